#pragma once

#include "proxy/load/checksum.h"
#include "proxy/migrate/moves.h"

namespace cleave {

class SegmentKeeper;

// Reads the source of a move, and writes it as a new generation. The caller holds the locks of the
// table and its PartialCopyName.
class TableCopy {
 public:
  // `plain` is needed to read a plain table.
  TableCopy(Store& store, const Move& move, PlainTable* plain, const Report& report)
      : store_(store), move_(move), plain_(plain), report_(report) {}

  // The copy, which has been read back, for the caller to commit. `rows` is how many the source
  // has.
  Table Write(const TablePtr& source, int64_t rows);

  // The source's rows, but for those that the move leaves out. The calls below go by its last run.
  RowSource RowsOf(const TablePtr& source);
  const Partitions& filled() const { return filled_; }
  // `unread` has the checksum of rows that `copy` leaves out.
  bool HasSameRows(const Table& copy, Checksum unread = {});
  Error OtherRows() const;

 private:
  void Read(const TablePtr& table, const BatchSink& sink);
  Table WriteInProxy(const TablePtr& source);
  std::optional<Table> Resume(const TablePtr& source);
  // One that this move can go on from.
  std::optional<Table> FindPartialCopy(const Table& source) const;
  bool HasFragments(const Table& partial) const;
  // Gives the sink for the segments of a copy that starts with none.
  SegmentSink StartAnew(SegmentKeeper& keeper);
  void DiscardPartialCopy();

  bool IsForCluster(const Table& source, int64_t rows) const;
  Table WriteInCluster(const Table& source);
  std::optional<Table> ResumeInCluster(const Table& source, const ClusterRows& rows);
  // Nothing if the table is damaged.
  std::optional<std::string> ReadInCluster(ClusterJob& job, const Table& table) const;

  Store& store_;
  const Move& move_;
  PlainTable* plain_;
  const Report& report_;
  Checksum read_;
  Partitions filled_;
};

}  // namespace cleave
