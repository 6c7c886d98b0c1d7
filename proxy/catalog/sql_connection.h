#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace cleave {

struct Blob {
  std::string bytes;
};
using SqlParameters = std::vector<std::variant<std::string, int64_t, Blob>>;

// A connection to the database that holds a catalog, for one thread at a time. Parameters are ?1,
// ?2 and so on. Failures throw Error.
class SqlConnection {
 public:
  using Rows = std::vector<std::vector<std::string>>;

  virtual ~SqlConnection() = default;

  // NULL comes as the empty string.
  virtual Rows Run(const std::string& sql, const SqlParameters& parameters) const = 0;
  Rows Run(const std::string& sql) const { return Run(sql, {}); }
  int64_t Number(const std::string& sql, const SqlParameters& parameters = {}) const {
    return std::stoll(Run(sql, parameters).at(0).at(0));
  }
  // For a statement whose rows are not wanted. It may wait for the next Run, to save a round trip.
  virtual void Queue(const std::string& sql, const SqlParameters& parameters) const {
    Run(sql, parameters);
  }
};

}  // namespace cleave
