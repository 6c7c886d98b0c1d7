#pragma once

#include "proxy/load/partitions.h"

// The longer descriptions of a table, for when Hive's own are outdated or were never there.
namespace cleave {

// The rows that follow the columns in DESCRIBE FORMATTED, or else in DESCRIBE EXTENDED.
std::vector<Row> TableDetails(const Table& table, const std::string& type, bool formatted);
std::vector<Row> PartitionDetails(const Table& table, const Row& partition, bool formatted);

// The lines of SHOW TABLE EXTENDED. `partition` may be empty.
std::vector<Row> ExtendedLines(const Table& table, const Row& partition = {});

}  // namespace cleave
