#include "proxy/backend/hive/privileges.h"

#include <fmt/format.h>

#include "proxy/backend/hive/stand_ins.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

std::set<std::string> ColumnsRead(const Table& table, const Plan& split) {
  std::set<std::string> columns;
  const auto add = [&](const Table& owner, size_t position) {
    if (owner.name == table.name) columns.insert(HiveDialect().Name(owner.columns[position].name));
  };
  Walk(split, [&](const Plan& node) {
    if (const auto* scan = node.As<FragmentScan>()) {
      for (const auto& entry : scan->columns) {
        if (entry.first.role == FragmentColumn::Role::kClear)
          add(*scan->table, entry.first.position);
      }
    } else if (const auto* fetch = node.As<Fetch>()) {
      for (const SealedCell& cell : fetch->cells) {
        for (const DecryptedColumn& each : cell.columns) add(*cell.table, each.position);
      }
    } else if (const auto* opening = node.As<OpenSums>()) {
      for (const SealedSum& sum : opening->sums) {
        for (const size_t position : sum.positions) add(*opening->table, position);
      }
    }
  });
  if (columns.empty()) columns.insert("1");
  return columns;
}

void AskAbout(Hs2Session& session, const Table& table, const Plan& split) {
  session.Execute(fmt::format("SELECT {} FROM {} LIMIT 0",
                              fmt::join(ColumnsRead(table, split), ", "),
                              HiveDialect().QualifiedName(table.name)));
}

}  // namespace

// The view under a split table's name carries its grants, and resolves while the session has a
// temporary table of the marker's name. Hive is never asked in the client's own words, which it
// might read otherwise than we did.
void CheckPrivileges(Hs2Session& session, const NamesRead& names, const Plan& split) {
  TemporaryObjects objects(session);
  for (const TablePtr& table : names.split_tables) {
    CreateTemporaryTable(objects, MarkerName(table->name), *table);
    if (names.tables.contains(table->name)) AskAbout(session, *table, split);
  }
  for (const TableName& view : names.views)
    session.Execute("EXPLAIN SELECT * FROM " + HiveDialect().QualifiedName(view));
}

void CheckPrivileges(Hs2Session& session, const Table& table, const Plan& split) {
  TemporaryObjects objects(session);
  CreateTemporaryTable(objects, MarkerName(table.name), table);
  AskAbout(session, table, split);
}

}  // namespace cleave
