#include "proxy/backend/private_backend.h"

#include "proxy/load/source_table.h"

namespace cleave {

Error NoEngine() {
  return Error(
      "The private site is embedded, so there is no Hive to run this statement. docs/writes.md "
      "lists those that Cleave takes itself.",
      "0A000");
}

std::optional<PrivateBackend::Relayed> PrivateBackend::Relay(const Statement&, std::string_view,
                                                             const std::string&) {
  throw NoEngine();
}

std::unique_ptr<Finish> PrivateBackend::PlanFinish(const FinishRequest&) { throw NoEngine(); }

std::unique_ptr<Finish> PrivateBackend::PlanHandOver(const HandOver&) { throw NoEngine(); }

// The site copies the view that has the table's name, which has all but the partition keys.
void PrivateBackend::CreateLike(const Statement& statement, const Table& model) {
  if (PartitionKeys(model).empty()) {
    Execute(statement.text, statement.overlay, {});
    return;
  }
  throw Error("CREATE TABLE LIKE cannot copy the partitions of the split table " +
                  model.name.ToString() +
                  " without a private Hive. List the columns instead, as SHOW CREATE TABLE does.",
              "0A000");
}

void PrivateBackend::DefineView(const Statement&) { throw NoEngine(); }

std::vector<std::vector<std::string>> PrivateBackend::Execute(const std::string&, const Settings&,
                                                              const std::stop_token&) {
  throw NoEngine();
}

std::string PrivateBackend::RelayForOperation(const Request&) { throw NoEngine(); }

}  // namespace cleave
