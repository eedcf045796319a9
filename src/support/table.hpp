// Splits the text of a table into rows and cells.
#pragma once

#include <string_view>
#include <vector>

namespace ecotone {

/// Takes one row off the front of `text`, and returns its cells without their quotes and outer
/// spaces. Quotes count only if they enclose all of a cell, which may then hold separators,
/// newlines and quotes; the last stay doubled. The separator ' ' stands for any run of spaces and
/// tabs, and is the only one that may give no cell.
std::vector<std::string_view> take_row(std::string_view& text, char separator);

inline std::vector<std::string_view> cells_of(std::string_view line, char separator) {
  return take_row(line, separator);
}

}  // namespace ecotone
