#include "rewriter/emit/explain.h"

#include <fmt/format.h>

#include <array>

#include "grammar/text.h"
#include "rewriter/algebra/analysis.h"
#include "rewriter/algebra/deleted_rows.h"
#include "rewriter/egress/sensitive_constants.h"
#include "rewriter/emit/cluster_sql.h"
#include "rewriter/emit/emitter.h"
#include "rewriter/emit/expressions.h"

namespace cleave {
namespace {

std::string NameOf(const Column& column) { return column.name; }

std::string Show(const ExprPtr& expr) {
  std::vector<std::string> parts;
  for (const ExprPtr& part : expr->Calls("and") ? expr->args : Exprs{expr}) {
    const size_t skipped = RowsSkippedBy(*part);
    const std::string text = skipped > 0 ? fmt::format("not among {} deleted rows", skipped)
                                         : EmitExpr(*part, HiveDialect(), NameOf);
    parts.push_back(text.starts_with('(') && !expr->Calls("and") ? text.substr(1, text.size() - 2)
                                                                 : text);
  }
  return fmt::format("{}", fmt::join(parts, " AND "));
}

std::string Describe(const Aggregate& aggregate) {
  std::vector<std::string> calls;
  for (const AggregateCall& call : aggregate.calls)
    calls.push_back(" " + EmitAggregate(call, HiveDialect(), NameOf));
  std::vector<std::string> keys;
  for (const Column& key : aggregate.keys) keys.push_back(key.name);
  if (!aggregate.sets.empty()) keys = {EmitGroupingSets(aggregate.sets, keys)};
  return fmt::format("aggregate{}{}{}", fmt::join(calls, ","), keys.empty() ? "" : " by ",
                     fmt::join(keys, ", "));
}

std::string Describe(const Join& join) {
  constexpr std::array kKinds = {"", "left ", "right ", "full ", "semi ", "anti "};
  std::string text = fmt::format("{}join on {}",
                                 join.merges ? "merge " : kKinds.at(static_cast<size_t>(join.kind)),
                                 Show(join.condition));
  if (join.sent)
    text += fmt::format(", sending the {} of {}",
                        join.sent->indexes.empty() ? "values" : "bucket ids", join.sent->key.name);
  return text;
}

std::string Describe(const OpenSums& opening) {
  std::vector<std::string> sums;
  for (const SealedSum& sum : opening.sums)
    sums.push_back(ReplaceAll(opening.table->sums()[sum.number].sql, "\n", " "));
  return fmt::format("decrypt the sums of {}", fmt::join(sums, ", "));
}

std::string Describe(const Plan& plan) {
  std::vector<std::string> parts;
  if (const auto* filter = plan.As<Filter>()) return "filter " + Show(filter->predicate);
  if (const auto* sort = plan.As<Sort>()) return "sort " + EmitSortKeys(*sort, NameOf);
  if (const auto* limit = plan.As<Limit>()) {
    return fmt::format("limit {}{}", limit->count,
                       limit->offset > 0 ? fmt::format(" offset {}", limit->offset) : "");
  }
  if (const auto* join = plan.As<Join>()) return Describe(*join);
  if (const auto* project = plan.As<Project>()) {
    for (const auto& [column, expr] : project->items) {
      parts.push_back(expr->is_column() ? expr->column.name : Show(expr) + " AS " + column.name);
    }
    return fmt::format("project {}", fmt::join(parts, ", "));
  }
  if (const auto* aggregate = plan.As<Aggregate>()) return Describe(*aggregate);
  if (const auto* opening = plan.As<OpenSums>()) return Describe(*opening);
  if (const auto* window = plan.As<Window>()) {
    for (const WindowCall& call : window->calls)
      parts.push_back(EmitWindowCall(call, HiveDialect(), NameOf));
    return fmt::format("window {}", fmt::join(parts, ", "));
  }
  if (const auto* set = plan.As<SetOperation>()) return LowerAscii(SetKeywords(*set));
  if (const auto* apply = plan.As<Apply>())
    return "sub-query " +
           EmitApply(*apply, apply->value ? Show(apply->value) : "...", HiveDialect(), NameOf) +
           " AS " + apply->output.name;
  if (const auto* unnest = plan.As<Unnest>())
    return (unnest->outer ? "outer unnest " : "unnest ") + Show(unnest->array);
  return std::get<Constant>(plan.op).has_row ? "one row" : "no rows";
}

struct Explainer {
  void Add(const Plan& plan, std::string indent) {
    const auto* fetch = plan.As<Fetch>();
    if (const auto [first, is_new] = shown.emplace(&plan, lines.size() + 1); !is_new)
      return lines.push_back(fmt::format("{}the rows of line {} again", indent, first->second));
    const std::string note = annotate ? annotate(plan) : "";
    if (!fetch) {
      lines.push_back(indent + Describe(plan) + note);
      for (const PlanPtr& input : plan.inputs) Add(*input, indent + "  ");
      return;
    }
    if (fetch->source == Source::kCluster) return AddOffloaded(*plan.input(), indent, note);
    std::vector<std::string> decrypted;
    for (const SealedCell& cell : fetch->cells) {
      for (const DecryptedColumn& each : cell.columns)
        decrypted.push_back(each.column.name + (cell.is_late ? " (late)" : ""));
    }
    if (!decrypted.empty()) {
      lines.push_back(fmt::format("{}decrypt {}", indent, fmt::join(decrypted, ", ")));
      indent += "  ";
    }
    AddSubquery(plan, indent, note);
  }

