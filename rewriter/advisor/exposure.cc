#include "rewriter/advisor/exposure.h"

#include <algorithm>
#include <cmath>

#include "rewriter/schema/cell_codec.h"

namespace cleave {
namespace {

constexpr size_t kLeastPairs = 50;
constexpr double kTellingCorrelation = 0.8;
constexpr double kTellingAgreement = 0.4;
constexpr double kLeastStandardErrors = 5;  // High, as many pairs of columns are tried.

// Each row's rank. Equal values get the middle of their ranks.
std::vector<double> MidRanks(const Ranks& ranks) {
  std::vector<double> places(ranks.rows.size());
  for (size_t first = 0, end = 0; first < places.size(); first = end) {
    while (end < places.size() && ranks.of_row[ranks.rows[end]] == ranks.of_row[ranks.rows[first]])
      ++end;
    for (size_t i = first; i < end; ++i)
      places[ranks.rows[i]] = static_cast<double>(first + end) / 2;
  }
  return places;
}

// Spearman's correlation over the rows in which neither value is NULL, as NULLs often come
// together.
double Correlation(const Ranks& a, const std::vector<double>& xs, const Ranks& b,
                   const std::vector<double>& ys) {
  double count = 0;
  double x = 0;
  double y = 0;
  double xx = 0;
  double yy = 0;
  double xy = 0;
  for (size_t row = 0; row < xs.size(); ++row) {
    if (a.of_row[row] == 0 || b.of_row[row] == 0) continue;
    count += 1;
    x += xs[row];
    y += ys[row];
    xx += xs[row] * xs[row];
    yy += ys[row] * ys[row];
    xy += xs[row] * ys[row];
  }
  const double spreads = (count * xx - x * x) * (count * yy - y * y);
  return count < kLeastPairs || spreads <= 0 ? 0 : (count * xy - x * y) / std::sqrt(spreads);
}

// The chance that two random rows that are not NULL have the same value.
double ChanceOfEquality(const Ranks& ranks) {
  std::vector<double> counts(ranks.rows.size() + 1);
  double equal_pairs = 0;
  double rows = 0;
  for (const int32_t rank : ranks.of_row) {
    if (rank == 0) continue;
    equal_pairs += counts[rank]++;
    ++rows;
  }
  return rows < 2 ? 1 : equal_pairs / (rows * (rows - 1) / 2);
}

// How far above chance neighbours in the order of `clear` agree in `secret`. All neighbours are
// tried, which finds a secret that changes in steps. So are only those equal in `clear`, which
// finds a secret that `clear` determines.
double Agreement(const Ranks& clear, const Ranks& secret, double chance) {
  std::array<double, 2> pairs{};
  std::array<double, 2> agreeing{};
  for (size_t i = 1; i < clear.rows.size(); ++i) {
    const size_t a = clear.rows[i - 1];
    const size_t b = clear.rows[i];
    if (secret.of_row[a] == 0 || secret.of_row[b] == 0) continue;
    for (size_t kind = 0; kind <= size_t{clear.of_row[a] == clear.of_row[b]}; ++kind) {
      pairs[kind] += 1;
      agreeing[kind] += secret.of_row[a] == secret.of_row[b];
    }
  }
  double strongest = 0;
  for (const size_t kind : {0, 1}) {
    if (pairs[kind] < kLeastPairs || chance >= 1) continue;
    const double gain = agreeing[kind] / pairs[kind] - chance;
    if (gain > kLeastStandardErrors * std::sqrt(chance * (1 - chance) / pairs[kind]))
      strongest = std::max(strongest, gain / (1 - chance));
  }
  return strongest;
}

std::vector<Giveaway> GiveawaysOf(const Table& table, const std::vector<Ranks>& ranks) {
  std::vector<std::vector<double>> places;
  for (const Ranks& each : ranks) places.push_back(MidRanks(each));
  std::vector<Giveaway> found;
  for (size_t secret = 0; secret < ranks.size(); ++secret) {
    if (table.columns[secret].placement == Placement::kPublic) continue;
    const double chance = ChanceOfEquality(ranks[secret]);
    for (size_t clear = 0; clear < ranks.size(); ++clear) {
      if (table.columns[clear].placement != Placement::kPublic) continue;
      const double order = Correlation(ranks[clear], places[clear], ranks[secret], places[secret]);
      const double values = Agreement(ranks[clear], ranks[secret], chance);
      if (std::abs(order) >= std::max(kTellingCorrelation, values)) {
        found.push_back({clear, secret, Giveaway::Kind::kOrder, order});
      } else if (values >= kTellingAgreement) {
        found.push_back({clear, secret, Giveaway::Kind::kValues, values});
      }
    }
  }
  return found;
}

// The cells are measured as the first segment that leaves the column unpacked would store them.
LengthFigures LengthsOf(const Table& table, const TableProfile& profile, size_t position) {
  LengthFigures figures;
  const Packing* packing = nullptr;
  for (const Segment& segment : table.segments) {
    if (segment.packing && segment.packing->contains(position)) continue;
    if (figures.rows == 0) packing = segment.packing.get();
    figures.rows += segment.rows;
  }
  if (figures.rows == 0) return figures;
  Vector codes(kSmallInt);
  while (codes.size() < RowCount(profile.sample)) codes.Append({});
  std::vector<const Vector*> columns;
  const auto groups = table.groups();
  for (const size_t member : groups.at(table.columns[position].group))
    columns.push_back(packing && packing->contains(member) ? &codes : &profile.sample[member]);
  const crypto::ByteStrings cells = EncodeCells(columns);
  std::vector<int64_t> lengths;
  for (size_t row = 0; row < cells.size(); ++row)
    lengths.push_back(static_cast<int64_t>(cells.length(row)));
  figures.sizes = FiguresOf(profile, position, lengths);
  return figures;
}

}  // namespace

TableExposure ExposureOf(const TablePtr& table, const TableProfile& profile) {
  TableExposure exposure{.table = table,
                         .sampled_rows = static_cast<int64_t>(RowCount(profile.sample)),
                         .giveaways = GiveawaysOf(*table, profile.ranks)};
  for (size_t i = 0; i < table->columns.size(); ++i) {
    if (const auto& index = table->columns[i].index)
      exposure.buckets[i] = EstimateBuckets(profile, i, *index);
    const TableColumn& column = table->columns[i];
    if (column.placement == Placement::kEncrypted && CellWidthOf(column.type) == 0)
      exposure.lengths[i] = LengthsOf(*table, profile, i);
  }
  return exposure;
}

}  // namespace cleave
