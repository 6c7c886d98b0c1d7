#pragma once

#include "proxy/backend/embedded/no_plain_tables.h"
#include "proxy/backend/private_backend.h"
#include "proxy/hs2/message.h"

namespace cleave {

// A private site that is a folder. Cleave answers all that a server would, from the catalog.
class EmbeddedBackend final : public PrivateBackend {
 public:
  // Throws if there is no such database.
  EmbeddedBackend(Store& store, const std::string& database, int protocol);

  std::string_view name() const override { return "embedded site"; }
  bool Supports(Feature) const override { return false; }
  PlainTables& plain_tables() override { return plain_tables_; }
  const hs2::TOpenSessionResp& opened() const override { return opened_; }
  Answerer AnswererFor(const Statement& statement) override;
  void ReadFiles(const LoadRequest& request, const RowTaker& take) override;
  std::variant<Answer, std::string> Call(const Request& request) override;

 private:
  Store& store_;
  NoPlainTables plain_tables_;
  hs2::TOpenSessionResp opened_;
};

}  // namespace cleave
