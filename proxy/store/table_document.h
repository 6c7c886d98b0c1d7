#pragma once

#include <string>
#include <string_view>

#include "crypto/keyring.h"
#include "rewriter/catalog/table.h"

// A table as JSON, as the catalog and the manifests hold it (docs/formats.md).
namespace cleave {

std::string WriteTableDocument(const Table& table);
TablePtr ReadTableDocument(std::string_view text, const crypto::Keyring& keyring);

}  // namespace cleave
