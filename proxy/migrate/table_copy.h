#pragma once

#include "proxy/load/checksum.h"
#include "proxy/migrate/moves.h"

namespace cleave {

// Reads the source of a move, and writes it as a new generation. The caller holds the locks of the
// table and its PartialCopyName.
class TableCopy {
 public:
  // `plain` is needed to read a plain table.
  TableCopy(Store& store, const Move& move, PlainTable* plain, const Report& report)
      : store_(store), move_(move), plain_(plain), report_(report) {}

  // The copy, which has been read back, for the caller to commit.
  Table Write(const TablePtr& source);

  // The source's rows, but for those that the move leaves out. The calls below go by its last run.
  RowSource RowsOf(const TablePtr& source);
  const Partitions& filled() const { return filled_; }
  // `unread` has the checksum of rows that `copy` leaves out.
  bool HasSameRows(const Table& copy, Checksum unread = {});
  Error OtherRows() const;

 private:
  void Read(const TablePtr& table, const BatchSink& sink);
  std::optional<Table> Resume(const TablePtr& source);
  bool HasFragments(const Table& partial) const;
  void DiscardPartialCopy();

  Store& store_;
  const Move& move_;
  PlainTable* plain_;
  const Report& report_;
  Checksum read_;
  Partitions filled_;
};

}  // namespace cleave
