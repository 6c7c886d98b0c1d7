// Hive refuses to write to a view before it asks who may. So the grants on the view that has the
// table's name are read here, and held against what its SQL standard authorization demands.

#include "proxy/backend/hive/write_privileges.h"

#include <fmt/format.h>

#include <array>

#include "grammar/text.h"
#include "proxy/migrate/originals.h"
#include "rewriter/algebra/overloaded.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

using Privileges = std::set<std::string>;

constexpr const char* kOwnership = "OBJECT OWNERSHIP";

Privileges NeededFor(const ast::Write& write) {
  return std::visit(Overloaded{[](const ast::Insert& insert) {
                                 return insert.into.overwrites ? Privileges{"INSERT", "DELETE"}
                                                               : Privileges{"INSERT"};
                               },
                               [](const ast::LoadData&) { return Privileges{"INSERT", "DELETE"}; },
                               [](const ast::AddPartitions&) { return Privileges{"INSERT"}; },
                               [](const ast::Repair&) { return Privileges{"INSERT"}; },
                               [](const ast::ExchangePartitions&) { return Privileges{"INSERT"}; },
                               [](const ast::Analyze&) { return Privileges{"SELECT", "INSERT"}; },
                               [](const ast::RemoveRows& remove) {
                                 return Privileges{remove.truncates ? kOwnership : "DELETE"};
                               },
                               [](const ast::ChangeRows& change) {
                                 constexpr std::array kByAction = {"UPDATE", "DELETE", "INSERT"};
                                 Privileges needed;
                                 for (const ast::ChangeClause& clause : change.clauses)
                                   needed.insert(kByAction.at(static_cast<size_t>(clause.action)));
                                 return needed;
                               },
                               [](const auto&) { return Privileges{kOwnership}; }},
                    write.what);
}

}  // namespace

void CheckWritePrivileges(Hs2Session& hive, const Authorization& authorization, const Table& table,
                          const ast::Write& write) {
  if (!authorization.checks_privileges) return;
  const std::string view = HiveDialect().QualifiedName(table.name);
  // A plug-in's policies cannot be read. It can only be asked about what a view allows.
  if (authorization.may_hide_values) {
    hive.Execute("EXPLAIN ALTER VIEW " + view + " SET TBLPROPERTIES ('cleave' = 'asks')");
    hive.Execute("EXPLAIN DROP VIEW " + view);
    return;
  }
  const std::string user = hive.Execute("SELECT current_user()").at(0).at(0);
  std::vector<std::string> principals{"USER " + HiveDialect().Name(user)};
  for (const auto& role : hive.Execute("SHOW CURRENT ROLES")) {
    if (LowerAscii(role.at(0)) == "admin") return;
    principals.push_back("ROLE " + HiveDialect().Name(role[0]));
  }
  Privileges lacking = NeededFor(write);
  if (user == OwnerOf(table) && !user.empty()) lacking.erase(kOwnership);
  for (const std::string& principal : principals) {
    if (lacking.empty()) break;
    for (const auto& grant :
         hive.Execute(fmt::format("SHOW GRANT {} ON TABLE {}", principal, view))) {
      if (grant.at(3).empty()) lacking.erase(grant.at(6));
    }
  }
  if (lacking.empty()) return;
  throw Error(
      fmt::format("Error while compiling statement: FAILED: HiveAccessControlException "
                  "Permission denied: Principal [name={}, type=USER] does not have following "
                  "privileges [[{}] on Object [type=TABLE_OR_VIEW, name={}]]",
                  user, fmt::join(lacking, ", "), table.name.ToString()),
      "42000", static_cast<int>(HiveCode::kGeneric));
}

}  // namespace cleave
