#include "proxy/backend/hive/privileges.h"

#include <fmt/format.h>

#include "proxy/backend/hive/stand_ins.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

// The columns of the table that this one node reads, decrypts or adds up.
std::vector<size_t> PositionsRead(const TableName& table, const Plan& node) {
  std::vector<size_t> positions;
  if (const auto* scan = node.As<FragmentScan>(); scan && scan->table->name == table) {
    for (const auto& [stored, column] : scan->columns) {
      if (stored.role == FragmentColumn::Role::kClear) positions.push_back(stored.position);
    }
  } else if (const auto* fetch = node.As<Fetch>()) {
    for (const SealedCell& cell : fetch->cells) {
      if (cell.table->name != table) continue;
      for (const DecryptedColumn& each : cell.columns) positions.push_back(each.position);
    }
  } else if (const auto* opening = node.As<OpenSums>(); opening && opening->table->name == table) {
    for (const SealedSum& sum : opening->sums)
      positions.insert(positions.end(), sum.positions.begin(), sum.positions.end());
  }
  return positions;
}

std::set<std::string> ColumnsRead(const Table& table, const Plan& split) {
  std::set<std::string> columns;
  Walk(split, [&](const Plan& node) {
    for (const size_t position : PositionsRead(table.name, node))
      columns.insert(HiveDialect().Name(table.columns.at(position).name));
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
