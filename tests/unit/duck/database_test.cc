#include "proxy/duck/database.h"

#include <gtest/gtest.h>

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
