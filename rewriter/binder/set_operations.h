#pragma once

#include "rewriter/binder/relations.h"

namespace cleave {

BoundSelect BindSetOperation(const ast::SetOperation& set, ast::Position position,
                             const Environment& here);

}  // namespace cleave
