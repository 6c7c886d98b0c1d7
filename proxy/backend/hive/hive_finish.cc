#include "proxy/backend/hive/hive_finish.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "grammar/text.h"
#include "proxy/backend/hive/privileges.h"
#include "proxy/backend/hive/stand_ins.h"
#include "proxy/hs2/message.h"
#include "proxy/sites/hive_table.h"
#include "proxy/sites/server_errors.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

// A table or view that a statement reads.
struct Input {
  TableName name;
  bool is_view;
  std::string parents;  // The views that lead to it, as "[database@view, ...]".
};

std::vector<Input> ReadDependencies(const std::vector<std::vector<std::string>>& explained) {
  std::vector<Input> inputs;
  auto listed = nlohmann::json::parse(explained.empty() ? "" : explained[0].at(0), nullptr, false);
  if (!listed.is_object()) return inputs;
  for (const nlohmann::json& input : listed["input_tables"]) {
    const std::string name = input.value("tablename", "");
    const size_t at = name.find('@');
    inputs.push_back({{name.substr(0, at), name.substr(at + 1)},
                      input.value("tabletype", "").ends_with("VIEW"),
                      input.value("tableParents", "")});
  }
  return inputs;
}

std::set<TableName> NamesOf(const std::vector<Input>& inputs) {
  std::set<TableName> names;
  for (const Input& input : inputs) names.insert(input.name);
  return names;
}

// Hive names the outer view as the parent where it applies a mask, so false proves nothing.
bool IsReachedOnlyByName(const TableName& table, const std::vector<Input>& inputs) {
  return std::any_of(inputs.begin(), inputs.end(), [&](const Input& input) {
    return input.name == MarkerName(table) &&
           input.parents == fmt::format("[{}@{}]", table.database, table.table);
  });
}

TablePtr TableBehindMarker(std::string_view message, const Snapshot& snapshot) {
  for (const auto& [name, table] : snapshot.tables) {
    if (SaysMarkerIsAbsent(message, name)) return table;
  }
  return nullptr;
}

// Tries again each time that Hive names a marker for which `provide` can make a table.
void WithMarkers(const Snapshot& snapshot, const std::function<void(const TablePtr&)>& provide,
                 const std::function<void()>& attempt) {
  for (std::set<TablePtr> provided;;) {
    try {
      return attempt();
    } catch (const Error& error) {
      const TablePtr table = TableBehindMarker(error.what(), snapshot);
      if (!table || !provided.insert(table).second) throw;
      provide(table);
    }
  }
}

// Finds the stand-ins that a statement needs, by asking Hive.
class StandInFinder {
 public:
  StandInFinder(const HiveContext& hive, const FinishRequest& request)
      : hive_(hive), request_(request), statement_(request.statement) {}

  std::vector<StandIn> Find() {
    const std::vector<Input>& inputs = inputs_ = Compile();
    const bool reads_a_view =
        inputs.empty() ? !explains() : std::ranges::any_of(inputs, [&](const Input& input) {
          return input.is_view && !statement_.snapshot->Find(input.name);
        });
    for (const auto& [table, name] : needed_) {
      if (!explains() && request_.is_guarded(table->name) &&
          !IsReachedOnlyByName(table->name, inputs))
        RequireReachedByName(table->name);
    }
    std::vector<StandIn> stand_ins;
    for (const auto& [table, name] : needed_)
      stand_ins.push_back(PlanRows(table, name, reads_a_view));
    return stand_ins;
  }

  const std::vector<Input>& inputs() const { return inputs_; }

 private:
  bool explains() const { return statement_.reading.verb == "explain"; }

  std::vector<Input> AskDependencies() const {
    return ReadDependencies(hive_.session.Execute(
        (explains() ? "" : "EXPLAIN DEPENDENCY\n") + statement_.text, statement_.overlay));
  }

  // Those of the statement that an EXPLAIN is about. Empty if Hive does not say.
  std::vector<Input> AskExplainedDependencies() const {
    const std::vector<Token>& tokens = statement_.reading.tokens;
    const auto first = std::ranges::find_if(tokens, [](const Token& token) {
      return token.Is("select") || token.Is("with") || token.Is("from") || token.Is("(") ||
             token.Is("insert") || token.Is("create");
    });
    if (first == tokens.end()) return {};
    const size_t start = FirstCharacters(statement_.text, std::prev(first)->end).size();
    try {
      return ReadDependencies(hive_.session.Execute(
          "EXPLAIN DEPENDENCY\n" + statement_.text.substr(start), statement_.overlay));
    } catch (const hs2::ServerError&) {
      return {};
    }
  }

