#include "proxy/engine/cluster_reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "proxy/engine/whole_fetch.h"
#include "rewriter/egress/egress_check.h"
#include "rewriter/emit/emitter.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

// All of one fragment of a table of one layout, where the cluster can read it.
class FragmentRows {
 public:
  FragmentRows(ClusterJob& job, const TablePtr& view, Side side)
      : job_(job), view_(view), side_(side) {
    ColumnFactory columns;
    const PlanPtr subquery =
        FetchWhole(WholeFragment(view, side), /*decrypts=*/false, columns)->input();
    fields_ = NamedFields(*subquery);
    if (side == Side::kPublic) {
      from_ = job.Mount(job.Receive({CheckSubquery(side, subquery)}, job.stop()));
      return;
    }
    std::vector<std::string> items;
    for (const auto& [name, type] : fields_) items.push_back(ToCarried(name, type) + " AS " + name);
    from_ = fmt::format("(SELECT {} FROM ({}) fragment)", fmt::join(items, ", "),
                        EmitSql(*subquery, job.dialect(), {}, /*named=*/true));
  }

  // The provider could change its files between their check and their use.
  void Fix() {
    if (side_ == Side::kPublic && job_.reach().reads)
      from_ = job_.Keep("taking in rows", from_, fields_);
  }

  std::vector<const Segment*> Unsound(const std::string& ticket, DigestExtra extra) const {
    std::map<size_t, std::string> columns;
    for (size_t i = 0; i < fields_.size(); ++i) columns[i] = fields_[i].name;
    std::map<std::string, ClusterDigest> found =
        DigestsBySegment(job_, ticket, side_, extra, columns, from_);
    const bool has_strays = found.contains("");
    std::vector<const Segment*> unsound;
    for (const Segment& segment : view_->segments) {
      const FragmentDigest& written = *segment.digests.at(side_);
      const ClusterDigest& read = found[segment.name()];
      if (has_strays || read.rows != written.rows || read.sums != written.columns ||
          read.forged_cells > 0)
        unsound.push_back(&segment);
    }
    return unsound;
  }

  std::string from() const { return fmt::format("{} {}_rows", from_, NameOf(side_)); }
  std::string SqlOf(size_t column) const {
    return fmt::format("{}_rows.{}", NameOf(side_), fields_[column].name);
  }

  // Adds the SQL of the table's columns that it holds, by their positions.
  void AddColumns(const std::string& ticket, std::map<size_t, std::string>& items) const {
    const std::vector<FragmentColumn> columns = FragmentColumns(*view_, side_);
    const auto groups = view_->groups();
    for (size_t i = 0; i < columns.size(); ++i) {
      if (columns[i].role == FragmentColumn::Role::kClear) items[columns[i].position] = SqlOf(i);
      if (columns[i].role != FragmentColumn::Role::kCell) continue;
      for (const size_t position : groups.at(static_cast<int>(columns[i].position)))
        items[position] = OpenCall(ticket, *view_, position, SqlOf(0), SqlOf(i));
    }
  }

 private:
  ClusterJob& job_;
  TablePtr view_;
  Side side_;
  std::vector<Field> fields_;
  std::string from_;
};

std::string TicketToRead(ClusterJob& job, const crypto::Keyring& keyring, const Table& view,
                         const std::vector<Side>& sides) {
  Ticket ticket(view);
  for (const Side side : sides) {
    ticket.AllowDigests(keyring, side);
    if (side == Side::kPrivate) continue;
    for (const auto& entry : view.groups()) ticket.AllowCells(keyring, entry.first);
  }
  return job.Issue(std::move(ticket));
}

std::optional<std::string> SelectLayout(ClusterJob& job, const crypto::Keyring& keyring,
                                        const DamageMarks& marks, const TablePtr& view) {
  const std::string ticket = TicketToRead(job, keyring, *view, view->sides());
  std::map<size_t, std::string> values;
  std::string from;
  std::string row_id;
  for (const Side side : view->sides()) {
    FragmentRows rows(job, view, side);
    rows.Fix();
    const std::vector<const Segment*> unsound = rows.Unsound(ticket, DigestExtra::kNone);
    for (const Segment* segment : unsound) marks.Add(side, *segment, DamageMarks::Grade::kDamaged);
    if (!unsound.empty()) return std::nullopt;
    rows.AddColumns(ticket, values);
    from += from.empty() ? rows.from()
                         : fmt::format(" JOIN {} ON {} = {}", rows.from(), row_id, rows.SqlOf(0));
    row_id = rows.SqlOf(0);
  }

  std::vector<std::string> items;
  for (const TableColumn& column : view->columns) {
    const size_t position = items.size();
    items.push_back(fmt::format("{} AS {}",
                                column.is_absent
                                    ? job.dialect().Literal({}, CarriedType(column.type))
                                    : values.at(position),
                                ColumnName(position)));
  }
  std::vector<int64_t> deleted;
  for (const Segment& segment : view->segments) {
    if (segment.deleted)
      deleted.insert(deleted.end(), segment.deleted->begin(), segment.deleted->end());
  }
  if (!deleted.empty())
    from += fmt::format(" WHERE {} NOT IN ({}L)", row_id, fmt::join(deleted, "L, "));
  return fmt::format("SELECT {} FROM {}", fmt::join(items, ", "), from);
}

}  // namespace

std::string ColumnName(size_t position) { return fmt::format("v{}", position); }

std::map<std::string, ClusterDigest> DigestsBySegment(ClusterJob& job, const std::string& ticket,
                                                      Side side, DigestExtra extra,
                                                      const std::map<size_t, std::string>& columns,
                                                      const std::string& from) {
  const std::string sql = fmt::format(
      "SELECT {0}, {1} FROM (SELECT cleave_segment_of({2}, {3}) AS {0}, held.* FROM {4} held) "
      "located GROUP BY {0}",
      kSegmentColumn, DigestCall(ticket, side, extra, columns), ticket, columns.at(0), from);
  std::map<std::string, ClusterDigest> digests;
  for (const Row& row : job.Rows("checking rows", sql, {kString, kBinary}))
    digests[IsNull(row[0]) ? "" : AsBytes(row[0])] = ClusterDigest::Parse(AsBytes(row[1]));
  return digests;
}

bool HasOrderedDigests(const Table& table) {
  return std::ranges::any_of(table.segments, [](const Segment& segment) {
    return !segment.digests.begin()->second->ordered.empty();
  });
}

std::vector<const Segment*> UnsoundSegments(ClusterJob& job, const crypto::Keyring& keyring,
                                            const TablePtr& view, Side side) {
  return FragmentRows(job, view, side)
      .Unsound(TicketToRead(job, keyring, *view, {side}), DigestExtra::kCells);
}

std::optional<std::string> VerifiedRows(ClusterJob& job, const crypto::Keyring& keyring,
                                        const DamageMarks& marks, const TablePtr& table) {
  std::vector<std::string> branches;
  for (const TablePtr& view : SplitByLayout(table)) {
    if (view->segments.empty()) continue;
    std::optional<std::string> select = SelectLayout(job, keyring, marks, view);
    if (!select) return std::nullopt;
    branches.push_back(std::move(*select));
  }
  return fmt::format("({})", fmt::join(branches, " UNION ALL "));
}

}  // namespace cleave
