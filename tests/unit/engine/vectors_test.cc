// tests/vectors/stored.properties has a ticket, some rows, and how they are stored. The tests of
// crypto/jvm go by the same file. With CLEAVE_RECORD set, this rewrites it.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <fstream>

#include "proxy/load/fragment_encoder.h"
#include "rewriter/schema/index_key.h"
#include "rewriter/schema/ticket.h"
#include "rewriter/types/value_text.h"
#include "tests/unit/rewriter/fixtures.h"

namespace cleave {
namespace {

struct VectorColumn {
  const char* type;
  int group;  // Negative for a clear column.
  std::vector<std::string> values;
  const char* index = "";
};

constexpr int kInPublic = -1;
constexpr int kAtHome = -2;

std::vector<VectorColumn> VectorColumns() {
  const std::vector<std::string> times{"0000-01-01 00:00:00", "1969-12-31 23:59:59.999999999",
                                       "9999-12-31 23:59:59.5"};
  const std::vector<std::string> reals{"-0.0", "NaN", "-1.5", "Infinity", "0.0"};
  const std::vector<std::string> texts{"", "é😀", std::string(14, 'a'), std::string(300, 'b'),
                                       std::string("a\0b", 3)};
  const std::vector<std::string> wide{"-9999999999999999999999999999.9999999999", "0.0000000001",
                                      "1844674407.3709551616"};
  const std::vector<std::string> dates{"1582-10-10", "1970-01-01", "9999-12-31"};
  return {{"int", 0, {"-2147483648", "-1", "2147483647"}, "range"},
          {"string", 0, {"", "oak", "é"}, "hash"},
          {"timestamp", 0, {"9999-01-01 00:00:00", "9998-02-03 04:05:06.007"}},
          {"boolean", 3, {"true", "false"}},
          {"tinyint", 3, {"-128", "127"}},
          {"smallint", 3, {"-32768", "300"}},
          {"bigint", 3, {"-9223372036854775808", "9223372036854775807"}, "hash"},
          {"float", 3, reals, "hash"},
          {"double", 3, reals, "range"},
          {"decimal(5,2)", 3, {"-999.99", "0.01"}},
          {"decimal(38,10)", 3, wide, "range"},
          {"date", 3, dates, "range"},
          {"timestamp", 3, times, "hash"},
          {"string", 13, texts, "range"},
          {"binary", 13, {"\xff\x80", ""}},
          {"decimal(20,0)", 15, {"-99999999999999999999", "7"}},
          {"string", kInPublic, texts},
          {"float", kInPublic, reals},
          {"timestamp", kInPublic, times},
          {"decimal(38,10)", kAtHome, wide},
          {"date", kAtHome, dates},
          {"boolean", kAtHome, {"true", "false"}}};
}

constexpr int64_t kVectorRows = 6;  // Of each segment.

Table VectorTable(Batch& rows) {
  Table table{.name = {"db", "vectors"}, .generation = "g", .key = 1};
  for (const VectorColumn& each : VectorColumns()) {
    const Type type = Type::Parse(each.type).value_or(kVoid);
    Vector& values = rows.emplace_back(type);
    for (size_t row = 0; row < kVectorRows; ++row) {
      const size_t turn = (row + rows.size()) % (each.values.size() + 1);
      values.Append(turn == each.values.size() ? Value()
                    : type == kBinary          ? Value(each.values[turn])
                                               : ValueOf(each.values[turn], type));
    }
    TableColumn& column =
        table.columns.emplace_back(TableColumn{fmt::format("c{}", rows.size()), type});
    column.group = each.group;
    column.placement = each.group == kAtHome     ? Placement::kPrivate
                       : each.group == kInPublic ? Placement::kPublic
                                                 : Placement::kEncrypted;
    if (*each.index == '\0') continue;
    crypto::Domain domain{.name = column.name, .kind = crypto::IndexKind::kHash, .bits = 13};
    if (std::string_view(each.index) == "range")
      domain = {.name = column.name, .cuts = {IndexKeyOf(ValueOf(each.values.back(), type))}};
    column.index = std::make_shared<const crypto::BucketIndex>(TestKeyring(), domain);
  }

  for (const size_t position : {4, 6, 10, 15}) {
    TableColumn& column = table.columns[position];
    column.sums = {{column.name, column.type}};
  }

  const ColumnPacking words = ColumnPacking::OfWords({"", "oak", "é"});
  const Int128 least = AsWide(ValueOf("9998-01-01 00:00:00", kTimestamp));
  const Packing whole{{0, {5, INT32_MIN}}, {1, words}, {2, {8, least}}};
  for (const Packing& packing : {Packing(), whole, Packing{{1, words}}}) {
    const auto number = std::ssize(table.segments);
    table.segments.push_back(
        {.id = UINT64_MAX - number,
         .first_row = 1 + (number << 32),
         .rows = kVectorRows,
         .packing = packing.empty() ? nullptr : std::make_shared<const Packing>(packing)});
  }
  return table;
}

std::string VectorLine(const Batch& batch, size_t row) {
  std::vector<std::string> items;
  for (const Vector& column : batch)
    items.push_back(column.nulls[row] ? "-"
                                      : "x" + crypto::ToHex(ToText(column.Get(row), column.type)));
  return fmt::format("{}", fmt::join(items, " "));
}

// As cleave_digest gives it.
std::string VectorDigest(const FragmentDigest& digest) {
  std::string bytes;
  const auto add = [&](UInt128 number, size_t size) {
    while (size-- > 0) bytes += static_cast<char>(number >> (8 * size));
  };
  for (const size_t word :
       {static_cast<size_t>(digest.rows), size_t{0}, digest.columns.size(), digest.indexes.size()})
    add(word, 8);
  for (const UInt128 sum : digest.columns) add(sum, 16);
  for (const auto& [column, index] : digest.indexes) {
    add(index.modulus, 8);
    add(index.buckets.size(), 8);
    for (const BucketDigest& bucket : index.buckets) {
      add(bucket.bucket, 4);
      add(bucket.rows, 4);
      add(bucket.sum, 8);
    }
  }
  return bytes;
}

TEST(Vectors, AreWhatTheProxyStores) {
  Batch rows;
  const Table table = VectorTable(rows);
  Ticket ticket(table);
  ticket.AllowAll(TestKeyring());
  std::string text = ticket.Text();
  for (size_t row = 0; row < kVectorRows; ++row)
    text += fmt::format("given.{}={}\n", row, VectorLine(rows, row));
  for (const Side side : table.sides()) {
    FragmentEncoder encoder(TestKeyring(), table, side);
    for (const Segment& segment : table.segments) {
      const Batch stored = encoder.Encode({segment.id, segment.first_row, segment.packing}, rows);
      for (size_t row = 0; row < kVectorRows; ++row)
        text += fmt::format("{}.row.{}={}\n", NameOf(side), stored[0].ints[row],
                            VectorLine(stored, row));
      const FragmentDigest digest = encoder.digest().Finish();
      EXPECT_EQ(ClusterDigest::Parse(VectorDigest(digest)).Whole(table, side), digest);
      text += fmt::format("{}.digest.{}=x{}\n", NameOf(side), segment.first_row,
                          crypto::ToHex(VectorDigest(digest)));
    }
  }
  const char* path = "vectors/stored.properties";
  if (std::getenv("CLEAVE_RECORD")) {
    std::ofstream(TestPath(path)) << text;
    GTEST_SKIP() << "recorded, not checked";
  }
  EXPECT_EQ(text, ReadTestFile(path));
}

TEST(Ticket, HasOnlyTheKeysThatAreAllowed) {
  Batch rows;
  const Table table = VectorTable(rows);
  Ticket ticket(table);
  EXPECT_EQ(ticket.Text().find("key"), std::string::npos);
  ticket.AllowCells(TestKeyring(), 13);
  const std::string text = ticket.Text();
  EXPECT_EQ(text.find(".key="), text.rfind(".key="));
  EXPECT_NE(text.find("group.13.key="), std::string::npos);
  EXPECT_EQ(text.find(crypto::ToHex("oak")), std::string::npos);
}

TEST(DigestBuilder, GivesTheSameWhenRowsAreSharedOut) {
  Table table{.name = {"db", "tags"}, .generation = "g", .key = 1};
  table.columns = {{.name = "n", .type = kInt, .placement = Placement::kEncrypted}};
  table.columns[0].index = std::make_shared<const crypto::BucketIndex>(
      TestKeyring(), crypto::Domain{.name = "n", .kind = crypto::IndexKind::kHash, .bits = 20});
  // With the last two, one part or only their union has too many buckets for a digest each.
  for (const auto& [first, second] : {std::pair{10, 20}, {10, 20'000}, {10'000, 10'000}}) {
    FragmentEncoder alone(TestKeyring(), table, Side::kPublic);
    std::array<FragmentEncoder, 2> shared{
        {{TestKeyring(), table, Side::kPublic}, {TestKeyring(), table, Side::kPublic}}};
    for (int64_t next = 0, part = 0; const int count : {first, second}) {
      Batch rows{Vector(kInt)};
      const FragmentEncoder::Place place{7, next};
      while (std::ssize(rows[0].ints) < count) rows[0].Append(next++);
      alone.Encode(place, rows);
      shared.at(part++).Encode(place, rows);
    }
    shared[0].digest().Absorb(shared[1].digest());
    EXPECT_EQ(shared[0].digest().Finish(), alone.digest().Finish()) << second;
  }
}

}  // namespace
}  // namespace cleave
