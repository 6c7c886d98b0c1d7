#pragma once

#include "rewriter/emit/dialect.h"

namespace cleave {

// The SQL of a private Hive or Spark in a session that has the functions of crypto/jvm. It takes
// more expressions than the site's sub-queries do, as one that stayed would keep all above it in
// the proxy too.
class ClusterDialect final : public Dialect {
 public:
  explicit ClusterDialect(const Dialect& site) : site_(site) {}

  std::string Name(std::string_view identifier) const override { return site_.Name(identifier); }
  std::string Literal(const Value& value, Type type) const override {
    return site_.Literal(value, type);
  }
  std::string Call(const Function& function, const Signature& signature,
                   SqlArguments arguments) const override;
  std::string Aggregated(const AggregateCall& call, SqlArguments arguments,
                         const Aggregator& complete) const override {
    return site_.Aggregated(call, arguments, complete);
  }
  // Takes any expression, even one that stays out of a site's sub-queries.
  bool Supports(const Expr& expr) const override;
  std::string_view SemiJoin() const override { return site_.SemiJoin(); }
  FragmentSource Fragment(const TableName& fragment, std::string_view alias,
                          const std::vector<std::string>& segments) const override {
    return site_.Fragment(fragment, alias, segments);
  }
  std::string FromStored(const std::string& sql, Type type) const override {
    return site_.FromStored(sql, type);
  }

 private:
  // Null for a call that is left to the site's own dialect.
  Speller SpellerOf(const Function& function, const Signature& signature) const;

  const Dialect& site_;
};

}  // namespace cleave
