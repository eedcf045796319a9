#include "support/table.hpp"

#include <gtest/gtest.h>

namespace ecotone {
namespace {

using Row = std::vector<std::string_view>;

TEST(Table, KeepsEmptyCellsUnlessSpacesSeparate) {
  EXPECT_EQ(cells_of(" 1 ,,\t2,", ','), (Row{"1", "", "2", ""}));
  EXPECT_EQ(cells_of("\t1 \t\t2", '\t'), (Row{"", "1", "", "2"}));
  EXPECT_EQ(cells_of(" 1 \t 2\t\"\" ", ' '), (Row{"1", "2", ""}));
  EXPECT_EQ(cells_of(" \t", ' '), Row{});
}

TEST(Table, CountsOnlyQuotesThatEncloseACell) {
  std::string_view text = "\"a,\nb\" ,\"c\"\"\"\n5\" deep,\"d\"e,\"f\n";
  EXPECT_EQ(take_row(text, ','), (Row{"a,\nb", "c\"\""}));
  EXPECT_EQ(take_row(text, ','), (Row{"5\" deep", "\"d\"e", "\"f"}));
  EXPECT_TRUE(text.empty());
}

}  // namespace
}  // namespace ecotone
