#pragma once

#include "proxy/backend/finish.h"
#include "proxy/backend/needed_rows.h"
#include "proxy/load/store.h"
#include "proxy/sites/hs2_site.h"

namespace cleave {

// A client's session at a private Hive, with what finishing needs beside it.
struct HiveContext {
  Store& store;
  Hs2Site& site;
  Hs2Session& session;
  bool checks_privileges;
  QueryBinder bind;  // Null if a view may have row filters, which may read any column.
};

// Has Hive compile the statement over empty stand-ins, and so throws Hive's own compile errors.
std::unique_ptr<Finish> PlanHiveFinish(const HiveContext& hive, const FinishRequest& request);

// As PrivateBackend::PlanHandOver.
std::unique_ptr<Finish> PlanHiveHandOver(const HiveContext& hive, const HandOver& request);

// The tables and views that a view reads, at any depth. It must reach no split table.
std::set<TableName> DependenciesOf(Hs2Session& session, const TableName& view);

// Runs a CREATE or ALTER VIEW that reaches split tables.
void DefineViewInHive(const HiveContext& hive, const Statement& statement);

// Whether Hive's error may not name a marker that the statement reaches. Before 4.0, Hive meets
// that of a sub-query only in its optimizer, and then reports that it cannot do without the
// optimizer.
bool MayHideMarkers(const StatementReading& reading, const HiveRelease& release);

}  // namespace cleave
