#include "proxy/advice/briefing.h"

#include <fmt/format.h>

#include <chrono>

#include "grammar/error.h"
#include "grammar/parser.h"
#include "grammar/text.h"
#include "rewriter/types/suggest.h"

namespace cleave {
namespace {

// A site is unreachable. It is not an Error, because that would only mark one statement as unused.
class SiteFailure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

template <typename Work>
auto AskingSites(Work work) {
  try {
    return work();
  } catch (const Error& error) {
    if (!error.sql_state().starts_with("08")) throw;
    throw SiteFailure(error.what());
  }
}

void RequireStorable(const Table& table) {
  if (!ParseTableName(table.name.ToString()))
    throw Error(fmt::format("the config cannot name the table {}", table.name.ToString()));
  for (const TableColumn& column : table.columns) {
    if (column.type.is_storable()) continue;
    throw Error(fmt::format("{} cannot be split, as its column `{}` has the type {}",
                            table.name.ToString(), column.name, column.type.ToString()));
  }
}

// An INSERT or a CREATE TABLE AS is priced by its query. Throws if the statement has no one query.
ast::QueryPtr QueryOf(const ast::Statement& statement) {
  if (const auto* query = std::get_if<ast::QueryPtr>(&statement)) return *query;
  const auto* write = std::get_if<ast::Write>(&statement);
  if (const ast::Body* rows = write ? write->rows() : nullptr) return rows->query();
  throw Error("it is not a query");
}

class Briefing {
 public:
  Briefing(Warehouse& warehouse, const AdviceRequest& request) : warehouse_(warehouse) {
    brief_.least_rows = request.least_rows;
    brief_.buckets = request.buckets;
    brief_.weights = request.weights;
    brief_.rewriting = warehouse.store().rewriting();
    for (const std::string& given : request.sensitive)
      brief_.sensitive.merge(Resolve("--sensitive", given));
    for (const std::string& given : request.pins) Pin(given);
  }

  void Use(const WorkloadStatement& statement) {
    const ast::QueryPtr query = QueryOf(Parse(statement.sql));
    std::map<TableName, TablePtr> read;
    const BindContext context{.database = statement.database,
                              .find_view =
                                  [&](const TableName& name, bool) {
                                    AskingSites([&] { return warehouse_.FindTable(name); });
                                    return warehouse_.FindView(name);
                                  },
                              .find_table = [&](const TableName& name) -> TablePtr {
                                const TablePtr table = warehouse_.FindTable(name);
                                if (!table) return nullptr;
                                RequireStorable(*table);
                                read[name] = table;
                                return AskingSites([&] { return ProfileOf(table); })->table;
                              },
                              .now = std::chrono::nanoseconds(std::chrono::floor<std::chrono::days>(
                                                                  std::chrono::system_clock::now())
                                                                  .time_since_epoch())
                                         .count(),
                              .user = "anyone"};
    BoundQuery bound = Bind(*query, context);
    if (read.empty()) throw Error("it reads no table");
    Rewrite(bound, brief_.rewriting);
    tables_.merge(read);
    brief_.workload.push_back({statement.frequency, std::move(bound)});
  }

  Brief Finish() {
    for (const auto& [name, table] : tables_) brief_.tables.push_back(ProfileOf(table));
    return std::move(brief_);
  }

 private:
  ProfilePtr ProfileOf(const TablePtr& table) {
    std::set<std::string> hidden = pinned_hidden_[table->name];
    for (const auto& [owner, column] : brief_.sensitive) {
      if (owner == table->name) hidden.insert(column);
    }
    return warehouse_.ProfileOf(table, hidden);
  }

  // Throws if the name matches nothing, as a typo would otherwise leave a column in the clear.
  std::set<ColumnName> Resolve(const char* flag, std::string_view given) {
    const std::string text = LowerAscii(Trim(given));
    const size_t dot = text.find('.', text.find('.') + 1);
    const auto name = dot == std::string::npos ? std::nullopt : ParseTableName(text.substr(0, dot));
    if (!name) throw Error(fmt::format("{}: `{}` should be DATABASE.TABLE.COLUMN.", flag, given));
    const TablePtr table = warehouse_.FindTable(*name);
    if (!table) {
      throw Error(
          fmt::format("{}: there is no table {}. Check the name, or import the table first.", flag,
                      name->ToString()));
    }
    RequireStorable(*table);
    tables_[*name] = table;
    const std::string wanted = text.substr(dot + 1);
    std::set<ColumnName> found;
    std::vector<std::string> names;
    for (const TableColumn& column : table->columns) {
      names.push_back(column.name);
      if (wanted == "*" || wanted == column.name) found.emplace(*name, column.name);
    }
    if (!found.empty()) return found;
    throw Error(fmt::format("{}: table {} has no column `{}`. {}", flag, name->ToString(), wanted,
                            Suggest(wanted, names)));
  }

  // A later pin of a column replaces an earlier one, so a column can override `*`.
  void Pin(std::string_view given) {
    static const std::map<std::string, std::optional<Choice>> kPlaces = {
        {"private", Choice{Placement::kPrivate}},
        {"public", Choice{Placement::kPublic}},
        {"encrypted", std::nullopt},
        {"none", Choice{Placement::kEncrypted}},
        {"range", Choice{Placement::kEncrypted, crypto::IndexKind::kRange}},
        {"hash", Choice{Placement::kEncrypted, crypto::IndexKind::kHash}}};
    const size_t equals = given.rfind('=');
    const auto place = equals == std::string_view::npos
                           ? kPlaces.end()
                           : kPlaces.find(LowerAscii(Trim(given.substr(equals + 1))));
    if (place == kPlaces.end()) {
      throw Error(fmt::format(
          "--pin: `{}` should end in =private, =public, =encrypted, =range, =hash or =none.",
          given));
    }
    for (const ColumnName& column : Resolve("--pin", given.substr(0, equals))) {
      brief_.pins[column] = place->second;
      if (place->first != "public") pinned_hidden_[column.first].insert(column.second);
    }
  }

  Warehouse& warehouse_;
  Brief brief_;
  std::map<TableName, TablePtr> tables_;
  std::map<TableName, std::set<std::string>> pinned_hidden_;
};

}  // namespace

Brief BriefFor(Warehouse& warehouse, const AdviceRequest& request, Advice& advice) {
  std::vector<WorkloadStatement> statements =
      ReadWorkload(request.workload, LowerAscii(request.database));
  Briefing briefing(warehouse, request);
  for (WorkloadStatement& statement : statements) {
    try {
      if (statement.why_unused.empty()) briefing.Use(statement);
    } catch (const Error& error) {
      statement.why_unused = error.what();
    }
    statement.why_unused.empty() ? advice.used.push_back({statement})
                                 : advice.unused.push_back(statement);
  }
  if (statements.empty())
    throw Error(request.workload.string() + " has no statement. Put the queries in it.");
  if (advice.used.empty()) {
    throw Error(
        fmt::format("No statement of {} can be used. The first is {}: {}\nIf its tables are in "
                    "another database, give --database.",
                    request.workload.string(), statements[0].name, statements[0].why_unused));
  }
  return briefing.Finish();
}

}  // namespace cleave
