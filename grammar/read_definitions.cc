// CREATE TABLE and ALTER TABLE.

#include "grammar/write_parts.h"

namespace cleave {
namespace {

ast::ColumnDefinition ReadColumn(TokenCursor& cursor) {
  ast::ColumnDefinition column{cursor.position(), cursor.Name()};
  if (cursor.SeesAnyOf({",", ")"}) || cursor.at_end()) throw cursor.Unexpected("a type");
  column.type = cursor.TypeText();
  if (cursor.Take("comment")) column.comment = cursor.String();
  return column;
}

std::vector<ast::ColumnDefinition> ReadColumns(TokenCursor& cursor) {
  std::vector<ast::ColumnDefinition> columns;
  cursor.Expect({"("});
  do {
    columns.push_back(ReadColumn(cursor));
  } while (cursor.Take(","));
  cursor.Expect({")"});
  return columns;
}

void SkipCascade(TokenCursor& cursor) {
  if (!cursor.Take("cascade")) cursor.Take("restrict");
}

// A COMMENT clause, which comes first, wins over a property of that name.
void ReadProperties(TokenCursor& cursor, ast::CreateTable& create) {
  std::map<std::string, std::string> listed;
  cursor.Expect({"("});
  do {
    const std::string key = cursor.String();
    cursor.Expect({"="});
    listed[key] = cursor.String();
  } while (cursor.Take(","));
  cursor.Expect({")"});
  create.properties.merge(listed);
}

// Up to the AS of a query. How the rows are stored is Cleave's affair, so that part is passed over.
void ReadClauses(TokenCursor& cursor, ast::CreateTable& create) {
  if (cursor.Take("like")) create.like = cursor.Table();
  if (cursor.Sees("(")) create.columns = ReadColumns(cursor);
  if (cursor.Take("comment")) create.properties["comment"] = cursor.String();
  if (cursor.Take({"partitioned", "by"})) create.keys = ReadColumns(cursor);
  while (!cursor.at_end() && !cursor.Sees("as")) {
    if (cursor.Take("tblproperties")) {
      ReadProperties(cursor, create);
      continue;
    }
    if (cursor.Sees("location") || (cursor.Sees("stored") && cursor.Sees("by", 1)))
      throw Unsupported(cursor.position(), "a table whose rows are elsewhere");
    if (!cursor.Take({"stored", "as"}) && !cursor.Take({"defined", "as"}) &&
        !cursor.Take("clustered") && !cursor.Take("row"))
      throw cursor.Unexpected("ROW FORMAT, STORED AS, TBLPROPERTIES or AS");
    cursor.TextUntil({"as", "stored", "defined", "location", "tblproperties"});
  }
}

}  // namespace

decltype(ast::Write::what) ReadAlteration(TokenCursor& cursor) {
  if (cursor.Take({"rename", "to"})) return ast::RenameTable{cursor.Table()};
  if (cursor.Take({"add", "columns"})) {
    ast::AddColumns add{ReadColumns(cursor)};
    SkipCascade(cursor);
    return add;
  }
  if (cursor.Take("change")) {
    cursor.Take("column");
    ast::RenameColumn rename{cursor.Name(), ReadColumn(cursor)};
    SkipCascade(cursor);
    return rename;
  }
  if (!cursor.Take("drop"))
    throw cursor.Unexpected("ADD COLUMNS, CHANGE COLUMN, RENAME TO or DROP PARTITION");
  cursor.Take({"if", "exists"});
  ast::RemoveRows drop;
  do {
    if (!cursor.Sees("partition")) throw cursor.Unexpected("PARTITION");
    drop.partitions.push_back(ReadPartition(cursor));
  } while (cursor.Take(","));
  cursor.Take("purge");
  return drop;
}

ast::CreateTable ReadTableDefinition(TokenCursor& cursor, bool if_absent) {
  ast::CreateTable create{if_absent};
  TokenCursor clauses = cursor;
  try {
    ReadClauses(clauses, create);
  } catch (const Error& error) {
    create.obstacle = error;
  }
  do {
    cursor.TextUntil({"as", "stored", "defined"});
  } while (cursor.Take({"stored", "as"}) || cursor.Take({"defined", "as"}) ||
           cursor.Take("stored") || cursor.Take("defined"));
  if (cursor.Take("as")) {
    create.query = cursor.BlankSince(0);
    create.query += cursor.TextUntil({});
  }
  return create;
}

}  // namespace cleave
