#include "proxy/duck/failures.h"

#include <gtest/gtest.h>

namespace cleave::duck {
namespace {

TEST(Failures, AFullDiskIsNotALackOfMemory) {
  const Error error = ErrorFromMessage(
      "Out of Memory Error: failed to offload data block of size 256.0 KiB (9.0 MiB/9.0 MiB "
      "used).");
  EXPECT_EQ(error.sql_state(), "53100");
  EXPECT_TRUE(std::string_view(error.what()).starts_with("No space left on the disk of the state"));
}

TEST(Failures, JsonIsNotShown) {
  EXPECT_STREQ(
      ErrorFromMessage(R"({"exception_type":"IO","exception_message":"Cannot read"})").what(),
      "IO Error: Cannot read");
  EXPECT_STREQ(ErrorFromMessage(R"({"exception_type":"IO","exception_message":)"
                                R"("Could not write file \"/a/b\": No space left on device"})")
                   .what(),
               "No space left on the disk of /a/b. Free some space there.");
}

TEST(Failures, OnlyALackOfResourcesOrAFatalErrorSpoilsADatabase) {
  EXPECT_TRUE(SpoilsDatabase(R"({"exception_type":"Out of Memory","exception_message":"none"})"));
  EXPECT_TRUE(SpoilsDatabase("FATAL Error: database has been invalidated"));
  EXPECT_FALSE(SpoilsDatabase("INTERRUPT Error: Interrupted!"));
}

}  // namespace
}  // namespace cleave::duck
