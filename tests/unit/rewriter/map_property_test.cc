// Random conditions over random rows: `maybe` loses no row, and `surely` admits no false one.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <list>
#include <random>

#include "grammar/error.h"
#include "rewriter/algebra/satisfiable.h"
#include "rewriter/emit/emitter.h"
#include "rewriter/rules/map.h"
#include "rewriter/schema/index_key.h"
#include "tests/unit/rewriter/fixtures.h"

namespace cleave {
namespace {

// Values in ascending order. Cuts, rows and constants all come from here, so they meet often.
struct Pool {
  std::string type;
  std::vector<std::string> values;
};

const std::vector<Pool>& Pools() {
  static const std::vector<Pool> kPools = {
      {"int", {"-2147483648", "-1", "0", "1", "2", "9", "10", "16777217", "2147483647"}},
      {"bigint",
       {"-9223372036854775808", "-1", "0", "2", "10", "9007199254740993", "9223372036854775807"}},
      {"decimal(6,2)", {"-9999.99", "-0.01", "0", "0.1", "1.49", "1.50", "2", "10", "9999.99"}},
      {"decimal(9,4)", {"-1", "0", "0.1", "1.4999", "1.5", "1.5001", "10"}},
      {"double", {"-Infinity", "-1.5", "-4.9E-324", "0.0", "0.1", "1.5", "2", "Infinity", "NaN"}},
      {"float", {"-Infinity", "-1", "-0.0", "0.1", "1.5", "16777216", "NaN"}},
      {"string", {"1.5", "10", "9", "a", "a%", "ab", "abc", "abd", "b", "é"}},
      {"char(3)", {"10", "a", "a_", "ab", "abc", "b"}},
      {"date", {"0001-01-01", "1969-12-31", "1970-01-01", "2020-02-29", "9999-12-31"}},
      {"timestamp",
       {"1969-12-31T23:59:59.999999999", "1970-01-01", "2020-02-29", "2020-02-29T00:00:01"}},
      {"boolean", {"false", "true"}}};
  return kPools;
}

// Each pool has these columns: two that share a range domain, one with cuts of its own, two that
// share a hash domain, one without an index, and a clear one.
constexpr size_t kColumnsPerPool = 7;
constexpr size_t kOwnCuts = 2;
constexpr size_t kClear = 6;

class Generator {
 public:
  explicit Generator(unsigned seed) : random_(seed) {}

  std::string Table() {
    std::string text = "table t 1\n";
    for (size_t p = 0; p < Pools().size(); ++p) {
      const std::string shared = fmt::format("{} r{} {}", RangeKind(), p, Cuts(p));
      const std::string hash = fmt::format("hash h{} {}", p, Below(5));
      const std::vector<std::string> places = {shared,
                                               shared,
                                               fmt::format("{} own{} {}", RangeKind(), p, Cuts(p)),
                                               hash,
                                               hash,
                                               "encrypted",
                                               "public " + Cuts(p)};
      for (size_t i = 0; i < kColumnsPerPool; ++i)
        text += fmt::format("x{}_{} {} 0 {}\n", p, i, Pools()[p].type, places.at(i));
    }
    return text;
  }

  std::string Condition(int depth) {
    const size_t shape = depth == 0 ? 3 : Below(5);
    if (shape == 0) return fmt::format("NOT ({})", Condition(depth - 1));
    if (shape > 2) return Atom();
    const std::string left = Condition(depth - 1);
    return fmt::format("({}) {} ({})", left, shape == 1 ? "AND" : "OR", Condition(depth - 1));
  }

  Value AnyValue(size_t pool, Type type) {
    if (Below(7) == 0) return {};
    if (type.is_floating() && Below(5) == 0) return Pick<double>({0.0, -0.0, -std::nan("")});
    return ValueOf(Pick(Pools()[pool].values), type);
  }

  crypto::BucketId AnyOf(const std::vector<crypto::BucketId>& ids) { return Pick(ids); }

