#include "tests/unit/rewriter/fixtures.h"

#include <fstream>
#include <sstream>

#include "grammar/parser.h"
#include "rewriter/binder/row_expression.h"
#include "rewriter/schema/index_key.h"
#include "rewriter/schema/layout.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

template <typename T>
T Required(std::optional<T> value, const std::string& text) {
  if (!value) throw std::invalid_argument("cannot read " + text);
  return *value;
}

void ReadColumn(const std::string& name, std::istringstream& words, Table& table) {
  std::string type;
  std::string place;
  TableColumn& column = table.columns.emplace_back();
  words >> type >> column.statistics.distinct >> place;
  column.name = name;
  column.type = Required(Type::Parse(type), type);
  if (column.type.is_text()) column.statistics.bytes = column.type.precision;
  column.group = static_cast<int>(table.columns.size()) - 1;
  column.partition_key = place == "partition";
  column.placement = column.partition_key ? Placement::kPublic
                                          : PlacementNamed(place).value_or(Placement::kEncrypted);

  crypto::Domain domain{.kind =
                            place == "hash" ? crypto::IndexKind::kHash : crypto::IndexKind::kRange};
  if (place == "hash") words >> domain.name >> domain.bits;
  if (place == "range" || place == "merged") words >> domain.name;
  if (place == "merged") domain.least_rows = 1;
  std::vector<Value> values;
  for (std::string text; words >> text;) values.push_back(ValueOf(text, column.type));
  for (const Value& value : values) domain.cuts.push_back(IndexKeyOf(value));
  if (!domain.name.empty())
    column.index = std::make_shared<crypto::BucketIndex>(TestKeyring(), domain);
  if (place == "public" && !values.empty())
    column.statistics.sample = std::make_shared<const Row>(values);
  if (!column.partition_key) return;
  const int64_t rows = table.rows() / std::ssize(values);
  table.segments.clear();
  for (const Value& value : values)
    table.segments.push_back({table.segments.size() + 1, table.rows(), rows, {value}});
}

void ReadResidency(const std::string& key, std::istringstream& words, Table& table) {
  const bool is_by_age = key == "private_for";
  const int id = static_cast<int>(table.segments.size());
  Segment segment{.id = table.segments.back().id + 1, .first_row = kFirstHomeRow + table.rows()};
  words >> segment.rows;
  if (is_by_age) {
    std::string day;
    words >> table.residency.age_column >> day;
    const size_t position = Required(table.PositionOf(table.residency.age_column), "the column");
    const int64_t first = AsInt(ValueOf(day, kDate));
    table.segments[0].spans[position] = {first - 1000, first - 1};
    segment.spans[position] = {first, first + 89};
  } else {
    std::getline(words, table.residency.private_rows);
  }
  segment.layout = std::make_shared<const Layout>(HomeLayout(
      table, is_by_age ? Home::kRecent : Home::kResident, id, is_by_age ? "recent" : "home", 1));
  if (segment.rows > 0) table.segments.push_back(segment);
}

}  // namespace

const crypto::Keyring& TestKeyring() {
  static const auto kKeyring =
      crypto::Keyring::Parse("cleave-keyring 1 key 1 " + std::string(64, '7'));
  return kKeyring;
}

BindContext TablesFrom(const std::string& description) {
  std::map<std::string, std::shared_ptr<Table>> tables;
  std::shared_ptr<Table> table;
  std::vector<Table> earlier_layouts;
  std::istringstream lines(description);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    std::string first;
    if (!(words >> first) || first == "#") continue;
    if (first == "layout") {
      earlier_layouts.push_back(*table);
      table->columns.clear();
      table->generation += std::to_string(++table->layout_id);
      table->segments = {{table->segments.back().id + 1, table->segments.back().end_row()}};
      words >> table->segments[0].rows;
      continue;
    }
    if (first == "private_rows" || first == "private_for") {
      ReadResidency(first, words, *table);
      continue;
    }
    if (first == "sum") {
      std::string sql;
      std::getline(words >> std::ws, sql);
      const RowExpression sum = BindSum(sql, *table);
      table->columns[sum.columns.begin()->first].sums.push_back({sql, sum.expr->type});
      continue;
    }
    if (first != "table" && first != "plain") {
      ReadColumn(first, words, *table);
      continue;
    }
    Table fresh{
        .name = {"db"}, .generation = first == "table" ? "g" : "", .key = 1, .segments = {{1}}};
    words >> fresh.name.table >> fresh.segments[0].rows;
    table = tables[fresh.name.table] = std::make_shared<Table>(fresh);
  }
  for (const Table& view : earlier_layouts) AddSegmentsOf(view, *tables.at(view.name.table));
  return {.database = "db", .find_table = [tables](const TableName& name) -> TablePtr {
            return tables.contains(name.table) ? tables.at(name.table) : nullptr;
          }};
}

BoundQuery BindSql(const std::string& sql, const BindContext& context) {
  return Bind(*std::get<ast::QueryPtr>(Parse(sql)), context);
}

Value ValueOf(const std::string& text, Type type) {
  return text == "NULL" ? Value() : Required(FromText(text, type), text);
}

std::string TestPath(const std::string& path) { return TESTS_DIR "/" + path; }

std::string ReadTestFile(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(TestPath(path)).rdbuf();
  return text.str();
}

}  // namespace cleave
