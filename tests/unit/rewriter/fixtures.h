#pragma once

#include <string>

#include "rewriter/binder/binder.h"

namespace cleave {

// The same in every run, so that bucket ids can stand in expected plans.
const crypto::Keyring& TestKeyring();

// Tables of the database `db`, described as in tests/plans/tables.
BindContext TablesFrom(const std::string& description);
BoundQuery BindSql(const std::string& sql, const BindContext& context);

Value ValueOf(const std::string& text, Type type);
// `path` starts in the folder tests.
std::string TestPath(const std::string& path);
std::string ReadTestFile(const std::string& path);

}  // namespace cleave
