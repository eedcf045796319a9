// The numbers in the cells of a table. Each InputError's message goes on from the file's
// name.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ecotone/support/errors.hpp"

namespace ecotone {

struct TableCell {
  std::string text;
  std::size_t line = 0;
};

/// "has '2 mm' in line 3, " and the `rest`.
InputError fault_in(const TableCell& cell, std::string_view rest);

/// Whether it has the look of a number or a date, however it is punctuated.
bool is_figure(std::string_view text);

/// The sign that a figure can only have as its decimal one, or else 0.
char evident_decimal_sign(std::string_view text);

/// The decimal sign that the case names, and those which the whole table shows. 0 is for none.
struct DecimalSigns {
  char given = 0;
  bool has_points = false;
  bool has_commas = false;
  bool has_semicolons = false;  ///< They separate its cells.
};

/// NaN stands for a gap. Where the cells may mean other numbers, it adds to the `questions`.
std::vector<double> numbers_of(const std::vector<TableCell>& cells, DecimalSigns signs,
                               std::vector<std::string>& questions);

}  // namespace ecotone
