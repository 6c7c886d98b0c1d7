#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "proxy/catalog/sql_connection.h"

struct sqlite3;

namespace cleave {

// A connection to the catalog's file.
class Sqlite final : public SqlConnection {
 public:
  explicit Sqlite(const std::filesystem::path& file);

  using SqlConnection::Run;
  Rows Run(const std::string& sql, const SqlParameters& parameters) const override;

  // Each runs `work` as one transaction.
  void Read(const std::function<void()>& work) const { Transact("BEGIN", work); }
  void Write(const std::function<void()>& work) const { Transact("BEGIN IMMEDIATE", work); }

 private:
  void Transact(const char* begin, const std::function<void()>& work) const;
  [[noreturn]] void Fail() const;

  std::filesystem::path file_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_;
};

}  // namespace cleave