  // Adds empty stand-ins until the statement compiles.
  std::vector<Input> Compile() {
    TemporaryObjects objects(hive_.session);
    const auto add = [&](const TablePtr& table, const TableName& name) {
      CreateTemporaryTable(objects, name, *table);
      needed_.emplace_back(table, name);
    };
    // Hive samples no view. A temporary table of the view's own name would hide its grants and
    // masks.
    const StatementReading& reading = statement_.reading;
    if (reading.is_query && reading.Has("tablesample") && !hive_.checks_privileges) {
      for (const auto& [name, uses] : reading.named) {
        if (!request_.is_guarded(name)) add(statement_.snapshot->Find(name), name);
      }
    }
    std::vector<Input> inputs;
    const auto provide = [&](const TablePtr& table) { add(table, MarkerName(table->name)); };
    const auto compile = [&] {
      try {
        inputs = AskDependencies();
      } catch (const Error& error) {
        if (explains()) throw;
        throw OneLineUp(error);
      }
    };
    std::vector<TablePtr> guessed;
    try {
      WithMarkers(*statement_.snapshot, provide, compile);
    } catch (const Error&) {
      if (MayHideMarkers(reading, hive_.session.dialect().release()))
        guessed = NamedWithoutStandIn();
      if (guessed.empty()) throw;
      std::ranges::for_each(guessed, provide);
      WithMarkers(*statement_.snapshot, provide, compile);
    }
    if (explains() && !needed_.empty()) inputs = AskExplainedDependencies();
    const std::set<TableName> read = NamesOf(inputs);
    std::erase_if(needed_, [&](const auto& each) {
      return !read.empty() && !read.contains(each.second) &&
             std::ranges::count(guessed, each.first) > 0;
    });
    return inputs;
  }

  std::vector<TablePtr> NamedWithoutStandIn() const {
    std::vector<TablePtr> tables;
    for (const auto& [name, uses] : statement_.reading.named)
      tables.push_back(statement_.snapshot->Find(name));
    for (const auto& [table, name] : needed_) std::erase(tables, table);
    return tables;
  }

  // Filters and masks hang on the table's name, so nothing else may lead to the rows under it. With
  // that name shadowed, the statement must not need the marker.
  void RequireReachedByName(const TableName& guarded) const {
    TemporaryObjects objects(hive_.session);
    for (const auto& [table, name] : needed_)
      CreateTemporaryTable(objects, table->name == guarded ? guarded : name, *table);
    try {
      const auto inputs = AskDependencies();
      const auto is_marker = [&](const Input& input) { return input.name == MarkerName(guarded); };
      if (std::none_of(inputs.begin(), inputs.end(), is_marker)) return;
    } catch (const Error& error) {
      if (!NamesMarker(error.what())) throw;
    }
    throw Error(
        fmt::format("Permission denied: the statement would read {0} without its row filters "
                    "and masks. Use the name {0}, or a view of that.",
                    guarded.ToString()),
        "42000");
  }

  NeededRows RowsOfUnguarded(const TablePtr& table, bool reads_a_view) const {
    const StatementReading& reading = statement_.reading;
    if (!reads_a_view && reading.named.contains(table->name))
      return FindNeededRows(table, reading, request_.parsed, request_.binding);
    std::set<TableName> views;
    for (const Input& input : inputs_) {
      if (input.is_view && !statement_.snapshot->Find(input.name)) views.insert(input.name);
    }
    if (views.empty() || !hive_.bind) return AllRows(table);
    return FindNeededRows(table, views, reading, request_.parsed, request_.binding, hive_.bind);
  }

  StandIn PlanRows(const TablePtr& table, const TableName& name, bool reads_a_view) const {
    // A row filter may read any column, and a condition may be on a masked value.
    const bool guarded = request_.is_guarded(table->name);
    const NeededRows needed = guarded ? AllRows(table) : RowsOfUnguarded(table, reads_a_view);
    StandIn stand_in{table, name, needed.positions, Rewrite(needed.query, request_.rewriting).plan};
    // The user owns the temporary table, so it holds nothing that they could not read anyway,
    // unless it must.
    if (!guarded && hive_.checks_privileges) CheckPrivileges(hive_.session, *table, *stand_in.plan);
    return stand_in;
  }

