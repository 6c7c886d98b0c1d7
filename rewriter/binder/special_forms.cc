#include "rewriter/binder/special_forms.h"

#include <algorithm>

#include "grammar/error.h"
#include "grammar/text.h"
#include "rewriter/binder/calls.h"
#include "rewriter/binder/comparisons.h"
#include "rewriter/functions/cast.h"
#include "rewriter/functions/coercion.h"
#include "rewriter/functions/time_zone.h"
#include "rewriter/types/calendar.h"
#include "rewriter/types/nested.h"

namespace cleave {
namespace {

struct Use {
  const ast::Expr& call;
  const Exprs& args;
  const BindContext& context;

  ExprPtr Resolve(std::string_view name, Exprs operands) const {
    return ResolveCall(name, std::move(operands), {}, call.position, context);
  }
};

struct Form {
  size_t least;
  size_t most;  // Arguments.
  ExprPtr (*bind)(const Use&);
};

ExprPtr Now(const Use& use) {
  if (!IsKnownZone(use.context.time_zone))
    throw Unsupported(use.call.position, "the time zone " + use.context.time_zone);
  return Literal(UtcToZone(use.context.now, use.context.time_zone), kTimestamp);
}

ExprPtr Database(const Use& use) { return Literal(use.context.database, kString); }

ExprPtr User(const Use& use) {
  if (use.context.user.empty()) throw UnknownFunction(use.call.position, use.call.text);
  return Literal(use.context.user, kString);
}

Exprs Likes(const Use& use) {
  Exprs tests;
  for (size_t i = 1; i < use.args.size(); ++i)
    tests.push_back(use.Resolve("like", {use.args[0], use.args[i]}));
  return tests;
}

// Unlike those of coalesce, its constants keep their types.
ExprPtr Nvl(const Use& use) {
  const Function& coalesce = GetFunction("coalesce");
  Exprs args = use.args;
  const auto signature = Convert(coalesce.resolve, args);
  if (!signature || !signature->result.is_decimal()) return use.Resolve("coalesce", use.args);
  return Call(coalesce, signature->result, std::move(args));
}

ExprPtr NullIf(const Use& use) {
  const Type type = use.args[0]->type;
  // Hive converts the second argument to the type of the first, whatever that loses.
  const ExprPtr other = type != kVoid && CommonOfKindred(type, use.args[1]->type)
                            ? CastTo(use.args[1], type)
                            : use.args[1];
  const ExprPtr equal = BindComparison("=", use.args[0], other, false, use.call.position);
  return Call(GetFunction("if"), type, {equal, Literal({}, type), use.args[0]});
}

// Unlike substr, substring casts any first argument to text.
ExprPtr SubstringOfText(const Use& use) {
  Exprs args = use.args;
  if (CanCast(args[0]->type, kString)) args[0] = CastTo(args[0], kString);
  return use.Resolve("substr", std::move(args));
}

// isnotnull is the opposite of isnull, and so on.
ExprPtr IsNot(const Use& use) { return Not(use.Resolve("is" + use.call.text.substr(5), use.args)); }

// The names of members, and perhaps ASC or DESC, must be constants.
ExprPtr SortArrayBy(const Use& use) {
  const Type array = use.args[0]->type;
  const auto refuse = [&] { RefuseArguments(use.call.text, use.args, use.call.position); };
  if (!array.is_array() || array.member(0).kind != TypeKind::kStruct || array.Holds(TypeKind::kMap))
    refuse();
  const std::vector<Field>& members = *array.member(0).members;
  std::vector<Value> positions;
  bool descending = false;
  for (const ExprPtr& arg : std::span(use.args).subspan(1)) {
    if (!arg->is_literal() || !arg->type.is_text() || IsNull(arg->value)) refuse();
    const std::string name = LowerAscii(AsBytes(arg->value));
    const bool is_last = !positions.empty() && &arg == &use.args.back();
    descending = is_last && Trim(name) == "desc";
    if (descending || (is_last && Trim(name) == "asc")) break;
    const auto found = std::find_if(members.begin(), members.end(),
                                    [&](const Field& member) { return member.name == name; });
    if (found == members.end()) refuse();
    positions.emplace_back(found - members.begin());
  }
  return Call(GetFunction("sort_array_by"), array,
              {use.args[0], Literal(Pack(positions), Type::Array(kInt)), Truth(descending)});
}

const std::map<std::string, Form>& Forms() {
  static const std::map<std::string, Form> kForms = {
      {"current_database", {0, 0, Database}},
      {"current_date", {0, 0, [](const Use& use) { return CastTo(Now(use), kDate); }}},
      {"current_schema", {0, 0, Database}},
      {"current_timestamp", {0, 0, Now}},
      {"current_user", {0, 0, User}},
      {"isnotfalse", {1, 1, IsNot}},
      {"isnotnull", {1, 1, IsNot}},
      {"isnottrue", {1, 1, IsNot}},
      {"likeall", {2, SIZE_MAX, [](const Use& use) { return And(Likes(use)); }}},
      {"likeany", {2, SIZE_MAX, [](const Use& use) { return Or(Likes(use)); }}},
      {"logged_in_user", {0, 0, User}},
      {"nullif", {2, 2, NullIf}},
      {"nvl", {2, 2, Nvl}},
      {"sort_array_by", {2, SIZE_MAX, SortArrayBy}},
      {"substring", {2, 3, SubstringOfText}},
      {"typeof",
       {1, 1, [](const Use& use) { return Literal(use.args[0]->type.ToString(), kString); }}},
      {"unix_timestamp",
       {0, 0, [](const Use& use) { return Literal(SecondsOf(use.context.now), kBigInt); }}},
  };
  return kForms;
}

}  // namespace

ExprPtr BindSpecialForm(const ast::Expr& call, const Exprs& args, const BindContext& context) {
  const auto form = Forms().find(call.text);
  if (form != Forms().end()) {
    if (args.size() >= form->second.least && args.size() <= form->second.most)
      return form->second.bind({call, args, context});
    if (FindOverloads(call.text).empty()) RefuseArguments(call.text, args, call.position);
  }
  if (args.size() != 1 || !IsCastByName(call.text)) return nullptr;
  return BindCast(args[0], Type::Parse(call.text).value_or(kVoid), call.position, context);
}

bool NamesTheUser(const ast::Expr& expr) {
  const auto form = expr.kind == ast::Expr::Kind::kCall ? Forms().find(expr.text) : Forms().end();
  return form != Forms().end() && form->second.bind == User;
}

bool IsCastByName(const std::string& function) {
  const auto type =
      function.find_first_of("(<") == std::string::npos ? Type::Parse(function) : std::nullopt;
  return type && type->is_storable();
}

std::set<std::string> SpecialFormNames() {
  std::set<std::string> names;
  for (const auto& entry : Forms()) names.insert(entry.first);
  return names;
}

}  // namespace cleave
