#pragma once

#include "proxy/statements/materialized_views.h"
#include "proxy/statements/partitions.h"
#include "proxy/statements/session_state.h"

namespace cleave {

// Each is one way to run a statement.
namespace decision {

// The private site runs it as it was sent.
struct Relay {
  // Set if the statement has a split table's name in it: why it does not run natively. It may be
  // empty, as the name may be a column's.
  std::optional<std::string> reason;
  ast::QueryPtr parsed;  // Its query, if that was parsed.
};

// It is answered at once, with no plan.
struct Local {
  PrivateBackend::Answerer answer;
};

// Cleave runs it.
struct Native {
  BoundQuery bound;
  CheckedPlan plan;
  NamesRead names;
  std::optional<ast::Explain> explain;
};

// The private site runs it over stand-ins.
struct Finish {
  std::string reason;    // Why it does not run natively.
  ast::QueryPtr parsed;  // Its query, if that was parsed.
};

// It changes what Cleave stores.
struct Write {
  TableName target;
  ast::Write statement;
};

// SHOW PARTITIONS of a split table, which is answered by a query.
struct ListPartitions {
  PartitionList list;
};

// It concerns a materialized view that Cleave keeps as a table.
struct Materialize {
  MaterializedView view;
};

}  // namespace decision

using Decision = std::variant<decision::Relay, decision::Local, decision::Native, decision::Finish,
                              decision::Write, decision::ListPartitions, decision::Materialize>;

bool CreatesMaterializedView(const StatementReading& reading);

// The router. It may ask the private site about names and settings, but changes nothing. It throws
// what Hive would report as a compile error. The caller holds the session's mutex, and keeps the
// statement while it uses the decision.
Decision Decide(const Statement& statement, SessionState& session);
// For a statement that was to be relayed, and is now known to reach a split table. Never a Relay.
Decision DecideForSplitTable(const Statement& statement, SessionState& session,
                             const decision::Relay& relay);

}  // namespace cleave
