#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "grammar/lexer.h"
#include "grammar/statements.h"

// From text to statements. All of this is thread-safe. A call waits only if its statement is long,
// and several other long ones are being parsed: see parse_budget.h.
namespace cleave {

// Past these, a statement is refused rather than allowed to exhaust the stack or the memory.
constexpr size_t kLongestStatement = size_t{4} << 20;
constexpr int kMostNesting = 100;
constexpr int kMostChainedOperators = 200;
constexpr int kMostExpressionDepth = 300;
constexpr int kMostTypeDepth = 200;

// Any statement that Cleave executes, except SET and RESET. Throws Error for all others.
ast::Statement Parse(const LexedSql& sql);
ast::Statement Parse(std::string_view sql);

// Says whether Cleave stores a write's target. `creates` is true for a CREATE.
using IsOurs = std::function<bool(const ast::TableName& target, bool creates)>;

// Gives nothing, and reads no further than the target, unless the statement is a write to one of
// ours. So it throws Error only for such a write: Hive may know syntax that Cleave does not.
std::optional<ast::Write> ParseWrite(const LexedSql& sql, const IsOurs& is_ours);

// Gives nothing for any other statement, or for a form that Cleave does not know.
std::optional<ast::MaterializedView> ParseMaterializedView(const LexedSql& sql);

// Gives nothing unless the statement is DESCRIBE or a SHOW about one table. Throws no Error.
std::optional<ast::Inspection> ParseInspection(const LexedSql& sql);

}  // namespace cleave
