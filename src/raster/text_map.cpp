// Maps as text, the way GIS programs and spreadsheets save them.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "ecotone/support/errors.hpp"
#include "raster/formats.hpp"
#include "support/encoding.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

using Cells = std::vector<std::string_view>;

struct Line {
  std::size_t number;
  Cells cells;
};

// A space stands for any run of spaces and tabs.
Cells cells_of(std::string_view line, char separator) {
  Cells cells;
  bool is_quoted = false;
  std::size_t first = 0;
  for (std::size_t i = 0; i <= line.size(); ++i) {
    if (i < line.size() && line[i] == '"') is_quoted = !is_quoted;
    if (i < line.size() &&
        (is_quoted || (line[i] != separator && (separator != ' ' || line[i] != '\t'))))
      continue;
    std::string_view cell = trimmed(line.substr(first, i - first));
    first = i + 1;
    if (separator == ' ' && cell.empty()) continue;
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"')
      cell = trimmed(cell.substr(1, cell.size() - 2));
    cells.push_back(cell);
  }
  return cells;
}

// Reads numbers, all with the same decimal sign.
class NumberReader {
 public:
  double operator()(std::string_view cell, std::size_t line, std::size_t column) {
    std::string text(cell);
    const std::size_t comma = text.find(',');
    if (comma != std::string::npos) text[comma] = '.';
    const auto number = to_number(text);
    if (!number) {
      const std::string word = lower_case(cell);
      if (word.empty() || word == "na" || word == "nan" || word == "-nan" || word == "#n/a" ||
          word == "n/a")
        return NAN;
      throw InputError(fmt::format(
          "has '{}' in line {}, column {}, where a number must be; a map has no headings, labels, "
          "units or thousands separators, and an empty cell or NA means no data",
          printable(cell.substr(0, 30)), line, column + 1));
    }
    const std::size_t sign = text.find('.');
    if (sign == std::string::npos) return *number;
    if (signs_ == 0) decimal_sign_ = cell[sign];
    if (cell[sign] != decimal_sign_) {
      throw InputError(
          fmt::format("has both points and commas in its numbers, as '{}' in line {}; save it "
                      "without thousands separators",
                      cell, line));
    }
    ++signs_;
    if (text.size() == sign + 4 && std::abs(*number) >= 1 && std::abs(*number) < 1000)
      ++like_thousands_;
    return *number;
  }

  /// Where only some numbers have a comma, and each such has three digits after it.
  [[nodiscard]] bool may_group_thousands(std::size_t count) const {
    return decimal_sign_ == ',' && signs_ == like_thousands_ && signs_ < count;
  }

 private:
  char decimal_sign_ = '.';
  std::size_t signs_ = 0;
  std::size_t like_thousands_ = 0;
};

Raster read_esri_grid(const Cells& lines) {
  const std::vector<std::string> keys{"ncols",     "nrows",       "xllcorner", "yllcorner",
                                      "xllcenter", "yllcenter",   "cellsize",  "dx",
                                      "dy",        "nodata_value"};
  std::map<std::string, double> header{{"nodata_value", -9999}};
  std::vector<double> values;
  NumberReader number;
  for (std::size_t line = 0; line < lines.size(); ++line) {
    const Cells cells = cells_of(lines[line], ' ');
    if (values.empty() && cells.size() == 2 && std::ranges::count(keys, lower_case(cells[0])) > 0) {
      header[lower_case(cells[0])] = NumberReader()(cells[1], line + 1, 1);
      continue;
    }
    for (std::size_t i = 0; i < cells.size(); ++i) values.push_back(number(cells[i], line + 1, i));
  }
  const double columns = header["ncols"];
  const double rows = header["nrows"];
  if (!(columns >= 1 && rows >= 1) || columns != std::floor(columns) || rows != std::floor(rows) ||
      columns * rows != static_cast<double>(values.size())) {
    throw InputError(fmt::format("has ncols {} and nrows {}, but {} values; save it again", columns,
                                 rows, values.size()));
  }
  Raster raster(static_cast<std::size_t>(columns), static_cast<std::size_t>(rows));
  const double marker = header["nodata_value"];
  // Such a marker is a float's least value, rounded.
  const double slack = std::abs(marker) > 1e30 ? 1e-5 * std::abs(marker) : 0;
  std::ranges::transform(values, raster.values.begin(), [&](double value) {
    return std::abs(value - marker) <= slack ? NAN : value;
  });
  return raster;
}

