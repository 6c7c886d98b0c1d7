#include "rewriter/emit/dialect.h"

namespace cleave {

std::string Dialect::FromStored(const std::string& sql, Type type) const {
  const Type stored = StoredType(type);
  return stored == type || type.is_text() || type.is_complex()
             ? sql
             : Call(GetFunction("cast"), {{stored}, type}, {&sql, 1});
}

}  // namespace cleave
