#include "proxy/backend/server/listings.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "grammar/text.h"
#include "proxy/backend/descriptions.h"
#include "proxy/backend/table_details.h"
#include "proxy/backend/table_properties.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/schema/fragment.h"

namespace cleave {
namespace {

bool IsHiddenName(std::string_view name) {
  return IsInternalName(name) || name.ends_with(kMaterializedSuffix);
}

// Every list has its databases and tables among its first columns.
void HideInternals(Answer& answer, size_t columns) {
  std::erase_if(answer.rows, [&](const Row& row) {
    for (size_t i = 0; i < columns; ++i) {
      if (IsHiddenName(TextAt(row, i))) return true;
    }
    return false;
  });
}

// A split table's name is a view, so Hive's filter on types judges it wrongly.
using TableOfRow = std::function<TablePtr(const Row&)>;
void FilterByType(Answer& all, const Answer& filtered, const TableOfRow& table_of,
                  const std::function<bool(const Table&)>& wanted) {
  const std::set<Row> listed(filtered.rows.begin(), filtered.rows.end());
  std::erase_if(all.rows, [&](const Row& row) {
    const TablePtr table = table_of(row);
    return table ? !wanted(*table) : !listed.contains(row);
  });
}

// Puts back a row of GetTables or GetColumns, which `key` tells from the table's others.
void Restore(Row& row, const Table& table, const std::string& method, size_t key) {
  const Answer* recorded = Recorded(table, method);
  for (const Row& old : recorded ? recorded->rows : std::vector<Row>()) {
    if (old.size() == row.size() && old[key] == row[key]) row = old;
  }
}

// A server names types either as JDBC does, or as its metastore does.
std::string ListedTypeOf(const Table& table) {
  const Answer* recorded = Recorded(table, "GetTables");
  return recorded && !recorded->rows.empty() ? TextAt(recorded->rows[0], 3) : "TABLE";
}

Answer ListTables(Hs2Session& hive, const Request& request, const TableOfRow& table_of,
                  const Snapshot& snapshot) {
  Answer answer = hive.Browse(request.bytes);
  auto unfiltered = request.As<hs2::TGetTablesReq>();
  if (const auto types = std::exchange(unfiltered.tableTypes, {}); !types.empty()) {
    unfiltered.__isset.tableTypes = false;
    const Answer filtered =
        std::exchange(answer, hive.Browse(hs2::WriteCall(request.header, unfiltered)));
    FilterByType(answer, filtered, table_of, [&](const Table& table) {
      return std::any_of(types.begin(), types.end(), [&](const std::string& type) {
        return UpperAscii(type) == ListedTypeOf(table) ||
               UpperAscii(type) == MetastoreType(table.name, snapshot);
      });
    });
  }
  for (Row& row : answer.rows) {
    if (const TablePtr table = table_of(row)) row.at(3) = ListedTypeOf(*table);
  }
  return answer;
}

// Keys stay with the kept source. A name with no database stands for that name in every one.
template <typename Call>
std::vector<Call> Redirected(const std::vector<Call>& calls,
                             void (Call::*set_database)(const std::string&),
                             std::string Call::* database, std::string Call::* name,
                             const Snapshot& snapshot) {
  std::vector<Call> redirected;
  for (const Call& call : calls) {
    const TableName asked{LowerAscii(call.*database), LowerAscii(call.*name)};
    redirected.push_back(call);
    for (const auto& [each, table] : snapshot.tables) {
      if (table->kept_source.empty() || each.table != asked.table ||
          (each != asked && !asked.database.empty()))
        continue;
      Call& other = redirected.emplace_back(call);
      (other.*set_database)(KeptSource(*table).database);
      other.*name = table->kept_source;
    }
  }
  return redirected;
}

Answer ListKeys(Hs2Session& hive, const Request& request, const Snapshot& snapshot) {
  Answer answer;
  const auto ask = [&](const auto& calls) {
    for (const auto& call : calls) {
      Answer more = hive.Browse(hs2::WriteCall(request.header, call));
      answer.fields = std::move(more.fields);
      answer.rows.insert(answer.rows.end(), more.rows.begin(), more.rows.end());
    }
  };
  if (request.Is("GetPrimaryKeys")) {
    using Call = hs2::TGetPrimaryKeysReq;
    ask(Redirected({request.As<Call>()}, &Call::__set_schemaName, &Call::schemaName,
                   &Call::tableName, snapshot));
  } else {
    using Call = hs2::TGetCrossReferenceReq;
    ask(Redirected(Redirected({request.As<Call>()}, &Call::__set_parentSchemaName,
                              &Call::parentSchemaName, &Call::parentTableName, snapshot),
                   &Call::__set_foreignSchemaName, &Call::foreignSchemaName,
                   &Call::foreignTableName, snapshot));
  }
  for (const auto& [name, table] : snapshot.tables) {
    for (Row& row : answer.rows) {
      for (const size_t at : {1, 5}) {
        if (TableName{TextAt(row, at), TextAt(row, at + 1)} != KeptSource(*table)) continue;
        row[at] = name.database;
        row[at + 1] = name.table;
      }
    }
  }
  return answer;
}

// Hive gives a block of lines for each table, and Spark a row.
Answer RestoreDetails(const Answer& listed, const std::string& database, const Snapshot& snapshot) {
  constexpr std::string_view kFirstLine = "tableName:";
  Answer answer{listed.fields};
  bool replaced = false;
  for (const Row& row : listed.rows) {
    if (row.size() > 1 || TextAt(row, 0).starts_with(kFirstLine)) {
      const std::string name =
          row.size() > 1 ? TextAt(row, 1) : TextAt(row, 0).substr(kFirstLine.size());
      const TablePtr table = snapshot.Find({database, name});
      const Answer* recorded = table ? Recorded(*table, "SHOW TABLE EXTENDED") : nullptr;
      if (recorded)
        answer.rows.insert(answer.rows.end(), recorded->rows.begin(), recorded->rows.end());
      const bool is_outdated = table && !recorded && row.size() == 1;
      if (is_outdated) std::ranges::move(ExtendedLines(*table), std::back_inserter(answer.rows));
      replaced = recorded || is_outdated || IsHiddenName(name);
    }
    if (!replaced) answer.rows.push_back(row);
  }
  return answer;
}

}  // namespace

std::string TextAt(const Row& row, size_t at) {
  const auto* text = at < row.size() ? std::get_if<std::string>(&row[at]) : nullptr;
  return text ? *text : "";
}

bool MayListSplitTables(std::string_view method) {
  return method == "GetSchemas" || method == "GetTables" || method == "GetColumns" ||
         method == "GetPrimaryKeys" || method == "GetCrossReference";
}

Answer BrowseAsWhole(Hs2Session& hive, const Request& request, const Snapshot& snapshot) {
  const TableOfRow table_of = [&](const Row& row) {
    return snapshot.Find({TextAt(row, 1), TextAt(row, 2)});
  };
  const bool of_tables = request.Is("GetTables");
  Answer answer = request.IsAnyOf({"GetPrimaryKeys", "GetCrossReference"})
                      ? ListKeys(hive, request, snapshot)
                  : of_tables ? ListTables(hive, request, table_of, snapshot)
                              : hive.Browse(request.bytes);
  HideInternals(answer, 3);
  for (Row& row : answer.rows) {
    if (const TablePtr table = table_of(row))
      Restore(row, *table, request.header.method, of_tables ? 2 : 3);
  }
  return answer;
}

bool MayListSplitTables(const std::vector<Token>& tokens) {
  static const std::set<std::string_view> kLists = {"databases", "schemas",  "namespaces", "tables",
                                                    "table",     "extended", "views",      "grant"};
  return tokens.size() > 1 && tokens[0].Is("show") && kLists.contains(tokens[1].text);
}

Answer ShowAsWhole(Hs2Session& hive, const Statement& statement,
                   const std::function<TableName(const Row&, const std::string&)>& name_of) {
  const std::vector<Token>& tokens = statement.reading.tokens;
  const Snapshot& snapshot = *statement.snapshot;
  const auto after = [&](std::initializer_list<const char*> words) -> const Token* {
    for (size_t i = 0; i + 1 < tokens.size(); ++i) {
      if (std::any_of(words.begin(), words.end(),
                      [&](const char* word) { return tokens[i].Is(word); }))
        return &tokens[i + 1];
    }
    return nullptr;
  };
  const std::string home = after({"in", "from"}) ? after({"in", "from"})->text : statement.database;
  Answer answer = hive.Ask(statement.text, statement.overlay);
  if (tokens[1].Is("table")) return RestoreDetails(answer, home, snapshot);

  const TableOfRow table_of = [&](const Row& row) { return snapshot.Find(name_of(row, home)); };
  if (after({"where"})) {  // It can only be on table_type.
    const Answer filtered = std::exchange(
        answer,
        hive.Ask(fmt::format("SHOW {}TABLES IN {}", tokens[1].Is("extended") ? "EXTENDED " : "",
                             HiveDialect().Name(home))));
    FilterByType(answer, filtered, table_of, [&](const Table& table) {
      return UpperAscii(ReplaceAll(tokens.back().text, "'", "")) ==
             MetastoreType(table.name, snapshot);
    });
  }
  if (tokens[1].Is("views")) std::erase_if(answer.rows, table_of);
  for (Row& row : answer.rows) {
    if (const TablePtr table = tokens[1].Is("extended") ? table_of(row) : nullptr)
      row.back() = MetastoreType(table->name, snapshot);
  }
  HideInternals(answer, 2);
  return answer;
}

void RenameKeptSources(Answer& description, const Snapshot& snapshot) {
  for (Row& row : description.rows) {
    for (Value& cell : row) {
      auto* text = std::get_if<std::string>(&cell);
      if (!text || text->find(kPrivateDatabase) == std::string::npos) continue;
      for (const auto& [name, table] : snapshot.tables) {
        if (table->kept_source.empty()) continue;
        const TableName kept = KeptSource(*table);
        *text = ReplaceAll(ReplaceAll(*text, kept.ToString(), name.ToString()),
                           HiveDialect().QualifiedName(kept), HiveDialect().QualifiedName(name));
      }
    }
  }
}

}  // namespace cleave