  // Sometimes, as later loads would. A range index may be closed.
  void AddIndexes(size_t pool, Type type, Indexes& indexes) {
    const std::vector<std::string>& values = Pools()[pool].values;
    while (Below(4) == 0) {
      crypto::Domain domain{.kind = indexes[0]->domain().kind,
                            .bits = static_cast<int>(Below(5)),
                            .salt = std::to_string(random_()),
                            .least_rows = static_cast<int64_t>(Below(2)),
                            .is_closed = Below(2) == 0};
      const size_t first = Below(values.size());
      const size_t last = first + Below(values.size() - first);
      const auto key = [&](size_t i) { return IndexKeyOf(ValueOf(values[i], type)); };
      domain.ends = {key(first), key(last)};
      if (last > first) domain.cuts = {key(last)};
      indexes.push_back(&added_.emplace_back(TestKeyring(), domain));
    }
  }

  // A condition on one pool's clear column, and perhaps on another's.
  std::string ClearCondition(size_t pool, int depth) {
    only_ = pool;
    std::string condition = Condition(depth);
    only_.reset();
    return condition;
  }

 private:
  size_t Below(size_t count) { return random_() % count; }

  template <typename T = std::string>
  T Pick(const std::vector<T>& choices) {
    return choices[Below(choices.size())];
  }

  // In a merged index, NULL shares the first bucket.
  std::string RangeKind() { return Below(3) == 0 ? "merged" : "range"; }

  std::string Cuts(size_t pool) {
    std::string cuts;
    for (const std::string& value : Pools()[pool].values) cuts += Below(2) == 0 ? value + " " : "";
    return cuts;
  }

  // Mostly the same pool; otherwise a comparison across types.
  size_t Near(size_t pool) { return Below(3) == 0 ? Below(Pools().size()) : pool; }

  std::string Column(size_t pool) {
    const std::string name = fmt::format("x{}_{}", pool, only_ ? kClear : Below(kColumnsPerPool));
    return Below(10) == 0 ? fmt::format("CAST({} AS {})", name, Pick(Pools()).type) : name;
  }

  std::string Constant(size_t pool) {
    if (Below(12) == 0) return "NULL";
    const std::string value = Pick(Pools()[pool].values);
    return fmt::format("CAST('{}' AS {})", value, Below(6) == 0 ? "string" : Pools()[pool].type);
  }

  std::string Atom() {
    const size_t any = Below(Pools().size());
    const size_t pool = Below(5) > 0 ? only_.value_or(any) : any;
    const std::string column = Column(pool);
    const std::string other = Column(Near(pool));
    const std::string symbol = Pick({"=", "<>", "<", "<=", ">", ">=", "<=>"});
    const std::string negation = Pick({"", "NOT "});
    const std::vector<std::string> constants = {Constant(Near(pool)), Constant(pool),
                                                Constant(pool)};
    const std::string pattern =
        Pick({"a%", "ab%", "ab", "a_", "a%c", "a\\%", "a\\_%", "%b", "", "%", "é%", "1%"});
    return Pick(
        {fmt::format("{} {} {}", column, symbol, constants[0]),
         fmt::format("{} {} {}", constants[0], symbol, column),
         fmt::format("{} {} {}", column, symbol, other),
         fmt::format("{} {}BETWEEN {} AND {}", column, negation, constants[0], constants[1]),
         fmt::format("{} {}IN ({})", column, negation, fmt::join(constants, ", ")),
         fmt::format("{} IS {}NULL", column, negation),
         fmt::format("{} {}LIKE '{}'", Column(6 + Below(2)), negation, pattern)});
  }

