#pragma once

#include "proxy/duck/callbacks.h"

namespace cleave::duck {

// The same rows in the same order, with runs of small chunks copied into one. A selective filter or
// join gives such chunks, and each costs a query about as much as a thousand rows.
Stream Gathered(Stream stream);

}  // namespace cleave::duck
