#include "proxy/statements/writes/source_query.h"

#include <fmt/core.h>

#include <algorithm>

#include "proxy/statements/explanations.h"
#include "rewriter/functions/cast.h"
#include "rewriter/types/value_text.h"

namespace cleave {

SourceQuery::SourceQuery(WriteJob& job, const ast::Body& body)
    : job_(job), planner_(job.session, *job.snapshot, job.overlay) {
  try {
    Bind(*body.query(), std::nullopt);
  } catch (const Error& error) {
    if (!job.session.has_engine()) throw;
    if (&job.backend().release() != &HiveRelease::Current() &&
        job.Derive(body.text).reading.verb == "values") {
      throw Error(
          fmt::format(
              "{} This Hive takes VALUES only for its own tables, so write the rows as a SELECT.",
              WithoutAdvice(error.what())),
          error.sql_state());
    }
    LeaveToSite(body.text);
  }
}

SourceQuery::SourceQuery(WriteJob& job, const ast::Query& over_target)
    : job_(job), planner_(job.session, *job.snapshot, job.overlay) {
  Bind(over_target, job.target);
}

void SourceQuery::Bind(const ast::Query& query, std::optional<TableName> written) {
  bound_.emplace(planner_.Bind(query, std::move(written)));
  if (const std::string reason = planner_.ReasonToFinish(); !reason.empty())
    throw Error(fmt::format("Cleave cannot change these rows itself, as {}.", reason), "0A000");
}

void SourceQuery::LeaveToSite(const std::string& sql) {
  bound_.reset();
  const Statement statement = job_.Derive(sql);
  if (!statement.reading.is_query && statement.reading.verb != "values")
    throw SyntaxError({}, "expected a query or VALUES");
  finish_ = job_.PlanAtSite(statement);
}

bool SourceQuery::MayRead(const TableName& table) const {
  if (bound_) return std::ranges::count(planner_.names().split_tables, table, &Table::name) > 0;
  const std::set<TableName> read = finish_->TablesRead();
  return read.empty() || read.contains(table) ||
         std::ranges::any_of(finish_->ColumnsRead(), [&](const StoredColumn& column) {
           return column.first->name == table;
         });
}

void SourceQuery::Fills(size_t output, Placement placement) {
  if (bound_ && placement != Placement::kPublic)
    bound_->secret_outputs.insert(bound_->plan->outputs.at(output).id);
  if (bound_ && routed_) bound_->routed_outputs.insert(bound_->plan->outputs.at(output).id);
}

void SourceQuery::GoesTo(const Table& target, std::map<size_t, Value> fixed) {
  if (!target.residency.private_rows.empty())
    routed_ = {{.name = target.name, .columns = target.columns, .residency = target.residency},
               std::move(fixed)};
}

Marks SourceQuery::Written(const std::vector<std::string>& columns) const {
  const Tracer tracer(job_.session, *job_.snapshot);
  if (bound_) return tracer.OfQuery(*bound_, columns, routed_);
  Marks written{.rows = tracer.SourcesOf(*finish_)};
  for (const std::string& column : columns) written.Add(column, written.rows);
  return written;
}

Marks SourceQuery::WrittenAsNewTable() const {
  return bound_ ? Written(NewColumnNames(*bound_)) : Untraced(Written({}).rows);
}

// A server sends most types as text.
Batch SourceQuery::AsTyped(Batch sent, const std::vector<Field>& fields) const {
  for (size_t i = 0; i < sent.size(); ++i) {
    const Type type = fields[i].type;
    const auto refuse = [&] {
      throw Unsupported(
          {}, "writing a " + type.ToString() + " from a query that runs at the private site");
    };
    if (!job_.backend().SendsExactly(type)) refuse();
    if (sent[i].type == type) continue;
    Vector typed(type);
    for (size_t row = 0; row < sent[i].size(); ++row) {
      const Value value = sent[i].Get(row);
      const std::optional<Value> read = sent[i].type.is_text() && !IsNull(value)
                                            ? FromText(AsBytes(value), type)
                                            : CastValue(value, sent[i].type, type);
      if (!read) refuse();
      typed.Append(read.value_or(Value()));
    }
    sent[i] = std::move(typed);
  }
  return sent;
}

std::optional<CheckedSubquery> SourceQuery::Offloaded() {
  const std::optional<CheckedPlan> plan = bound_ ? planner_.OffloadWhole(*bound_) : std::nullopt;
  if (!plan) return std::nullopt;
  job_.backend().RequireMayRead(planner_.names(), **plan);
  return plan->Subqueries().begin()->second;
}

void SourceQuery::Run(const std::vector<Type>& wanted,
                      const std::function<void(const std::vector<Type>&)>& on_types,
                      const BatchSink& sink) {
  SessionState& session = job_.session;
  if (bound_) {
    on_types(TypesOf(bound_->fields));
    const CheckedPlan plan = planner_.Split(*bound_);
    job_.backend().RequireMayRead(planner_.names(), *plan);
    const auto cursor =
        job_.store.engine().Run(plan, {job_.stop, job_.progress, job_.backend().reader(),
                                       session.settings.ExportSetting(job_.overlay)});
    while (auto batch = cursor->Next()) sink(std::move(*batch));
    return;
  }
  Result result = finish_->Run(job_.stop, job_.progress);
  for (size_t i = 0; i < std::min(wanted.size(), result.fields.size()); ++i) {
    Type& type = result.fields[i].type;
    if (type.is_complex() && type.kind == wanted[i].kind) type = wanted[i];
  }
  on_types(TypesOf(result.fields));
  result.rows.Read(SIZE_MAX, [&](const Batch& batch, size_t first, size_t count) {
    sink(AsTyped(Slice(batch, first, count), result.fields));
  });
}

}  // namespace cleave
