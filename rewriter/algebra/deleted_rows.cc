#include "rewriter/algebra/deleted_rows.h"

namespace cleave {

const Function& IsDeleted() {
  static const Function kFunction = [] {
    Function function = GetFunction("in");
    function.name = "is_deleted";
    function.hive = nullptr;
    return function;
  }();
  return kFunction;
}

ExprPtr IsLive(const Column& row_id, const Table& table) {
  Exprs list{Ref(row_id)};
  for (const Segment& segment : table.segments) {
    if (!segment.deleted) continue;
    for (const int64_t id : *segment.deleted) list.push_back(Literal(id, kBigInt));
  }
  return Not(Call(IsDeleted(), kBoolean, std::move(list)));
}

size_t RowsSkippedBy(const Expr& expr) {
  return expr.Calls("not") && expr.args[0]->function == &IsDeleted() ? expr.args[0]->args.size() - 1
                                                                     : 0;
}

}  // namespace cleave
