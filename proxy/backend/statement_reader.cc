#include "proxy/backend/statement_reader.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/names.h"
#include "grammar/text.h"
#include "rewriter/schema/fragment.h"

namespace cleave {
namespace {

using Keywords = std::initializer_list<std::string_view>;

bool IsAnyOf(const Token& token, Keywords words) {
  return std::any_of(words.begin(), words.end(),
                     [&](std::string_view word) { return token.Is(word); });
}

// Spares the lexer a bulk INSERT that has nothing to do with us.
bool IsLongAndUnrelated(std::string_view sql, const Snapshot& snapshot) {
  if (sql.size() < size_t{64} << 10) return false;
  const std::string lower = LowerAscii(sql);
  const auto names = [&](std::string_view name) { return lower.find(name) != std::string::npos; };
  return !names("cleave") &&
         std::none_of(snapshot.tables.begin(), snapshot.tables.end(), [&](const auto& entry) {
           return names(entry.first.table) || names(entry.first.database);
         });
}

// Under one of Hive's settings, double quotes make a name. Taking a string for one does no harm.
std::vector<Token> TokensOf(const LexedSql& sql) {
  std::vector<Token> tokens = sql.Tokens();
  for (Token& token : tokens) {
    if (token.kind != Token::Kind::kLiteral || !token.text.starts_with('"')) continue;
    token = {Token::Kind::kQuotedWord, FoldName(UnquoteString(token.text)), token.end};
  }
  return tokens;
}

// Whether the table name that starts at `at` is what the statement acts on.
bool IsTarget(const std::vector<Token>& tokens, size_t at) {
  if (at == 0 || IsAnyOf(tokens[0], {"select", "show", "describe", "desc", "grant", "revoke"}))
    return false;
  while (at > 1 && IsAnyOf(tokens[at - 1], {"if", "not", "exists"})) --at;
  if (IsAnyOf(tokens[at - 1], {"table", "into", "update", "view", "truncate"})) return true;
  return at >= 2 && ((tokens[at - 2].Is("delete") && tokens[at - 1].Is("from")) ||
                     (tokens[at - 2].Is("rename") && tokens[at - 1].Is("to")));
}

void ReadKind(StatementReading& reading) {
  const std::vector<Token>& tokens = reading.tokens;
  reading.changes_something =
      IsAnyOf(tokens[0], {"create", "alter", "drop", "insert", "update", "delete", "merge", "load",
                          "truncate", "grant", "revoke"});
  reading.is_query =
      tokens[0].Is("explain") ||
      (IsAnyOf(tokens[0], {"select", "with", "from", "("}) && !reading.Has("insert"));
  reading.is_temporary = tokens.size() > 1 && tokens[0].Is("create") && tokens[1].Is("temporary");
  reading.defines_view = tokens.size() > 3 && IsAnyOf(tokens[0], {"create", "alter"}) &&
                         tokens[tokens[1].Is("or") ? 3 : 1].Is("view");
}

}  // namespace

bool StatementReading::Has(std::string_view keyword) const {
  return std::any_of(tokens.begin(), tokens.end(),
                     [&](const Token& token) { return token.Is(keyword); });
}

std::vector<TableName> StatementReading::Targets(const std::string& database) const {
  std::vector<TableName> targets;
  for (size_t i = 0; i < tokens.size(); ++i) {
    // LATERAL VIEW and UPDATE SET are followed by no table.
    if (!tokens[i].is_name() || IsAnyOf(tokens[i], {"table", "if", "not", "exists", "set"}) ||
        !IsTarget(tokens, i) || (i > 1 && tokens[i - 2].Is("lateral")))
      continue;
    const bool is_qualified = i + 2 < tokens.size() && tokens[i + 1].Is(".");
    targets.push_back(is_qualified ? TableName{tokens[i].text, tokens[i + 2].text}
                                   : TableName{database, tokens[i].text});
  }
  return targets;
}

void RefuseInternalName(std::string_view name) {
  if (IsInternalName(name)) {
    throw Error(
        fmt::format(
            "Permission denied: `{}` is Cleave's own. Query split tables by their usual names.",
            name),
        "42000");
  }
}

StatementReading ReadStatement(std::string_view sql, const std::string& database,
                               const Snapshot& snapshot, bool may_skim) {
  StatementReading reading;
  if (may_skim && IsLongAndUnrelated(sql, snapshot)) return reading;
  reading.lexed = std::make_shared<const LexedSql>(std::string(sql));
  reading.tokens = TokensOf(*reading.lexed);
  const std::vector<Token>& tokens = reading.tokens;
  if (tokens.empty()) return reading;
  reading.verb = tokens[0].text;
  if (IsAnyOf(tokens[0], {"set", "reset"})) {
    reading.argument = Trim(sql.substr(FirstCharacters(sql, tokens[0].end).size()));
    return reading;
  }
  if (tokens[0].Is("use") && tokens.size() == 2) reading.argument = tokens[1].text;
  ReadKind(reading);
  for (size_t i = 0; i < tokens.size(); ++i) {
    const Token& token = tokens[i];
    if (!token.is_name()) continue;
    const bool qualifies = i + 1 < tokens.size() && tokens[i + 1].Is(".");
    if (qualifies || token.text.ends_with(kMarkerSuffix) ||
        (i > 0 && IsAnyOf(tokens[i - 1],
                          {"use", "in", "from", "database", "schema", "exists", "extended"}))) {
      RefuseInternalName(token.text);
    }
    if (qualifies) continue;
    const bool qualified = i >= 2 && tokens[i - 1].Is(".");
    const TableName name{qualified ? tokens[i - 2].text : database, token.text};
    if (!snapshot.tables.contains(name)) continue;
    if (IsTarget(tokens, qualified ? i - 2 : i)) reading.written.insert(name);
    ++reading.named[name];
  }
  return reading;
}

}  // namespace cleave
