#pragma once

#include <list>
#include <mutex>

#include "proxy/duck/database.h"

namespace cleave::duck {

struct MemoryLimits {
  size_t all_queries;
  size_t one_query;
};

// DuckDB limits memory by database. So each query borrows one, and they share the whole evenly.
// Thread-safe; must outlive its loans.
class Pool {
 public:
  using Loan = std::shared_ptr<const Database>;

  Pool(std::filesystem::path scratch, std::vector<std::filesystem::path> folders,
       MemoryLimits limits)
      : scratch_(std::move(scratch)), folders_(std::move(folders)), limits_(limits) {}

  Loan Borrow();

 private:
  struct Member {
    std::unique_ptr<Database> database;
    size_t limit = 0;
  };

  void Return(std::list<Member>::iterator member) noexcept;
  void ShareMemory() noexcept;

  const std::filesystem::path scratch_;
  const std::vector<std::filesystem::path> folders_;
  const MemoryLimits limits_;
  std::mutex mutex_;
  std::list<Member> idle_;
  std::list<Member> lent_;
};

}  // namespace cleave::duck
