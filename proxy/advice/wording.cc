#include "proxy/advice/wording.h"

#include <fmt/format.h>

#include "grammar/text.h"

namespace cleave {
namespace {

std::string FiguresText(const BucketFigures& figures, std::string_view one, std::string_view many) {
  std::string text =
      fmt::format("{}, the smallest of {}; {:.1f} bits a row", Counted(figures.buckets, one, many),
                  Counted(figures.smallest, "row", "rows"), figures.entropy);
  if (figures.single_valued > 0)
    text += "; " + Counted(figures.single_valued, "holds", "hold") + " a single value";
  return text;
}

std::string WarningOf(const Table& table, const Giveaway& giveaway) {
  const std::string& clear = table.columns[giveaway.clear].name;
  const std::string& sensitive = table.columns[giveaway.sensitive].name;
  if (giveaway.kind == Giveaway::Kind::kOrder)
    return fmt::format(
        "{} is in the clear, and gives away the order of {} (rank correlation {:.2f})", clear,
        sensitive, giveaway.strength);
  return fmt::format(
      "{} is in the clear, and gives away which rows are equal in {} ({:.0f}% of the way from "
      "chance to certainty)",
      clear, sensitive, 100 * giveaway.strength);
}

}  // namespace

std::string SecondsText(double seconds) {
  if (seconds < 0.9995) return fmt::format("{:.3g} ms", seconds * 1e3);
  if (seconds < 999.5) return fmt::format("{:.3g} s", seconds);
  return seconds < 3600 ? fmt::format("{:.3g} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

std::string Counted(int64_t count, std::string_view one, std::string_view many) {
  std::string digits = std::to_string(count);
  for (size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, ",");
  return fmt::format("{} {}", digits, count == 1 ? one : many);
}

std::string OnOneLine(std::string_view text) {
  std::string line;
  for (const std::string_view each : Characters(text)) {
    const bool breaks = each < " " || each == "\x7f" || (each >= "\u0080" && each <= "\u009f") ||
                        each == "\u2028" || each == "\u2029" || !IsUtf8(each);
    line += breaks ? " " : each;
  }
  return line;
}

std::string Learnt(const TableExposure& exposure, size_t position) {
  const TableColumn& column = exposure.table->columns[position];
  if (column.placement == Placement::kPrivate) return "nothing";
  if (column.placement == Placement::kPublic) return "every value";
  std::vector<std::string> parts;
  if (column.index) {
    const bool is_range = column.index->domain().kind == crypto::IndexKind::kRange;
    parts.push_back(FiguresText(exposure.buckets.at(position), is_range ? "bucket" : "tag",
                                is_range ? "buckets" : "tags"));
  }
  const auto lengths = exposure.lengths.find(position);
  if (lengths != exposure.lengths.end() && lengths->second.sizes.buckets > 1)
    parts.push_back(FiguresText(lengths->second.sizes, "size class", "size classes"));
  return parts.empty() ? "its width" : fmt::format("{}", fmt::join(parts, "; and "));
}

std::vector<std::string> WarningsOf(const TableExposure& exposure) {
  const Table& table = *exposure.table;
  std::vector<std::string> warnings;
  for (const Giveaway& giveaway : exposure.giveaways)
    warnings.push_back(WarningOf(table, giveaway));
  for (const auto& [position, lengths] : exposure.lengths) {
    if (!lengths.gives_values_away()) continue;
    warnings.push_back(fmt::format(
        "the lengths of cells give away {} of {}, in {}",
        Counted(lengths.sizes.single_valued, "value", "values"), table.columns[position].name,
        lengths.rows == table.rows() ? "every segment"
                                     : "segments of " + Counted(lengths.rows, "row", "rows")));
  }
  return warnings;
}

std::string BasisOf(const TableExposure& exposure) {
  const bool is_all = exposure.sides.empty();
  std::string basis = Counted(exposure.table->rows(), is_all ? "row" : "split row",
                              is_all ? "rows" : "split rows") +
                      (exposure.is_stored ? ", as stored" : ", as it would be stored");
  if (exposure.sampled_rows >= exposure.table->rows()) return basis;
  return fmt::format("{}; {} from a sample of {}", basis,
                     exposure.is_stored ? "single values and warnings" : "estimated",
                     Counted(exposure.sampled_rows, "row", "rows"));
}

}  // namespace cleave
