#include "rewriter/algebra/row_lists.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>

namespace cleave {
namespace {

constexpr uint64_t kBitmapFollows = kRowsInBlock;  // A bit that no place in a block has.

Function Rounding(const char* name, int64_t rows) {
  const Speller spell = [rows](const Signature&, SqlArguments sql) {
    return fmt::format("({0} - {0} % {1})", sql[0], rows);
  };
  return {.name = name,
          .evaluate = [rows](const Signature&, Values v) -> Value {
            return AsInt(v[0]) - AsInt(v[0]) % rows;
          },
          .hive = spell,
          .duckdb = spell};
}

const Function& WordFunction() {
  static const Function kFunction = Rounding("word of row", kRowsInWord);
  return kFunction;
}

const Function& BlockFunction() {
  static const Function kFunction = Rounding("block of row", kRowsInBlock);
  return kFunction;
}

const AggregateFunction& BitmapFunction() {
  static const AggregateFunction kFunction{
      .name = "bitmap of rows",
      .duckdb =
          [](const Signature&, SqlArguments sql, const Aggregator& call) {
            return call("bit_or",
                        fmt::format("CASE WHEN {0} & 63 = 63 THEN -9223372036854775807 - 1 ELSE "
                                    "CAST(1 AS BIGINT) << ({0} & 63) END",
                                    sql[0]));
          },
      .hive =
          [](const Signature&, SqlArguments sql, const Aggregator& call) {
            // Hive 3.1 and 2.3 would take 1L for an INT, and shift only 32 bits.
            return call("sum",
                        fmt::format("shiftleft({0} % 1 + 1, CAST({0} % 64 AS INT))", sql[0]));
          }};
  return kFunction;
}

std::string HexDigits(const std::string& sql, int digits) {
  return fmt::format("lpad(hex({}), {}, '0')", sql, digits);
}

// `sql` has a word's first and last row id, its number of rows and its bitmap.
std::string ListEntry(SqlArguments sql) {
  const auto place = [](const std::string& id) {
    return HexDigits(fmt::format("{} % {}", id, kRowsInBlock), 4);
  };
  return fmt::format(
      "CASE WHEN {0} = 1 THEN {1} WHEN {0} = 2 THEN concat({1}, {2}) ELSE concat(hex({3} % {4} + "
      "{5}), {6}) END",
      sql[2], place(sql[0]), place(sql[1]), sql[0], kRowsInBlock, kBitmapFollows,
      HexDigits(sql[3], 16));
}

std::string WholeList(const std::string& least_row, const std::string& entries) {
  return fmt::format("unhex(concat({}, {}))", HexDigits(least_row, 16), entries);
}

const AggregateFunction& ListFunction() {
  static const AggregateFunction kFunction{
      .name = "list of rows",
      .duckdb =
          [](const Signature&, SqlArguments sql, const Aggregator& call) {
            return WholeList(call("min", sql[0]), call("string_agg", ListEntry(sql) + ", ''"));
          },
      .hive =
          [](const Signature&, SqlArguments sql, const Aggregator& call) {
            return WholeList(call("min", sql[0]),
                             "concat_ws('', " + call("collect_list", ListEntry(sql)) + ")");
          }};
  return kFunction;
}

std::optional<uint64_t> TakeBigEndian(std::string_view& bytes, size_t size) {
  if (bytes.size() < size) return std::nullopt;
  uint64_t number = 0;
  for (const unsigned char byte : bytes.substr(0, size)) number = number << 8 | byte;
  bytes.remove_prefix(size);
  return number;
}

}  // namespace

ExprPtr WordOf(const Column& row_id) { return Call(WordFunction(), kBigInt, {Ref(row_id)}); }
ExprPtr BlockOf(const Column& row_id) { return Call(BlockFunction(), kBigInt, {Ref(row_id)}); }

bool RoundsRowId(const Expr& expr) {
  return expr.function == &WordFunction() || expr.function == &BlockFunction();
}

std::vector<AggregateCall> DescribeWord(const Column& row_id, ColumnFactory& columns) {
  const auto call = [&](const char* name, const AggregateFunction* function, Exprs args) {
    return AggregateCall{columns.Make(name, kBigInt), function, std::move(args), false};
  };
  return {call("first", FindAggregate("min"), {Ref(row_id)}),
          call("last", FindAggregate("max"), {Ref(row_id)}),
          call("rows", FindAggregate("count"), {}),
          call("bitmap", &BitmapFunction(), {Ref(row_id)})};
}

bool DescribesWords(const Aggregate& aggregate) {
  return std::ranges::count(aggregate.calls, &BitmapFunction(), &AggregateCall::function) > 0;
}

AggregateCall ListRows(const std::vector<AggregateCall>& word, const Column& output) {
  AggregateCall list{output, &ListFunction(), {}, false};
  for (const AggregateCall& call : word) list.args.push_back(Ref(call.output));
  return list;
}

bool ListsRows(const AggregateCall& call) { return call.function == &ListFunction(); }

bool ReadRowList(std::string_view list, std::vector<int64_t>& row_ids) {
  constexpr size_t kWords = kRowsInBlock / kRowsInWord;
  const std::optional<uint64_t> least = TakeBigEndian(list, 8);
  if (!least || *least >= kFirstHomeRow || list.empty()) return false;
  std::array<uint64_t, kWords> words{};
  std::array<uint64_t, kWords / 64> filled{};  // So that a short list costs little.
  while (!list.empty()) {
    const std::optional<uint64_t> entry = TakeBigEndian(list, 2);
    if (!entry) return false;
    const size_t word = *entry % kRowsInBlock / kRowsInWord;
    const uint64_t bits = *entry < kBitmapFollows ? uint64_t{1} << (*entry % kRowsInWord)
                                                  : TakeBigEndian(list, 8).value_or(0);
    if (bits == 0 || (words[word] & bits) != 0) return false;
    words[word] |= bits;
    filled[word / 64] |= uint64_t{1} << (word % 64);
  }
  const auto block = static_cast<int64_t>(*least - *least % kRowsInBlock);
  for (size_t i = 0; i < filled.size(); ++i) {
    for (uint64_t left = filled[i]; left != 0; left &= left - 1) {
      const int64_t word = static_cast<int64_t>(i) * 64 + std::countr_zero(left);
      for (uint64_t bits = words[word]; bits != 0; bits &= bits - 1)
        row_ids.push_back(block + word * kRowsInWord + std::countr_zero(bits));
    }
  }
  return true;
}

}  // namespace cleave
