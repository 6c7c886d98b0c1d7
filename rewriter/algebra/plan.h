#pragma once

#include <optional>
#include <variant>

#include "grammar/terms.h"
#include "rewriter/algebra/expr.h"
#include "rewriter/schema/column_indexes.h"
#include "rewriter/schema/fragment.h"

namespace cleave {

using ast::JoinKind;

struct Plan;
using PlanPtr = std::shared_ptr<const Plan>;

// A table as the client sees it. Once a plan is split, only plain tables are read this way.
struct Scan {
  TablePtr table;
  std::vector<std::pair<size_t, Column>> columns;  // By position in the table.
  std::optional<Column> row_id;                    // For a statement that changes the table.
};

struct FragmentScan {
  TablePtr table;
  Side side;
  std::vector<std::pair<FragmentColumn, Column>> columns;
  std::vector<const Segment*> segments;  // Of `table`; never empty.
};

// One row of no columns, or no row of any.
struct Constant {
  std::vector<Column> columns;
  bool has_row;
};

// Keeps the rows for which the predicate is TRUE.
struct Filter {
  ExprPtr predicate;
};

// An item that only passes a column on keeps that column's id.
struct Project {
  std::vector<std::pair<Column, ExprPtr>> items;
};

// One input of a join runs first. Its keys then fill a kInSentKeys in a sub-query of the other.
struct SentKeys {
  size_t from = 0;
  Column key;
  Column list;       // Its statistics have the expected number of keys.
  Indexes indexes;   // Empty unless the keys are sent as their bucket ids.
  double share = 1;  // Of that sub-query's rows, expected to be left.
};

struct Join {
  JoinKind kind;
  ExprPtr condition;
  std::optional<SentKeys> sent;
  // Whether it is a merge on row id. Its inputs are then the fetches of one table's private and
  // public fragment, in that order, and both are PlainScans.
  bool merges = false;
};

struct AggregateCall {
  Column output;
  const AggregateFunction* function;
  Exprs args;
  bool distinct;

  Signature signature() const;
  // Whatever their outputs.
  bool SameAs(const AggregateCall& other) const;
};

// With no keys, it gives one row even for no input.
struct Aggregate {
  std::vector<Column> keys;
  std::vector<AggregateCall> calls;
  // For GROUPING SETS. Each has a bit set for each key that it leaves out, the first key's highest.
  std::vector<uint64_t> sets;
  Column set_id;  // Gives each row's set, if there are sets.
};

struct WindowKey {
  ExprPtr expr;
  bool descending;
  bool nulls_first;
};

struct WindowCall {
  AggregateCall call;
  Exprs partition;
  std::vector<WindowKey> order;
  ast::Frame frame;  // A RANGE counts in the units in which its key is held.
};

// Adds a column for each call.
struct Window {
  std::vector<WindowCall> calls;
};

struct SetOperation {
  ast::SetKind kind;
  bool all;
  // Each output, with the column of each input that it stands for.
  std::vector<std::pair<Column, std::vector<Column>>> columns;
};

// Adds to each row of its first input what a sub-query, its second input, gives for that row.
struct Apply {
  Column output;
  Exprs correlated;  // The columns that the sub-query uses as kOuter.
  ExprPtr value;     // A column of the sub-query. Null for EXISTS.
  // For `subject comparison ANY (value)`, as in IN. Null for a scalar sub-query.
  ExprPtr subject;
  std::string comparison;
};

// Repeats each row for each element of an array.
struct Unnest {
  ExprPtr array;
  Column element;
  bool outer;  // Whether a row with no elements is kept, with NULL.
};

struct SortKey {
  Column column;
  bool descending;
  bool nulls_first;
};

struct Sort {
  std::vector<SortKey> keys;
};

struct Limit {
  int64_t count;
  int64_t offset;
};

// Who runs a sub-query. Plain tables are read as the client, so that Hive's grants apply to them.
// The cluster is the private site with the functions of crypto/jvm. Only its sub-queries have
// fetches of their own, which it decrypts.
enum class Source : uint8_t { kPublic, kPrivate, kClientSession, kCluster };

struct DecryptedColumn {
  size_t position;  // In the table.
  Column column;
  std::optional<Column> bucket;  // Among the sub-query's outputs, if it has an index.
};

// A cell that comes back from the public site, and the columns wanted from it.
struct SealedCell {
  TablePtr table;
  int group;
  Column row_id;
  Column cell;
  std::vector<DecryptedColumn> columns;
  bool is_late = false;  // Decrypted where it is used, rather than on arrival.
};

// The boundary of the proxy: its input runs at a site, and its cells are decrypted on arrival.
struct Fetch {
  Source source;
  std::vector<Column> passed;  // The input's columns that are kept as they come.
  std::vector<SealedCell> cells;
};

// One of a table's `sums`, as the public site has added it up.
struct SealedSum {
  size_t number;
  std::vector<size_t> positions;  // Of the table's columns that it is computed from.
  std::vector<Column> limbs;
  Column count;  // Of the values that are not NULL.
  // Of integers, one BIGINT. Of decimals, the arguments of "sum of parts". NULL if `count` is 0.
  std::vector<Column> total;
};

// Checks and decrypts the sums in each row of its input, which stands for a list of a table's rows.
struct OpenSums {
  std::vector<Column> inputs() const;   // The list, any `copies`, and each sum's limbs.
  std::vector<Column> results() const;  // `rows`, and each sum's count and total.

