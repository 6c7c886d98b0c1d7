#pragma once

#include <cstdint>
#include <string>

// Which of a table's rows stay whole at the private site (docs/rows.md).
namespace cleave {

struct Residency {
  // The config's `private_rows`: a condition in HiveQL. It may be empty.
  std::string private_rows;
  // The config's `private_for`. The column's name is empty if there is none.
  std::string age_column;
  int days = 0;

  bool operator==(const Residency&) const = default;
  bool empty() const { return private_rows.empty() && age_column.empty(); }
};

// Why the rows of a segment are at home.
enum class Home : uint8_t {
  kNone,      // They are not: they are split as the table's columns say.
  kRecent,    // By `private_for`. They are bound for the public site, and so are no secret.
  kResident,  // By `private_rows`. Nothing that the public site is sent may depend on them.
};

// The ids of rows at home start here, so that they leave no gaps in those that the provider sees.
constexpr int64_t kFirstHomeRow = int64_t{1} << 56;

}  // namespace cleave