  std::mt19937 random_;
  std::list<crypto::BucketIndex> added_;
  std::optional<size_t> only_;
};

struct Tally {
  int rows = 0;
  int dropped_by_buckets = 0;
  int certain_by_buckets = 0;
};

void CheckCondition(const Filter& filter, const Scan& scan, ColumnFactory& columns,
                    Generator& generator, Tally& tally) {
  ColumnSet at_site;
  MapContext context{{}, [&](const Expr& expr) { return UsesOnly(expr, at_site); }};
  const ColumnSet used = ColumnsOf(*filter.predicate);
  for (const auto& [position, column] : scan.columns) {
    const TableColumn& stored = scan.table->columns[position];
    if (stored.placement == Placement::kPublic) at_site.insert(column.id);
    if (stored.index && used.contains(column.id))
      context.indexes[column.id] = {columns.Make("bucket", kInt), {stored.index.get()}};
    if (stored.index && used.contains(column.id) && position % kColumnsPerPool >= kOwnCuts)
      generator.AddIndexes(position / kColumnsPerPool, column.type,
                           context.indexes[column.id].indexes);
  }
  const bool only_buckets =
      std::none_of(used.begin(), used.end(), [&](ColumnId id) { return at_site.contains(id); });
  const Mapped mapped = Map(filter.predicate, context);

  for (int i = 0; i < 25; ++i) {
    std::map<ColumnId, Value> whole;
    std::map<ColumnId, Value> seen;  // By the provider. Evaluate throws if Map needs any more.
    std::string shown;
    for (const auto& [position, column] : scan.columns) {
      if (!used.contains(column.id)) continue;
      const Value& value = whole[column.id] =
          generator.AnyValue(position / kColumnsPerPool, column.type);
      shown += fmt::format(" {}={}", column.name, HiveDialect().Literal(value, column.type));
      if (at_site.contains(column.id)) seen[column.id] = value;
      if (const IndexedColumn* indexed = context.IndexOf(Ref(column)))
        seen[indexed->bucket.id] =
            int64_t{generator.AnyOf(BucketsHolding(indexed->indexes, {value}))};
    }
    const bool truth = IsTrue(Evaluate(*filter.predicate, whole));
    const bool maybe = IsTrue(Evaluate(*mapped.maybe, seen));
    const bool surely = IsTrue(Evaluate(*mapped.surely, seen));
    ASSERT_TRUE(maybe || !truth) << "maybe loses" << shown;
    ASSERT_TRUE(truth || !surely) << "surely admits" << shown;
    if (!only_buckets || used.empty()) continue;
    ++tally.rows;
    tally.dropped_by_buckets += !maybe;
    tally.certain_by_buckets += surely;
  }
}

// Nothing for types that cannot be compared, and for a condition that folds to TRUE.
std::optional<BoundQuery> BindCondition(const std::string& condition, const BindContext& tables) {
  try {
    BoundQuery bound = BindSql("SELECT 1 FROM t WHERE " + condition, tables);
    return bound.plan->input()->As<Filter>() ? std::optional(bound) : std::nullopt;
  } catch (const Error&) {
    return std::nullopt;
  }
}

TEST(MapProperty, MaybeLosesNoRowAndSurelyAdmitsNoFalseOne) {
  Tally tally;
  for (unsigned seed = 1; seed <= 40; ++seed) {
    Generator generator(seed);
    BindContext tables = TablesFrom(generator.Table());
    tables.strict_types = false;
    for (int i = 0; i < 250; ++i) {
      const std::string condition = generator.Condition(i % 4);
      SCOPED_TRACE(fmt::format("seed {}: {}", seed, condition));
      auto bound = BindCondition(condition, tables);
      if (!bound) continue;
      const Plan& filter = *bound->plan->input();
      ASSERT_NO_FATAL_FAILURE(CheckCondition(*filter.As<Filter>(), *filter.input()->As<Scan>(),
                                             bound->columns, generator, tally));
    }
  }
  // TRUE and FALSE would satisfy the property too.
  EXPECT_GT(tally.rows, 100'000);
  EXPECT_GT(tally.dropped_by_buckets, tally.rows / 6);
  EXPECT_GT(tally.certain_by_buckets, tally.rows / 10);
}

// Values for the scan's clear columns. Ids are the same in every query that is bound to one table.
std::map<ColumnId, Value> AnyClearRow(const Scan& scan, Generator& generator) {
  std::map<ColumnId, Value> row;
  for (const auto& [position, column] : scan.columns) {
    if (position % kColumnsPerPool == kClear)
      row[column.id] = generator.AnyValue(position / kColumnsPerPool, column.type);
  }
  return row;
}

// Gives each query of a random condition on clear columns, with a second such condition.
void ForClearConditions(
    const std::function<void(const Filter&, const Filter&, const Scan&, Generator&)>& check) {
  for (unsigned seed = 1; seed <= 2 * Pools().size(); ++seed) {
    Generator generator(seed);
    BindContext tables = TablesFrom(generator.Table());
    tables.strict_types = false;
    for (int i = 0; i < 100; ++i) {
      const std::string first = generator.ClearCondition(seed % Pools().size(), i % 3);
      const std::string second = generator.ClearCondition(seed % Pools().size(), i % 2);
      SCOPED_TRACE(fmt::format("seed {}: {}; {}", seed, first, second));
      const auto a = BindCondition(first, tables);
      const auto b = BindCondition(second, tables);
      if (!a || !b) continue;
      const Plan& filter = *a->plan->input();
      ASSERT_NO_FATAL_FAILURE(check(*filter.As<Filter>(), *b->plan->input()->As<Filter>(),
                                    *filter.input()->As<Scan>(), generator));
    }
  }
}

TEST(MapProperty, BinsAndKnownBoundsLoseNoRowAndAdmitNoFalseOne) {
  Tally tally;
  ForClearConditions(
      [&](const Filter& filter, const Filter&, const Scan& scan, Generator& generator) {
        std::set<const Expr*> withheld;
        Walk(*filter.predicate, [&](const Expr& part) {
          if (part.is_literal() && !IsNull(part.value)) withheld.insert(&part);
        });
        const auto may_be_sent = [&](const Expr& expr) {
          return !AnyPart(expr, [&](const Expr& part) { return withheld.contains(&part); });
        };
        MapContext context{.runs_as_it_is = may_be_sent,
                           .may_be_binned = [](const Expr&) { return true; }};
        for (const auto& [position, column] : scan.columns)
          context.clear[column.id] = {scan.table.get(), position};
        const Mapped mapped = Map(filter.predicate, context);
        ASSERT_TRUE(may_be_sent(*mapped.maybe) && may_be_sent(*mapped.surely));
        for (int i = 0; i < 15 && !withheld.empty(); ++i) {
          const auto row = AnyClearRow(scan, generator);
          const bool truth = IsTrue(Evaluate(*filter.predicate, row));
          const bool maybe = IsTrue(Evaluate(*mapped.maybe, row));
          const bool surely = IsTrue(Evaluate(*mapped.surely, row));
          ASSERT_TRUE((maybe || !truth) && (truth || !surely));
          ++tally.rows;
          tally.dropped_by_buckets += !maybe;
          tally.certain_by_buckets += surely;
        }
      });
  EXPECT_GT(tally.dropped_by_buckets, tally.rows / 20);
  EXPECT_GT(tally.certain_by_buckets, tally.rows / 40);
}

TEST(SatisfiableProperty, NoRowPassesWhereNoneMay) {
  int pairs = 0;
  int excluded = 0;
  ForClearConditions(
      [&](const Filter& filter, const Filter& other, const Scan& scan, Generator& generator) {
        const std::array may_pass = {MayPass(filter.predicate, other.predicate, /*is_false=*/false),
                                     MayPass(filter.predicate, other.predicate, /*is_false=*/true)};
        ++pairs;
        excluded += may_pass[0] != may_pass[1];
        for (int i = 0; i < 15; ++i) {
          const auto row = AnyClearRow(scan, generator);
          if (!IsTrue(Evaluate(*filter.predicate, row))) continue;
          ASSERT_TRUE(may_pass.at(Evaluate(*other.predicate, row) == Bool(false)));
          const auto second = AnyClearRow(scan, generator);
          Facts spans;
          for (const auto& [position, column] : scan.columns) {
            if (!column.type.is_datetime() || !row.contains(column.id) ||
                IsNull(row.at(column.id)) || IsNull(second.at(column.id)))
              continue;
            const auto [low, high] = std::minmax(row.at(column.id), second.at(column.id));
            spans.emplace_back(Ref(column), Possible::Between(low, high));
          }
          ASSERT_TRUE(MayPass(filter.predicate, spans));
        }
      });
  EXPECT_GT(excluded, pairs / 10);
}

}  // namespace
}  // namespace cleave
