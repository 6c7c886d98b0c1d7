#include <gmock/gmock.h>

#include "rewriter/algebra/row_lists.h"

namespace cleave {
namespace {

// Empty if the list is refused.
std::vector<int64_t> RowsOfList(const std::string& hex) {
  std::string list;
  for (size_t i = 0; i < hex.size(); i += 2)
    list += static_cast<char>(std::stoi(hex.substr(i, 2), nullptr, 16));
  std::vector<int64_t> ids;
  return ReadRowList(list, ids) ? ids : std::vector<int64_t>();
}

TEST(RowList, HasPlacesAndBitmapsInAnyOrder) {
  EXPECT_THAT(RowsOfList("0000000000008005"
                         "7FFF"
                         "8041"
                         "8000000000000006"
                         "0005"),
              testing::ElementsAre(32'773, 32'833, 32'834, 32'895, 65'535));
}

TEST(RowList, IsRefusedIfMalformedEmptyOrRepeating) {
  const std::string start = "0000000000000001";
  for (const std::string& hex :
       {std::string(), start, start + "00", start + "00010001", start + "8001000000",
        start + "80010000000000000000", start + "000280010000000000000007",
        std::string("FFFFFFFFFFFFFFFF0001")})
    EXPECT_THAT(RowsOfList(hex), testing::IsEmpty()) << hex;
}

}  // namespace
}  // namespace cleave
