#include "rewriter/binder/special_forms.h"

#include "grammar/error.h"
#include "rewriter/binder/calls.h"
#include "rewriter/binder/comparisons.h"
#include "rewriter/catalog/calendar.h"
#include "rewriter/functions/time_zone.h"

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

ExprPtr NullIf(const Use& use) {
  const Type type = use.args[0]->type;
  const ExprPtr equal = BindComparison("=", use.args[0], use.args[1], false, use.call.position);
  return Call(GetFunction("if"), type, {equal, Literal({}, type), use.args[0]});
}

// isnotnull is the opposite of isnull, and so on.
ExprPtr IsNot(const Use& use) { return Not(use.Resolve("is" + use.call.text.substr(5), use.args)); }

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
      {"nvl", {2, 2, [](const Use& use) { return use.Resolve("coalesce", use.args); }}},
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
