#pragma once

#include "proxy/load/contexts.h"
#include "proxy/load/spooled_rows.h"
#include "proxy/load/table_spec.h"

namespace cleave {

// Gets the table that is being loaded, and each of its new segments once that is at the sites.
using SegmentSink = std::function<void(const Table&, const Segment&)>;

class ClusterRows;

// One batch of rows on its way to the sites. Whoever loads holds the table's lock.
class Load {
 public:
  // Reads all of the rows into a spool.
  Load(const LoadContext& context, std::vector<Type> types, const RowSource& rows, Report report,
       std::stop_token stop, SegmentSink on_delivery = {});
  // The private cluster has the rows, and writes them. They must outlive the load.
  Load(const LoadContext& context, const ClusterRows& rows, Report report,
       SegmentSink on_delivery = {});

  int64_t rows() const { return rows_.size(); }

  // Each writes the rows to the sites, counts them there, and gives the table that has them. No
  // query sees the rows until that table is committed. AddedTo uses the table's current layout.
  // Rows that belong at home must have been taken out, by HomeRows.
  Table AsNewGeneration(const Table& source, const std::vector<ColumnSpec>& specs,
                        const Residency& residency);
  // `has_new_rows` is false if all are copies of rows that the sites hold. `earlier` is the table
  // with any segments that the rows replace, as their indexes may still fit.
  Table AddedTo(Table table, bool has_new_rows = true, const Table* earlier = nullptr);
  // For a table that lacks just these of the rows that its indexes and statistics were made from.
  Table Completing(Table table);

 private:
  void WriteSegments(Table& table, const std::vector<Survey>& surveys,
                     const std::map<size_t, IndexPtr>& own_indexes = {});
  std::vector<Segment> WriteSpooled(const Table& table, std::shared_ptr<const Packing> packing,
                                    const std::function<void(const Segment&)>& on_delivery);

  const LoadContext context_;
  const Report report_;
  const std::stop_token stop_;
  const SegmentSink on_delivery_;
  // One of these two is null.
  const std::unique_ptr<const SpooledRows> spooled_;
  const ClusterRows* const offloaded_ = nullptr;
  const SurveyedRows& rows_;
};

// The checks of a new generation that need not wait for its rows.
void RequireLoadable(const LoadContext& context, const Table& source,
                     const std::vector<ColumnSpec>& specs);
Table LoadNewTable(const LoadContext& context, const Table& source,
                   const std::vector<ColumnSpec>& specs, const Residency& residency,
                   const RowSource& rows, const Report& report, const std::stop_token& stop = {},
                   const SegmentSink& on_delivery = {});

// Throws unless the site holds as many rows as the table has. The table must have one layout.
void CheckRowCount(const LoadContext& context, const Table& table, Side side);
// Drops the fragments of a table that was never committed, unless its partial copy needs them. What
// fails is left for `gc`.
void DropFragments(const LoadContext& context, const Table& table);

}  // namespace cleave