char separator_of(const Cells& lines) {
  const auto any_line = [&](const auto& test) { return std::ranges::any_of(lines, test); };
  if (any_line([](std::string_view line) { return line.find(';') != std::string_view::npos; }))
    return ';';
  if (any_line([](std::string_view line) {
        return trimmed(line).find('\t') != std::string_view::npos &&
               line.find(",\t") == std::string_view::npos;
      }))
    return '\t';
  const auto has_spaced_numbers = [](std::string_view line) {
    return std::ranges::any_of(cells_of(line, ','), [](std::string_view cell) {
      return cell.find(' ') != std::string_view::npos;
    });
  };
  return any_line(has_spaced_numbers) ? ' ' : ',';
}

// Spreadsheets add empty rows and columns at the ends. Where cells are empty elsewhere too, those
// may be a margin without data, and stay. Returns whether any went.
bool drop_empty_ends(std::vector<Line>& table) {
  std::vector<Line> cut = table;
  const auto is_empty = [](std::string_view cell) { return cell.empty(); };
  while (!cut.empty() && std::ranges::all_of(cut.back().cells, is_empty)) cut.pop_back();
  for (Line& line : cut) {
    while (!line.cells.empty() && line.cells.back().empty()) line.cells.pop_back();
    if (line.cells.size() != cut.front().cells.size() || std::ranges::any_of(line.cells, is_empty))
      return false;
  }
  const bool shrinks =
      cut.size() < table.size() || (!cut.empty() && cut[0].cells.size() < table[0].cells.size());
  table = std::move(cut);
  return shrinks;
}

// As pandas and R write a table: an empty corner, then the columns' numbers.
bool has_numbered_headings(const Cells& cells) {
  const double first = cells.size() > 2 && cells[0].empty() ? to_number(cells[1]).value_or(-1) : -1;
  for (std::size_t i = 1; i < cells.size(); ++i) {
    if (to_number(cells[i]) != first + static_cast<double>(i - 1)) return false;
  }
  return first == 0 || first == 1;
}

Raster read_table(Cells lines) {
  for (std::string_view& line : lines) {
    if ((line.starts_with('#') && !line.starts_with("#N/A")) || line.starts_with("sep=")) line = {};
  }
  const char separator = separator_of(lines);
  std::vector<Line> table;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (lines[i].find_first_not_of(' ') != std::string_view::npos)
      table.push_back({i + 1, cells_of(lines[i], separator)});
  }
  const bool had_empty_ends = drop_empty_ends(table);
  Raster raster(table.empty() ? 0 : table.front().cells.size(), table.size());
  if (has_numbered_headings(table.front().cells))
    throw InputError("numbers its rows and columns; save it without its header and its index");
  NumberReader number;
  auto value = raster.values.begin();
  for (const auto& [line, cells] : table) {
    if (cells.size() != raster.columns) {
      throw InputError(fmt::format(
          "has {} values in line {}, but {} in line {}; give every row as many, and with decimal "
          "commas separate them by ';'",
          cells.size(), line, raster.columns, table.front().number));
    }
    for (std::size_t i = 0; i < cells.size(); ++i) *value++ = number(cells[i], line, i);
  }
  if (number.may_group_thousands(raster.values.size()))
    raster.warnings.emplace_back(
        "has numbers such as 1,234, whose comma is read as a decimal one; if it marks thousands, "
        "remove it");
  if (had_empty_ends)
    raster.warnings.emplace_back(
        "ends in empty rows or columns, which are left out; if they are ground without data, fill "
        "them with NA");
  return raster;
}

}  // namespace

Raster read_text_map(std::string_view bytes) {
  const std::string text = with_plain_signs(decode_text(bytes));
  if (text.find('\0') != std::string::npos)
    throw InputError("is in no known format; a map is PNG, TIFF, an ESRI ASCII grid, CSV or HDF5");
  const std::string start =
      lower_case(text.substr(std::min(text.find_first_not_of(" \t\n"), text.size()), 5));
  const Cells lines = split(text, '\n');
  return start == "ncols" || start == "nrows" ? read_esri_grid(lines) : read_table(lines);
}

}  // namespace ecotone
