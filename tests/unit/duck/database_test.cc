#include "proxy/duck/database.h"

#include <gtest/gtest.h>
#include <openssl/evp.h>

#include <fstream>
#include <sstream>

#include "crypto/primitives.h"
#include "grammar/error.h"

namespace cleave::duck {
namespace {

namespace fs = std::filesystem;

class DatabaseTest : public testing::Test {
 protected:
  void SetUp() override { fs::create_directories(scratch / "allowed"); }
  void TearDown() override { fs::remove_all(scratch); }

  fs::path scratch =
      fs::temp_directory_path() / ("cleave-" + crypto::ToHex(crypto::RandomBytes(8)));
};

TEST_F(DatabaseTest, SpillsEncrypted) {
  const Database database(scratch, std::nullopt);
  Connection connection(database);
  connection.Execute("SET memory_limit = '40MB'; SET threads = 1");
  connection.Execute(
      "CREATE TABLE t AS SELECT md5(range::VARCHAR) || 'MARKER-TEXT' AS a FROM range(1200000)");
  size_t spilled = 0;
  for (const auto& entry : fs::recursive_directory_iterator(scratch)) {
    if (!entry.is_regular_file()) continue;
    std::ostringstream contents;
    contents << std::ifstream(entry.path(), std::ios::binary).rdbuf();
    spilled += contents.view().size();
    EXPECT_EQ(contents.view().find("MARKER-TEXT"), std::string_view::npos);
  }
  EXPECT_GT(spilled, 1'000'000);
  EXPECT_EQ(AsInt(connection.Rows("SELECT count(*) FROM t WHERE a LIKE '%TEXT'", {kBigInt})[0][0]),
            1'200'000);
}

// A spill file starts with an AES-256-GCM nonce and tag, and then its first block. Blocks have
// several sizes, all multiples of 32 kB.
bool OpensFirstBlock(const fs::path& file, const crypto::Secret& key) {
  constexpr int kNonce = 12;
  constexpr int kTag = 16;
  constexpr int kHeader = 32;
  constexpr int kStep = 32 << 10;
  std::vector<unsigned char> bytes(kHeader + 8 * kStep);
  std::ifstream(file, std::ios::binary)
      .read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes));
  std::vector<unsigned char> plain(bytes.size());
  for (int size = kStep; size <= 8 * kStep; size += kStep) {
    const std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)> gcm(EVP_CIPHER_CTX_new(),
                                                                         EVP_CIPHER_CTX_free);
    int written = 0;
    EVP_DecryptInit(gcm.get(), EVP_aes_256_gcm(), key.ExposeBytes().data(), bytes.data());
    EVP_DecryptUpdate(gcm.get(), plain.data(), &written, &bytes[kHeader], size);
    EVP_CIPHER_CTX_ctrl(gcm.get(), EVP_CTRL_GCM_SET_TAG, kTag, &bytes[kNonce]);
    if (EVP_DecryptFinal(gcm.get(), plain.data(), &written) == 1) return true;
  }
  return false;
}

TEST_F(DatabaseTest, SpillsUnderTheKeyThatItIsGiven) {
  const crypto::Secret key = crypto::RandomSecret(Database::kSpillKeyBytes);
  const Database database(scratch, std::nullopt, key);
  Connection connection(database);
  connection.Execute("SET memory_limit = '16MB'; SET threads = 1");
  connection.Execute("CREATE TABLE t AS SELECT hash(range) AS a FROM range(2500000)");
  int files = 0;
  for (const auto& entry : fs::recursive_directory_iterator(scratch)) {
    if (entry.path().extension() != ".tmp") continue;
    ++files;
    EXPECT_TRUE(OpensFirstBlock(entry.path(), key)) << entry.path();
    EXPECT_FALSE(OpensFirstBlock(entry.path(), crypto::RandomSecret(Database::kSpillKeyBytes)));
  }
  EXPECT_GT(files, 0);
}

TEST_F(DatabaseTest, ReachesOnlyItsFolders) {
  std::ofstream(scratch / "allowed" / "file") << "a";
  std::ofstream(scratch / "file") << "a";
  const Database database(scratch, {{scratch / "allowed"}});
  Connection connection(database);
  const auto read = [&](const fs::path& file) {
    connection.Execute("FROM read_text('" + file.string() + "')");
  };
  EXPECT_NO_THROW(read(scratch / "allowed" / "file"));
  EXPECT_THROW(read(scratch / "file"), Error);
  EXPECT_THROW(connection.Execute("SET enable_external_access = true"), Error);
}

}  // namespace
}  // namespace cleave::duck