  void AddSubquery(const Plan& fetch, const std::string& start, const std::string& note) {
    constexpr std::array kSources = {"public", "private", "private, in your session"};
    const Source source = std::get<Fetch>(fetch.op).source;
    lines.push_back(fmt::format(
        "{}{}{}: {}", start, kSources.at(static_cast<size_t>(source)), note,
        EmitSql(*fetch.input(), source == Source::kPublic ? public_dialect : private_dialect)));
  }

  void AddOffloaded(const Plan& plan, const std::string& indent, const std::string& note) {
    std::vector<const Plan*> staged;
    for (const Plan* fetch : FetchesOf(plan)) {
      if (IsStagedForCluster(*fetch)) staged.push_back(fetch);
    }
    const auto label = [&](const Plan& fetch) {
      if (!IsStagedForCluster(fetch))
        return "(" + EmitSql(*fetch.input(), private_dialect, {}, /*named=*/true) + ")";
      return fmt::format("<rows {}>", std::ranges::find(staged, &fetch) - staged.begin() + 1);
    };
    const auto ticket = [](const TablePtr&) { return "<ticket>"; };
    lines.push_back(fmt::format("{}private cluster{}: {}", indent, note,
                                EmitClusterSql(plan, private_dialect, {label, ticket})));
    for (const Plan* fetch : staged) AddSubquery(*fetch, indent + "  " + label(*fetch) + " ", "");
  }

  const Dialect& private_dialect;
  const Dialect& public_dialect;
  const Annotator& annotate;
  std::vector<std::string> lines;
  std::map<const Plan*, size_t> shown;
};

}  // namespace

std::vector<std::string> Explain(const Plan& plan, const Dialect& private_dialect,
                                 const Dialect& public_dialect, const Annotator& annotate) {
  Explainer explainer{private_dialect, public_dialect, annotate};
  explainer.Add(plan, "");
  return explainer.lines;
}

std::vector<std::string> ExplainWithheld(const Plan& plan, const Query& query) {
  const SensitiveConstants sensitive(query);
  std::vector<std::string> lines;
  Walk(plan, [&](const Plan& node) {
    const auto* filter = node.As<Filter>();
    const auto* fetch = filter ? node.input()->As<Fetch>() : nullptr;
    if (!fetch || fetch->source != Source::kPublic) return;
    const ColumnSet clear = node.input()->input()->output_ids();
    for (const ExprPtr& conjunct : Conjuncts(filter->predicate)) {
      if (!UsesOnly(*conjunct, clear) || StaysInProxy(*conjunct) || !sensitive.AppearIn(*conjunct))
        continue;
      lines.push_back(fmt::format("withheld from the public site: the constant in {}, as {}",
                                  Show(conjunct), sensitive.ReasonFor(*conjunct)));
    }
  });
  return lines;
}

}  // namespace cleave
