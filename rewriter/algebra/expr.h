#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "crypto/bucket_index.h"
#include "rewriter/algebra/column_set.h"
#include "rewriter/functions/function.h"
#include "rewriter/schema/statistics.h"

namespace cleave {

struct Column {
  ColumnId id = 0;
  std::string name;  // For people only: it may be a client's text, so it is never sent to a site.
  Type type;
  Statistics statistics;
  std::optional<Type> declared;  // For the binder only: see DeclaredType.
};

class ColumnFactory {
 public:
  Column Make(std::string name, Type type, Statistics statistics = {}) {
    return {++last_, std::move(name), type, std::move(statistics)};
  }
  // Like that one, under another id.
  Column Copy(const Column& column) { return Make(column.name, column.type, column.statistics); }

 private:
  ColumnId last_ = 0;
};

struct Expr;
using ExprPtr = std::shared_ptr<const Expr>;
using Exprs = std::vector<ExprPtr>;

// Immutable and fully typed: every conversion is a call of "cast". Make one with the functions
// below.
struct Expr {
  enum class Kind : uint8_t {
    kColumn,
    kOuter,  // A column of the query around a sub-query. Inside, it is like an unknown constant.
    kLiteral,
    kCall,
    kInBuckets,   // Whether its one argument is among `buckets`. Only Map makes these.
    kInSentKeys,  // Whether its one argument is in the list `column`: see SentKeys.
  };

  Kind kind;
  Type type;
  Column column;
  Value value;
  const Function* function = nullptr;
  Exprs args;
  std::vector<crypto::BucketId> buckets;
  size_t size = 1;  // Of the tree with shared parts written out.
  size_t depth = 1;
  std::optional<Type> declared;  // As a Column's.

  bool is_column() const { return kind == Kind::kColumn; }
  bool is_literal() const { return kind == Kind::kLiteral; }
  bool Calls(std::string_view name) const { return function != nullptr && function->name == name; }
  Signature signature() const;
};

ExprPtr Ref(const Column& column);
ExprPtr OuterRef(const Column& column);
ExprPtr Literal(Value value, Type type);
ExprPtr Truth(bool truth);
// These fold constants. One that fails is left, since a condition may keep it from being needed.
ExprPtr Call(const Function& function, Type result, Exprs args);
ExprPtr Predicate(std::string_view function, Exprs args);
ExprPtr CastTo(const ExprPtr& expr, Type type);
ExprPtr And(const Exprs& operands);
ExprPtr Or(const Exprs& operands);
ExprPtr Not(const ExprPtr& operand);
ExprPtr InBuckets(const Column& bucket, std::vector<crypto::BucketId> ids);

ExprPtr InSentKeys(const Column& tested, const Column& list);

bool IsTrue(const Expr& expr);
bool Equal(const Expr& left, const Expr& right);
bool Equal(const Exprs& left, const Exprs& right);
// Equal, but for the order of the operands of + and *.
bool HaveSameValue(const Expr& left, const Expr& right);
bool Contains(const Exprs& exprs, const Expr& wanted);
Exprs Conjuncts(const ExprPtr& predicate);
// Whether the test holds for the expression or any of its parts.
bool AnyPart(const Expr& expr, const std::function<bool(const Expr&)>& test);
// Visits the expression and all of its parts.
void Walk(const Expr& expr, const std::function<void(const Expr&)>& visit);
ColumnSet ColumnsOf(const Expr& expr);
bool UsesOnly(const Expr& expr, const ColumnSet& columns);
bool StaysInProxy(const Expr& expr);
bool IsVolatile(const Expr& expr);
bool TestsBuckets(const Expr& expr);
// Does not fold, so no constant appears that was not there before.
ExprPtr Substitute(const ExprPtr& expr, const std::map<ColumnId, ExprPtr>& replacements);
// The same, for each part that `replacement` does not give null for.
ExprPtr Replace(const ExprPtr& expr, const std::function<ExprPtr(const Expr&)>& replacement);
// The expression under any casts that keep its values apart and in order.
ExprPtr WithoutLosslessCasts(ExprPtr expr);
// Requires a value for each of its columns.
Value Evaluate(const Expr& expr, const std::map<ColumnId, Value>& row);
// The same for many rows.
Vector Evaluate(const Expr& expr, const std::map<ColumnId, const Vector*>& columns, size_t rows);

}  // namespace cleave
