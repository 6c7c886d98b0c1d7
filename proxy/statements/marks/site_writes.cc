#include "proxy/statements/marks/site_writes.h"

#include <algorithm>

#include "proxy/statements/marks/tracer.h"
#include "proxy/statements/query_planner.h"
#include "rewriter/types/allowance.h"

namespace cleave {
namespace {

bool IsScheduled(const StatementReading& reading) {
  return reading.tokens.size() > 1 && reading.tokens[1].Is("scheduled");
}

class SiteWrite {
 public:
  SiteWrite(const Statement& statement, const Finish* compiled, SessionState& session,
            Marking& marking)
      : statement_(statement),
        session_(session),
        marking_(marking),
        tracer_(session, *statement.snapshot),
        sources_(compiled ? tracer_.SourcesOf(*compiled) : Origins()) {}

  void Plan() {
    if (!MayMatter()) return;
    const std::optional<ast::Write> write = Parsed();
    if (!write || std::holds_alternative<ast::ExchangePartitions>(write->what))
      return PlanByTokens();
    const TableName target = Resolved(write->target, statement_.database);
    if (const auto* create = std::get_if<ast::CreateTable>(&write->what)) {
      marking_.Create(target, TracedOrNot([&] { return OfCreate(*create); }),
                      statement_.reading.is_temporary);
    } else if (const auto* insert = std::get_if<ast::Insert>(&write->what)) {
      PlanInsert(target, *insert);
    } else if (const auto* multi = std::get_if<ast::MultiInsert>(&write->what)) {
      for (const auto& [name, each] : multi->branches)
        PlanInsert(Resolved(name, statement_.database), each);
      if (!multi->others.empty()) PlanByTokens();
    } else if (const auto* change = std::get_if<ast::ChangeRows>(&write->what)) {
      const auto trace = [&] {
        return tracer_.OfChange(*change, *Find(target), statement_.overlay);
      };
      marking_.Fill(target, TracedOrNot(trace), /*replaces=*/false);
    } else if (const auto* load = std::get_if<ast::LoadData>(&write->what)) {
      if (!load->into.partition.empty()) Fill(target, load->into, {});
    } else if (const auto* remove = std::get_if<ast::RemoveRows>(&write->what);
               remove && !remove->partitions.empty()) {
      if (const TablePtr table = FindMarked(target))
        marking_.Fill(target, {.rows = tracer_.OfRemoval(*table, remove->partitions)},
                      /*replaces=*/false);
    } else {
      marking_.Follow(target, write->what);
    }
  }

 private:
  void PlanInsert(const TableName& target, const ast::Insert& insert) {
    Fill(target, insert.into, TracedOrNot([&] { return OfInsert(insert, target); }));
    if (std::holds_alternative<Error>(insert.rows.parsed)) PlanByTokens();  // More may follow.
  }

  // This spares most statements the parser.
  bool MayMatter() const {
    const std::vector<TableName> targets = statement_.reading.Targets(statement_.database);
    return !sources_.empty() || statement_.reading.verb == "drop" ||
           std::any_of(targets.begin(), targets.end(),
                       [&](const TableName& name) { return !tracer_.MarksOf(name).empty(); });
  }

  std::optional<ast::Write> Parsed() const {
    try {
      return ParseWrite(*statement_.reading.lexed,
                        [](const ast::TableName&, bool) { return true; });
    } catch (const Error&) {
      return std::nullopt;
    }
  }

  Marks TracedOrNot(const std::function<Marks()>& trace) const {
    if (sources_.empty()) return {};
    try {
      return trace();
    } catch (const Error&) {
      CheckInterrupt();
      return Untraced(sources_);
    }
  }

  BoundQuery Bound(const ast::Body& rows) const {
    return QueryPlanner(session_, *statement_.snapshot, statement_.overlay).Bind(*rows.query());
  }

  TablePtr Find(const TableName& name) const {
    if (TablePtr table = session_.backend->FindTable(name)) return table;
    throw TableNotFound({{}, name.database, name.table});
  }

  Marks OfCreate(const ast::CreateTable& create) const {
    if (!create.rows) return {};
    const BoundQuery query = Bound(*create.rows);
    return tracer_.OfQuery(query, NewColumnNames(query));
  }

  Marks OfInsert(const ast::Insert& insert, const TableName& target) const {
    const BoundQuery query = Bound(insert.rows);
    const std::vector<std::string> columns = FedColumns(*Find(target), insert.into);
    return columns.size() == query.fields.size() ? tracer_.OfQuery(query, columns)
                                                 : Untraced(sources_);
  }

  // Null unless the table is marked.
  TablePtr FindMarked(const TableName& name) const {
    return tracer_.MarksOf(name).empty() ? nullptr : session_.backend->FindTable(name);
  }

  void Fill(const TableName& target, const ast::Destination& into, Marks written) {
    const TablePtr overwritten = into.overwrites ? FindMarked(target) : nullptr;
    if (overwritten) written.rows.merge(tracer_.OfRemoval(*overwritten));
    marking_.Fill(
        target, written,
        overwritten && into.partition.empty() && !overwritten->columns.back().partition_key);
  }

  // Every column is marked, of every table that the statement seems to change.
  void PlanByTokens() {
    const StatementReading& reading = statement_.reading;
    Origins sources = sources_;
    const std::vector<TableName> targets = reading.Targets(statement_.database);
    // These move values between columns or tables, or remove rows by their values.
    if (reading.verb == "alter" &&
        ((reading.Has("drop") && reading.Has("partition")) || reading.Has("change") ||
         reading.Has("replace") || reading.Has("exchange") ||
         (reading.Has("rename") && !reading.Has("partition")))) {
      for (const TableName& name : targets) sources.merge(tracer_.MarksOf(name).All());
    }
    for (const TableName& name : targets) {
      if (reading.verb == "create") {
        marking_.Create(name, Untraced(sources), reading.is_temporary);
      } else {
        marking_.Fill(name, Untraced(sources), /*replaces=*/false);
      }
    }
  }

  const Statement& statement_;
  SessionState& session_;
  Marking& marking_;
  const Tracer tracer_;
  const Origins sources_;
};

}  // namespace

bool MayMoveMarks(const Statement& statement, SessionState& session) {
  const StatementReading& reading = statement.reading;
  return (reading.changes_something || ReadsToWrite(reading)) && !reading.defines_view &&
         session.backend->Supports(PrivateBackend::Feature::kHiveFinishing) &&
         Tracer(session, *statement.snapshot).HasMarkedPlainTable();
}

bool ReadsToWrite(const StatementReading& reading) {
  const std::string& verb = reading.verb;
  if (verb == "update" || verb == "delete" || verb == "merge") return true;
  if (verb == "alter") return reading.Has("materialized") && reading.Has("rebuild");
  const bool fills = verb == "create" ? !IsScheduled(reading) &&
                                            (reading.Has("table") || reading.Has("materialized"))
                                      : verb == "insert" || verb == "with" || verb == "from";
  return fills && !reading.is_query && !reading.defines_view &&
         (reading.Has("select") || reading.Has("from"));
}

bool MayCopyRows(const StatementReading& reading) {
  return !reading.lexed || ReadsToWrite(reading) ||
         (reading.verb == "alter" && (reading.Has("rename") || reading.Has("exchange")));
}

void PlanMarking(const Statement& statement, const Finish* compiled, SessionState& session,
                 Marking& marking) {
  if (!statement.reading.is_query) SiteWrite(statement, compiled, session, marking).Plan();
}

}  // namespace cleave
