#include "proxy/sites/site.h"

#include <fmt/format.h>

#include <stdexcept>

#include "rewriter/emit/dialect.h"

namespace cleave {

// Nearly every expression is supported everywhere, so a site is seldom asked what it is.
bool Site::Supports(const Expr& expr) {
  return AllDialectsSupport(expr) || dialect().Supports(expr);
}

SqlQuery Site::SqlFor(const Subquery& subquery, bool named) {
  // The egress check looks only at the sub-queries that a plan meant for the public site.
  if (SideOf(subquery.checked.source()) != side_)
    throw std::logic_error("a sub-query was given to the wrong site");
  SqlQuery query = SqlQuery::For(subquery.checked, dialect(), named);
  query.cause = subquery.cause;
  return query;
}

duck::Stream Site::OpenSqlInOrder(const SqlQuery&, const std::stop_token&) {
  throw std::logic_error("this site keeps no order");
}

void Site::AddBundle(const TableName&, const std::vector<Field>&, const std::vector<std::string>&,
                     const std::filesystem::path&) {
  throw std::logic_error("this site takes no bundles");
}

void Site::InsertRows(const TableName&, const std::string&, const Batch&) {
  throw std::logic_error("this site takes only files");
}

std::string Site::DraftName(const std::string& segment) const {
  return "cleave-" + segment + "-" + std::string(NameOf(side_)) + ".parquet";
}

SqlQuery Site::NumberedRows(std::string_view from, const std::vector<Field>& fields,
                            std::string_view segment, int64_t least) {
  std::vector<std::string> names;
  for (const Field& field : fields) names.push_back(field.name);
  SqlQuery query{fmt::format("SELECT {}, {} FROM {} WHERE {} >= {}", fmt::join(names, ", "),
                             segment, from, names.at(0), least),
                 TypesOf(fields)};
  query.types.push_back(kString);
  return query;
}

}  // namespace cleave
