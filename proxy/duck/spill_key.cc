// DuckDB encrypts what it spills under the key `temp_key`. If there is none, it makes one from a
// generator with a 64-bit seed. So each database is given that key before it can spill.

#include <algorithm>
#include <array>
#include <stdexcept>

#include "proxy/duck/handles.h"

// The C API cannot set a key, so these come from DuckDB's C++ API, whose headers we lack. If a
// release drops them, the program no longer links or starts.
namespace duckdb {

class ClientContext;

class EncryptionKeyManager {
 public:
  static EncryptionKeyManager& Get(ClientContext& context);
  void AddKey(const std::string& name, unsigned char* key);  // Wipes `key`.
};

}  // namespace duckdb

namespace cleave::duck {

void SetSpillKey(duckdb_connection connection, const crypto::Secret& key) {
  std::array<unsigned char, Database::kSpillKeyBytes> bytes{};
  if (key.ExposeBytes().size() != bytes.size()) throw std::logic_error("a spill key's size");
  std::copy_n(key.ExposeBytes().begin(), bytes.size(), bytes.begin());
  ClientContext context;
  duckdb_connection_get_client_context(connection, &context.raw);
  // The C API's handle holds only a reference to the context.
  duckdb::EncryptionKeyManager::Get(**reinterpret_cast<duckdb::ClientContext**>(context.raw))
      .AddKey("temp_key", bytes.data());
}

}  // namespace cleave::duck
