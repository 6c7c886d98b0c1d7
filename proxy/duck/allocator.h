#pragma once

namespace cleave::duck {

// Has both DuckDB's allocator and ours give the system back what has been freed.
void ReturnFreedMemory() noexcept;

}  // namespace cleave::duck
