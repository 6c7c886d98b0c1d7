#include "proxy/load/cluster_rows.h"

#include <fmt/format.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/load/load_limits.h"
#include "rewriter/emit/cluster_dialect.h"
#include "rewriter/emit/expressions.h"
#include "rewriter/schema/index_key.h"

namespace cleave {
namespace {

constexpr std::string_view kSurveying = "surveying the rows";

bool HasEnds(Type type) {
  return type.physical() == Physical::kInt || type.physical() == Physical::kWide;
}

Int128 AsNumber(const Value& value) {
  return std::holds_alternative<Int128>(value) ? AsWide(value) : IsNull(value) ? 0 : AsInt(value);
}

}  // namespace

ClusterRows::ClusterRows(const LoadContext& context, ClusterJob& job, std::vector<Type> types,
                         const std::string& source)
    : SurveyedRows(std::move(types)), job_(job) {
  std::vector<Field> fields;
  for (const Type& type : this->types()) {
    shape_.columns.push_back({.type = type});
    fields.push_back({ColumnName(fields.size()), type});
  }
  fields.insert(fields.end(), {{"tie1", kBigInt}, {"tie2", kBigInt}});
  from_ =
      job.Keep("reading the rows",
               fmt::format("(SELECT {0}, cleave_random({1}) AS tie1, cleave_random({1}) AS tie2 "
                           "FROM {2} given)",
                           AllColumns(), job.Issue(Ticket(shape_)), source),
               fields);
  Measure();
  RequireRowsWithin(LoadLimits(context.query_memory).row);
  if (size_ > 0) Draw();
}

std::string ClusterSqlOf(const RowExpression& row_expression, const Dialect& site) {
  return EmitExpr(*row_expression.expr, ClusterDialect(site), [&](const Column& column) {
    const auto found = std::ranges::find(row_expression.columns, column.id,
                                         [](const auto& each) { return each.second.id; });
    return FromCarried(ColumnName(found->first), column.type, site);
  });
}

std::string ClusterRows::AllColumns() const {
  std::vector<std::string> names;
  while (names.size() < types().size()) names.push_back(ColumnName(names.size()));
  return fmt::format("{}", fmt::join(names, ", "));
}

Type ClusterRows::SentType(size_t column) const {
  const Type type = types()[column];
  return type.physical() == Physical::kBytes ? CarriedType(type) : type;
}

std::string ClusterRows::Sampling(int64_t wanted, int64_t out_of) {
  return fmt::format("pmod(tie2, {}L) = 0",
                     std::max<int64_t>(1, out_of / std::max<int64_t>(1, wanted)));
}

size_t ClusterRows::bytes() const {
  size_t bytes = size_ * types().size() * sizeof(int64_t);
  for (const Facts& facts : facts_) bytes += facts.bytes;
  return bytes;
}

// Dates and timestamps sort as their text does.
void ClusterRows::Measure() {
  std::string items = "count(*)";
  std::vector<Type> sent{kBigInt};
  for (size_t i = 0; i < types().size(); ++i) {
    const Type type = types()[i];
    items += fmt::format(", count({0}), cleave_distinct({0})", ColumnName(i));
    sent.insert(sent.end(), 2, kBigInt);
    if (type.is_floating()) continue;
    items += HasEnds(type)
                 ? fmt::format(", min({0}), max({0})", ColumnName(i))
                 : fmt::format(", sum(octet_length({0})), max(octet_length({0}))", ColumnName(i));
    sent.insert(sent.end(), 2, HasEnds(type) ? type : kBigInt);
  }
  const Row found =
      job_.Rows(kSurveying, fmt::format("SELECT {} FROM {} spool", items, from_), sent).at(0);

  size_t next = 0;
  const auto count = [&] { return static_cast<int64_t>(AsNumber(found[next++])); };
  size_ = count();
  for (const Type& type : types()) {
    Facts& facts = facts_.emplace_back(Facts{.filled = count(), .distinct = count()});
    facts.distinct = std::min(facts.distinct, facts.filled);
    if (type.is_floating()) continue;
    const std::pair ends{AsNumber(found[next]), AsNumber(found[next + 1])};
    next += 2;
    if (HasEnds(type)) {
      facts.ends = ends;
    } else {
      std::tie(facts.bytes, facts.longest) = ends;
    }
  }
}

void ClusterRows::RequireRowsWithin(size_t most) const {
  size_t bound = types().size() * sizeof(int64_t);
  std::string sum = fmt::format("{}L", bound);
  for (size_t i = 0; i < facts_.size(); ++i) {
    bound += facts_[i].longest;
    if (facts_[i].longest > 0)
      sum += fmt::format(" + coalesce(octet_length({}), 0)", ColumnName(i));
  }
  if (bound <= most) return;
  const auto longest =
      job_.Rows(kSurveying, fmt::format("SELECT max({}) FROM {} spool", sum, from_), {kBigInt});
  if (AsNumber(longest.at(0)[0]) > static_cast<Int128>(most)) throw RowTooLarge(most);
}

void ClusterRows::Draw() {
  std::vector<std::string> items;
  std::vector<Type> sent;
  for (size_t i = 0; i < types().size(); ++i) {
    const Type type = SentType(i);
    const std::string name = ColumnName(i);
    items.push_back(type == kString   ? fmt::format("substr({}, 1, {})", name, kLongestKept)
                    : type == kBinary ? "CAST(NULL AS STRING)"
                                      : name);
    sent.push_back(type == kBinary ? kString : type);
  }
  drawn_ = job_.Rows(kSurveying,
                     fmt::format("SELECT {} FROM {} spool WHERE {}", fmt::join(items, ", "), from_,
                                 Sampling(kDrawnRows, size_)),
                     sent);
}

std::optional<std::set<std::string, std::less<>>> ClusterRows::WordsIn(size_t column) const {
  if (facts_[column].longest > static_cast<int64_t>(kLongestWord)) return std::nullopt;
  std::set<std::string, std::less<>> words;
  const std::string sql = fmt::format("SELECT DISTINCT {0} FROM {1} spool WHERE {0} IS NOT NULL",
                                      ColumnName(column), from_);
  for (const Row& row : job_.Rows(kSurveying, sql, {kString})) words.insert(AsBytes(row[0]));
  return words;
}

// Engines differ on the order of the other types.
std::optional<std::pair<std::string, std::string>> ClusterRows::KeyEndsOf(size_t column) const {
  const Type type = types()[column];
  if (!HasEnds(type) || facts_[column].filled == 0) return std::nullopt;
  const auto key_of = [&](Int128 number) {
    return IndexKeyOf(type.physical() == Physical::kWide ? Value(number)
                                                         : Value(static_cast<int64_t>(number)));
  };
  return std::pair(key_of(facts_[column].ends.first), key_of(facts_[column].ends.second));
}

// Buckets then differ in size by about a tenth.
KeySample ClusterRows::SampleKeys(size_t column, int64_t buckets) const {
  constexpr int64_t kKeysPerBucket = 100;
  KeySample sample{.out_of = facts_[column].filled};
  const std::string sql =
      fmt::format("SELECT {0} FROM {1} spool WHERE {0} IS NOT NULL AND {2}", ColumnName(column),
                  from_, Sampling(std::min(buckets * kKeysPerBucket, kCuttingRows), sample.out_of));
  job_.Query(kSurveying, sql, {SentType(column)}, [&](const Batch& batch) {
    for (size_t row = 0; row < RowCount(batch); ++row)
      sample.keys.push_back(IndexKeyOf(batch[0].Get(row)));
  });
  return sample;
}

// Of very many tags, only as many are counted as merging could keep.
BucketCensus ClusterRows::Census(size_t column, const crypto::BucketIndex& index) const {
  BucketCensus census(index);
  if (size_ == 0) return census;
  Ticket ticket(shape_);
  ticket.AllowIndex(column, index);
  const std::string name = ColumnName(column);
  // The sum makes one value of the two zeros.
  const std::string value =
      types()[column].is_floating() ? fmt::format("cleave_hash({} + 0.0D)", name) : name;
  const std::string sql = fmt::format(
      "SELECT id, count(*), count(v), min(v) <> max(v) FROM (SELECT cleave_bucket({}, {}, {}) AS "
      "id, "
      "CASE WHEN {} IS NOT NULL THEN {} END AS v FROM {} spool) bucketed{} GROUP BY id",
      job_.Issue(std::move(ticket)), column, name, name, value, from_,
      index.ranges().empty() ? fmt::format(" WHERE id < {}", 1 << kMostMergedHashBits) : "");
  for (const Row& row : job_.Rows(kSurveying, sql, {kInt, kBigInt, kBigInt, kBoolean})) {
    const int64_t filled = AsInt(row[2]);
    census.Set(static_cast<crypto::BucketId>(AsInt(row[0])),
               {.rows = AsInt(row[1]),
                .values = (filled > 0) + IsTrue(row[3]),
                .has_null = filled < AsInt(row[1])});
  }
  return census;
}

Partitions ClusterRows::PartitionsBy(const std::vector<size_t>& keys) const {
  if (keys.empty()) return {};
  std::vector<std::string> names;
  std::vector<Type> sent;
  for (const size_t key : keys) {
    names.push_back(ColumnName(key));
    sent.push_back(SentType(key));
  }
  const std::vector<Row> rows = job_.Rows(
      kSurveying, fmt::format("SELECT DISTINCT {} FROM {} spool", fmt::join(names, ", "), from_),
      sent);
  return {rows.begin(), rows.end()};
}

bool ClusterRows::AreThoseOf(const std::string& source) const {
  const auto checksum = [&](const std::string& from) {
    return job_.Rows(
        "comparing checksums",
        fmt::format("SELECT count(*), sum(CAST(conv(substr(cleave_hash({}), 1, 15), 16, "
                    "10) AS BIGINT)) FROM {} summed",
                    AllColumns(), from),
        {kBigInt, kBigInt});
  };
  return checksum(from_) == checksum(source);
}

std::string ClusterRows::Without(const std::string& source) const {
  return fmt::format(
      "(SELECT {0} FROM (SELECT {0}, h, row_number() OVER (PARTITION BY h ORDER BY h) AS n FROM "
      "(SELECT {0}, cleave_hash({0}) AS h FROM {1} spool) hashed) own LEFT JOIN (SELECT h, "
      "count(*) "
      "AS copies FROM (SELECT cleave_hash({0}) AS h FROM {2} other) hashed GROUP BY h) taken ON "
      "own.h = taken.h WHERE own.n > coalesce(taken.copies, 0L))",
      AllColumns(), from_, source);
}

}  // namespace cleave