  TablePtr table;
  Column list;                   // See row_lists.h.
  std::optional<Column> copies;  // How often each listed row counts, if a join may repeat it.
  Column rows;                   // Their number.
  std::vector<SealedSum> sums;
};

uint64_t NewPlanSerial();

// Immutable, so subtrees are shared and any thread may read one.
struct Plan {
  using Operator = std::variant<Scan, FragmentScan, Constant, Filter, Project, Join, Aggregate,
                                Window, SetOperation, Apply, Unnest, Sort, Limit, Fetch, OpenSums>;

  Operator op;
  std::vector<PlanPtr> inputs;
  std::vector<Column> outputs;
  uint64_t serial = NewPlanSerial();  // Unlike its address, never that of another node.

  template <typename Op>
  const Op* As() const {
    return std::get_if<Op>(&op);
  }
  const PlanPtr& input() const { return inputs.front(); }
  ColumnSet output_ids() const;
};

// Throws std::logic_error if the operator uses a column that its inputs do not give.
PlanPtr MakePlan(Plan::Operator op, std::vector<PlanPtr> inputs = {});
// Gives the input itself if there is nothing to check.
PlanPtr MakeFilter(const Exprs& conjuncts, PlanPtr input);
// A fetch that passes on all of the input's columns.
PlanPtr MakeFetch(Source source, PlanPtr input, std::vector<SealedCell> cells = {});
// Of every segment, and as yet of no column.
FragmentScan WholeFragment(const TablePtr& table, Side side);
Project KeepColumns(const std::vector<Column>& columns);

// The same operator over rewritten inputs.
PlanPtr MapInputs(const PlanPtr& plan, const std::function<PlanPtr(const PlanPtr&)>& rewrite);
PlanPtr WithInput(const PlanPtr& plan, size_t position, PlanPtr input);
// Nodes that were shared stay shared.
PlanPtr WithNodesReplaced(const PlanPtr& plan, std::map<const Plan*, PlanPtr> replacements);

// Every expression of this one node, with keys as column references.
Exprs ExpressionsOf(const Plan::Operator& op);
// The columns that this one node makes, each with what it is computed from.
using Definitions = std::vector<std::pair<Column, Exprs>>;
Definitions DefinitionsOf(const Plan::Operator& op);
// Visits inputs before the nodes that use them.
void Walk(const Plan& plan, const std::function<void(const Plan&)>& visit);

}  // namespace cleave
