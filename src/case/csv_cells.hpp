// The numbers and dates in the cells of a table. Each InputError's message goes on from the file's
// name.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace ecotone {

struct TableCell {
  std::string text;
  std::size_t line = 0;
};

/// Whether it has the look of a number or a date, however it is punctuated.
bool is_figure(std::string_view text);

/// The sign that a figure can only have as its decimal one, or else 0.
char evident_decimal_sign(std::string_view text);

/// The decimal sign that the case names, and those which the whole table shows. 0 is for none.
struct DecimalSigns {
  char given = 0;
  bool has_points = false;
  bool has_commas = false;
};

/// NaN stands for a gap.
std::vector<double> numbers_of(const std::vector<TableCell>& cells, DecimalSigns signs);

struct Days {
  double origin = 0;  ///< The first cell lies so many days after 1970 began.
  std::vector<double> since;
};

/// Nothing if the cells are plain numbers.
std::optional<Days> days_of(const std::vector<TableCell>& cells);

}  // namespace ecotone
