#include "grammar/writes.h"

#include <algorithm>

#include "grammar/write_parts.h"

namespace cleave {
namespace {

class WriteReader {
 public:
  WriteReader(TokenCursor& cursor, const IsOurs& is_ours) : cursor_(cursor), is_ours_(is_ours) {}

  std::optional<ast::Write> Read() {
    if (!ReadAny()) return std::nullopt;
    cursor_.ExpectEnd();
    return std::move(write_);
  }

 private:
  bool ReadAny() {
    if (cursor_.Take("update")) return Target() && Is(ReadUpdate(cursor_));
    if (cursor_.Take({"delete", "from"})) return Target() && Is(ReadDelete(cursor_));
    if (cursor_.Take({"merge", "into"})) return Target() && Is(ReadMerge(cursor_));
    if (cursor_.Take({"alter", "table"})) return Target() && Is(ReadAlteration(cursor_));
    if (cursor_.Take({"load", "data"})) return ReadLoad();
    if (cursor_.Take("truncate")) return ReadTruncate();
    if (cursor_.Take("create")) return ReadCreate();
    if (cursor_.Take("drop")) return ReadDrop();
    return cursor_.SeesAnyOf({"insert", "with", "from"}) && ReadInsert();
  }

  bool Is(decltype(ast::Write::what) what) {
    write_.what = std::move(what);
    return true;
  }

  bool Target(bool creates = false) {
    if (!cursor_.SeesName() || (cursor_.Sees(".", 1) && !cursor_.SeesName(2))) return false;
    write_.target = cursor_.Table();
    return is_ours_(write_.target, creates);
  }

  bool Database(bool creates) {
    if (!cursor_.SeesName()) return false;
    write_.target = {cursor_.position(), cursor_.Name()};
    return is_ours_(write_.target, creates);
  }

  bool SeesColumnList() const {
    return cursor_.Sees("(") && cursor_.SeesName(1) &&
           (cursor_.Sees(",", 2) || cursor_.Sees(")", 2));
  }

  // A WITH or FROM before the INSERT stays before the rest of the query.
  bool ReadInsert() {
    ast::Insert insert{.query = cursor_.TextUntil({"insert"})};
    const size_t start = cursor_.mark();
    insert.overwrites = cursor_.Take({"insert", "overwrite", "table"});
    if (!insert.overwrites && !cursor_.Take({"insert", "into", "table"}) &&
        !cursor_.Take({"insert", "into"}))
      return false;
    if (!Target()) return false;
    insert.partition = ReadPartition(cursor_);
    insert.if_absent = insert.overwrites && cursor_.Take({"if", "not", "exists"});
    if (!insert.overwrites && SeesColumnList()) insert.columns = ReadNames(cursor_);
    insert.query += cursor_.BlankSince(start);
    if (cursor_.at_end()) throw cursor_.Unexpected("a query or VALUES");
    insert.query += cursor_.TextUntil({"insert"});
    if (cursor_.Sees("insert"))
      throw cursor_.Unexpected("one INSERT, as each needs a statement of its own");
    return Is(std::move(insert));
  }

  bool ReadLoad() {
    ast::LoadData load{cursor_.Take("local")};
    if (!cursor_.Take("inpath")) return false;
    TokenCursor path = cursor_;
    cursor_.TextUntil({"overwrite", "into"});
    load.into.overwrites = cursor_.Take("overwrite");
    if (!cursor_.Take({"into", "table"}) || !Target()) return false;
    load.path = path.String();
    load.into.partition = ReadPartition(cursor_);
    return Is(std::move(load));
  }

  bool ReadTruncate() {
    cursor_.Take("table");
    if (!Target()) return false;
    ast::RemoveRows truncate{.truncates = true};
    if (cursor_.Sees("partition")) truncate.partitions = {ReadPartition(cursor_)};
    cursor_.Take("force");
    return Is(std::move(truncate));
  }

  bool ReadCreate() {
    if (cursor_.Take("database") || cursor_.Take("schema")) {
      const ast::CreateDatabase create{cursor_.Take({"if", "not", "exists"})};
      if (!Database(/*creates=*/true)) return false;
      if (cursor_.Take("comment")) cursor_.String();
      return Is(create);
    }
    const bool external = cursor_.Take("external");
    const bool managed = !external && (cursor_.Take("managed") || cursor_.Take("transactional"));
    if (!cursor_.Take("table")) return false;
    const bool if_absent = cursor_.Take({"if", "not", "exists"});
    if (!Target(/*creates=*/true)) return false;
    ast::CreateTable create = ReadTableDefinition(cursor_, if_absent);
    create.is_external = external;
    if (managed) create.properties.emplace("transactional", "true");
    return Is(std::move(create));
  }

  bool ReadDrop() {
    const bool of_table = cursor_.Take("table");
    if (!of_table && !cursor_.Take("database") && !cursor_.Take("schema")) return false;
    cursor_.Take({"if", "exists"});
    if (!(of_table ? Target() : Database(/*creates=*/false))) return false;
    cursor_.Take(of_table ? "purge" : "restrict");
    return of_table ? Is(ast::DropTable()) : Is(ast::DropDatabase{cursor_.Take("cascade")});
  }

  TokenCursor& cursor_;
  const IsOurs& is_ours_;
  ast::Write write_;
};

}  // namespace

ast::Partition ReadPartition(TokenCursor& cursor) {
  ast::Partition partition;
  if (!cursor.Take("partition")) return partition;
  cursor.Expect({"("});
  do {
    ast::PartitionTerm& term = partition.emplace_back(ast::PartitionTerm{cursor.Name()});
    for (const char* comparison : {"=", "<", "<=", ">", ">=", "<>", "!="}) {
      if (term.comparison.empty() && cursor.Take(comparison)) term.comparison = comparison;
    }
    if (!term.comparison.empty()) term.value = cursor.Constant();
  } while (cursor.Take(","));
  cursor.Expect({")"});
  return partition;
}

std::vector<std::string> ReadNames(TokenCursor& cursor) {
  std::vector<std::string> names;
  cursor.Expect({"("});
  do {
    names.push_back(cursor.Name());
  } while (cursor.Take(","));
  cursor.Expect({")"});
  return names;
}

std::optional<ast::Write> ReadWrite(std::string_view sql, const IsOurs& is_ours) {
  const std::vector<Token> tokens = Tokenize(sql);
  TokenCursor cursor(sql, tokens);
  auto write = WriteReader(cursor, is_ours).Read();
  const auto is_in_doubt = [](const Token& token) { return token.Is("/*"); };
  if (write && std::any_of(tokens.begin(), tokens.end(), is_in_doubt))
    throw Unsupported({}, "a comment inside a comment");
  return write;
}

}  // namespace cleave
