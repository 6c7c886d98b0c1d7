// Maps a test of a public column against constants that may name a resident row. An equality
// becomes one of bins, and a bound moves to the nearest value that the public site is known to
// hold.

#include <algorithm>
#include <cmath>

#include "rewriter/algebra/bins.h"
#include "rewriter/egress/known_values.h"
#include "rewriter/rules/map.h"
#include "rewriter/schema/index_key.h"

namespace cleave {
namespace {

class WithheldTest {
 public:
  WithheldTest(ExprPtr subject, const Table& table, size_t position, const MapContext& context)
      : subject_(std::move(subject)), context_(context) {
    for (const Value& value : KnownValues(table, position)) {
      const ExprPtr known = CastTo(Literal(value, table.columns[position].type), subject_->type);
      if (known->is_literal() && !IsNull(known->value)) known_.push_back(known);
    }
  }

  Mapped OfList(std::span<const ExprPtr> constants) const {
    Exprs sent{subject_};
    Exprs bins;
    Exprs near;
    for (const ExprPtr& constant : constants) {
      if (context_.runs_as_it_is(*constant)) {
        sent.push_back(constant);
      } else if (HasBins(subject_->type)) {
        bins.push_back(BinOf(constant));
      } else {
        near.push_back(And({OfBound(">=", *constant).maybe, OfBound("<=", *constant).maybe}));
      }
    }
    // The order and the repeats of a list would tell more of its constants.
    const auto value_of = [](const ExprPtr& bin) -> const Value& { return bin->value; };
    std::ranges::sort(bins, {}, value_of);
    bins.erase(std::ranges::unique(bins, {}, value_of).begin(), bins.end());
    if (!bins.empty()) {
      bins.insert(bins.begin(), BinOf(subject_));
      near.push_back(Sendable(Predicate("in", std::move(bins)), true));
    }
    const ExprPtr surely = sent.size() > 1 ? Predicate("in", std::move(sent)) : Truth(false);
    near.push_back(surely);
    return {Sendable(Or(near), true), Sendable(surely, false)};
  }

  Mapped OfBound(std::string_view comparison, const Expr& constant) const {
    const auto above = std::ranges::partition_point(known_, [&](const ExprPtr& known) {
      return std::is_lt(Compare(known->value, constant.value));
    });
    const auto beyond = std::ranges::partition_point(known_, [&](const ExprPtr& known) {
      return std::is_lteq(Compare(known->value, constant.value));
    });
    ExprPtr wider = above == known_.begin() ? nullptr : *std::prev(above);
    ExprPtr narrower = beyond == known_.end() ? nullptr : *beyond;
    if (comparison.starts_with('<')) std::swap(wider, narrower);
    const auto test = [&](const ExprPtr& bound, bool otherwise) {
      return bound ? Sendable(Predicate(comparison, {subject_, bound}), otherwise)
                   : Truth(otherwise);
    };
    return {test(wider, true), test(narrower, false)};
  }

 private:
  ExprPtr Sendable(const ExprPtr& test, bool otherwise) const {
    return context_.runs_as_it_is(*test) ? test : Truth(otherwise);
  }

  const ExprPtr subject_;
  const MapContext& context_;
  Exprs known_;  // Ascending.
};

}  // namespace

std::optional<Mapped> MapWithheldConstants(const Expr& atom, bool truth,
                                           const MapContext& context) {
  const auto accepted = AcceptedOrders(atom);
  if ((!accepted && !atom.Calls("in")) || context.clear.empty()) return std::nullopt;
  Exprs args = atom.args;
  const bool is_reversed = accepted && args[0]->is_literal();
  if (is_reversed) std::swap(args[0], args[1]);
  const ExprPtr bare = WithoutLosslessCasts(args[0]);
  const std::span constants = std::span(args).subspan(1);
  // A NULL would keep the atom from ever being FALSE.
  const auto is_plain = [&](const ExprPtr& each) {
    return each->is_literal() && !IsNull(each->value) && each->type == args[0]->type &&
           !(each->type.is_floating() && std::isnan(AsReal(each->value)));
  };
  if (!bare->is_column() || !context.clear.contains(bare->column.id) ||
      KeyFamily(bare->type) != KeyFamily(args[0]->type) || bare->type.is_complex() ||
      !std::ranges::all_of(constants, is_plain) || !context.may_be_binned(atom))
    return std::nullopt;

  const auto& [table, position] = context.clear.at(bare->column.id);
  const WithheldTest test(args[0], *table, position, context);
  Mapped mapped;
  if (!accepted || accepted->less == accepted->greater) {
    mapped = test.OfList(constants);
    truth = truth != atom.Calls("<>");
  } else {
    const std::string comparison = accepted->less != is_reversed ? "<" : ">";
    mapped = test.OfBound(comparison + (accepted->equal ? "=" : ""), *args[1]);
  }
  return truth ? mapped : Mapped{Not(mapped.surely), Not(mapped.maybe)};
}

}  // namespace cleave
