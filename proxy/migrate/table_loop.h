#pragma once

#include "proxy/migrate/plain_tables.h"

namespace cleave {

// A command that looks at more tables than this is brief with each, and shows its progress.
constexpr size_t kManyTables = 20;

// Hears that `done` of `all` tables have been through a step, such as "Sampling". May be empty.
using TableCounter = std::function<void(std::string_view step, size_t done, size_t all)>;

// Calls `work` with each number below `count`. For many tables of a server it does so on several
// threads, each with a session of its own, since most of the time goes into waiting. Throws the
// error of the lowest number that failed.
void ForEachTable(PlainTables& plain_tables, size_t count, std::string_view step,
                  const TableCounter& counter,
                  const std::function<void(size_t, PlainTables&)>& work);

}  // namespace cleave