  const HiveContext& hive_;
  const FinishRequest& request_;
  const Statement& statement_;
  std::vector<Input> inputs_;
  std::vector<std::pair<TablePtr, TableName>> needed_;  // Each with its stand-in's name.
};

// Hive 3.1's vectorized reader of delimited text joins an empty last field to the one before.
Settings ToReadStandIns(const HiveContext& hive, Settings overlay) {
  if (!hive.session.dialect().release().reads_json)
    overlay["hive.vectorized.use.vector.serde.deserialize"] = "false";
  return overlay;
}

ServerFinish::Maker MakerFor(const HiveContext& hive) {
  return std::bind_front(CreateTemporaryTableFrom, std::ref(hive.store),
                         std::cref(hive.site.staging()));
}

}  // namespace

bool MayHideMarkers(const StatementReading& reading, const HiveRelease& release) {
  const auto is_select = [](const Token& token) { return token.Is("select"); };
  return &release != &HiveRelease::Current() &&
         std::ranges::count_if(reading.tokens, is_select) > 1;
}

std::unique_ptr<Finish> PlanHiveHandOver(const HiveContext& hive, const HandOver& request) {
  const Dialect& sql = HiveDialect();
  const TableName name{"default", "cleave_result_" + crypto::ToHex(crypto::RandomBytes(6))};
  Table result{name};
  std::vector<size_t> positions;
  std::vector<std::string> items;
  for (const Column& output : request.plan->outputs) {
    const size_t i = positions.emplace_back(positions.size());
    // Hive replaces an alias such as _c1 with the name of the column under it.
    const bool is_unnamed = !request.names.empty() && request.names.at(i).starts_with("_c");
    result.columns.push_back({is_unnamed ? request.names[i] : fmt::format("c{}", i),
                              output.type == kVoid ? kString : output.type});
    items.push_back((output.type == kVoid ? "NULL" : sql.Name(result.columns[i].name)) +
                    (request.names.empty() ? "" : " AS " + sql.Name(request.names.at(i))));
  }
  const StandIn stand_in{std::make_shared<const Table>(std::move(result)), name, positions,
                         request.plan, /*is_result=*/true};
  return std::make_unique<ServerFinish>(
      hive.store, hive.session,
      fmt::format("{}\nSELECT {} FROM {}", request.head, fmt::join(items, ", "),
                  sql.QualifiedName(name)),
      ToReadStandIns(hive, request.overlay), std::vector{stand_in}, MakerFor(hive));
}

std::unique_ptr<Finish> PlanHiveFinish(const HiveContext& hive, const FinishRequest& request) {
  StandInFinder finder(hive, request);
  std::vector<StandIn> stand_ins = finder.Find();
  return std::make_unique<ServerFinish>(hive.store, hive.session, request.statement.text,
                                        ToReadStandIns(hive, request.statement.overlay),
                                        std::move(stand_ins), MakerFor(hive),
                                        NamesOf(finder.inputs()));
}

std::set<TableName> DependenciesOf(Hs2Session& session, const TableName& view) {
  return NamesOf(ReadDependencies(
      session.Execute("EXPLAIN DEPENDENCY SELECT 1 FROM " + HiveDialect().QualifiedName(view))));
}

// Hive defines no view over a temporary table. So the markers are real tables for a moment.
void DefineViewInHive(const HiveContext& hive, const Statement& statement) {
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  std::vector<std::string> markers;
  const auto drop = [&](std::vector<std::string>* names) {
    for (const std::string& name : *names) {
      try {
        hive.site.Execute("DROP TABLE IF EXISTS " + name);
      } catch (const Error& error) {
        spdlog::error("drop the table {} in the private Hive by hand: {}", name, error.what());
      }
    }
  };
  const std::unique_ptr<std::vector<std::string>, decltype(drop)> dropper(&markers, drop);
  WithMarkers(
      *statement.snapshot,
      [&](const TablePtr& table) {
        markers.push_back(HiveDialect().QualifiedName(MarkerName(table->name)));
        hive.site.Execute(MarkerDefinition(*table, hive.session.dialect()));
      },
      [&] { hive.session.Execute(statement.text, statement.overlay); });
}

}  // namespace cleave
