#include "rewriter/binder/table_functions.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "rewriter/binder/calls.h"

namespace cleave {

BoundSelect BindTableFunction(const ast::Expr& call, Exprs args,
                              const std::vector<std::string>& names, bool outer,
                              const PlanPtr& input, const Environment& here) {
  const Function* function = FindTableFunction(call.text);
  if (!function) throw UnknownFunction(call.position, call.text);
  const auto signature = Convert(function->resolve, args);
  if (!signature) RefuseArguments(call.text, args, call.position);
  const Column row = here.NewColumn("row", signature->result.member(0));
  const std::vector<Field>& fields = *row.type.members;
  if (!names.empty() && names.size() != fields.size()) {
    throw SemanticError(
        HiveCode::kAliasCount, call.position,
        fmt::format(
            "The number of aliases supplied in the AS clause does not match the number of columns "
            "output by the UDTF expected {} aliases but got {}",
            fields.size(), names.size()));
  }
  Project project = KeepColumns(input->outputs);
  std::vector<NamedColumn> outputs;
  for (size_t i = 0; i < fields.size(); ++i) {
    const std::string& name = names.empty() ? fields[i].name : names[i];
    outputs.push_back({"", name, here.NewColumn(name, fields[i].type), fields[i].name});
    project.items.emplace_back(outputs.back().column, MemberAt(Ref(row), i));
  }
  const PlanPtr rows =
      MakePlan(Unnest{Call(*function, signature->result, std::move(args)), row, outer}, {input});
  return {MakePlan(std::move(project), {rows}), std::move(outputs)};
}

}  // namespace cleave
