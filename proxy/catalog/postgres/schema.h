#pragma once

#include "proxy/catalog/postgres/pool.h"

// The tables of PostgreSQL's schema `cleave` (docs/formats.md).
namespace cleave {

// Makes them empty, unless they are there.
void CreatePostgresSchema(PostgresPool& pool);
// Whether they are there and hold a catalog. Throws if that has a newer format.
bool HasPostgresCatalog(PostgresPool& pool);
void RequireKnownFormat(const PostgresConfig& config, int64_t format);

// Adds what a catalog needs beside the rows of CopyCatalog, in the caller's transaction.
void CompletePostgresCatalog(const SqlConnection& sql, const std::string& keyring);
void EmptyPostgresCatalog(const SqlConnection& sql);

}  // namespace cleave
