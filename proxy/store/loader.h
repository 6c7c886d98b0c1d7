#pragma once

#include "proxy/store/layout.h"
#include "proxy/store/staged_rows.h"
#include "proxy/store/store.h"

namespace cleave {

// One batch of rows on its way to the sites. Whoever loads holds the table's lock.
class Load {
 public:
  // Takes all of the rows.
  Load(Store& store, std::vector<Type> types, const RowSource& rows, Report report,
       std::stop_token stop);

  int64_t rows() const { return staged_.size(); }

  // Each gives the table as it is with the rows. They are at the sites, and counted there, but no
  // query sees them until that table is committed.
  Table AsNewGeneration(const Table& source, const std::vector<ColumnWish>& wishes);
  Table AddedTo(Table table);

 private:
  void MakeIndex(Table& table, size_t position, const ColumnWish& wish);
  void WriteSegments(Table& table, const std::vector<Survey>& surveys);

  Store& store_;
  const Report report_;
  const std::stop_token stop_;
  const StagedRows staged_;
};

Table LoadNewTable(Store& store, const Table& source, const std::vector<ColumnWish>& wishes,
                   const RowSource& rows, const Report& report, const std::stop_token& stop = {});

// Throws unless the site holds as many rows as the table has.
void CheckRowCount(Store& store, const Table& table, Side side);
// For a table that was never committed.
void DropFragments(Store& store, const Table& table);

}  // namespace cleave
