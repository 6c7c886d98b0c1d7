#pragma once

#include "proxy/statements/marks/marking.h"

// The marks of statements that the private site runs, on tables of its own.
namespace cleave {

// Whether the statement may change any marks, though it reaches no split table.
bool MayMoveMarks(const Statement& statement, SessionState& session);
// Whether it fills or changes a table by what it reads.
bool ReadsToWrite(const StatementReading& reading);
// Whether the statement may give a table the rows of another. One that was only skimmed may.
bool MayCopyRows(const StatementReading& reading);

// `compiled` is the statement as the site has compiled it. It may be null unless it ReadsToWrite.
void PlanMarking(const Statement& statement, const Finish* compiled, SessionState& session,
                 Marking& marking);

}  // namespace cleave
