#pragma once

#include <string>

#include "rewriter/catalog/value.h"

namespace cleave {

// Zones by Java's names, from the machine's tzdata. Converting throws Error for an unknown one.
bool IsKnownZone(const std::string& name);
Int128 UtcToZone(Int128 timestamp, const std::string& zone);
// A time that is skipped or repeated is read by the offset before the change.
Int128 ZoneToUtc(Int128 timestamp, const std::string& zone);

}  // namespace cleave
