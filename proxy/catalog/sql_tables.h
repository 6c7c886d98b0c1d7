#pragma once

#include "proxy/catalog/record_cipher.h"
#include "proxy/catalog/records.h"
#include "proxy/catalog/sql_connection.h"

// The tables that hold a catalog in either database (docs/formats.md).
namespace cleave {

// Stores an edit's records under that catalog version, and makes it the version of its name.
void StoreEdit(const SqlConnection& sql, const Edit& edit, int64_t version, RecordCipher& cipher,
               int root_key);

// Replaces the rows of those tables at `to` by the rows at `from`. The caller has a transaction
// open at each, and no process may have a snapshot of `to`.
void CopyCatalog(const SqlConnection& from, const SqlConnection& to);

}  // namespace cleave
