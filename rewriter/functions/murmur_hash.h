#pragma once

#include "rewriter/functions/function.h"

namespace cleave {

// murmur_hash, by which Hive also puts rows in buckets.
Function MurmurHashFunction();

}  // namespace cleave
