// Maps as text, the way GIS programs and spreadsheets save them.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "ecotone/support/errors.hpp"
#include "raster/formats.hpp"
#include "raster/projection.hpp"
#include "raster/resampling.hpp"
#include "support/encoding.hpp"
#include "support/operating_system.hpp"
#include "support/table.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

using Cells = std::vector<std::string_view>;

struct Line {
  std::size_t number;
  Cells cells;
};

// A spreadsheet shows #DIV/0!, #NAME? or the like where it has no value, in any language.
bool is_an_error_cell(std::string_view cell) {
  const std::string word = lower_case(cell);
  if (word.starts_with("err:")) return to_number(word.substr(4)).has_value();
  if (!word.starts_with('#') || word.find(' ') != std::string::npos || word.size() < 3)
    return false;
  return word.ends_with('!') || word.ends_with('?') || word == "#n/a" || word == "#nv" ||
         word == "#n/d" || word == "#n/b";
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
      if (word.empty() || word == "na" || word == "nan" || word == "-nan" || word == "n/a" ||
          is_an_error_cell(cell))
        return NAN;
      throw InputError(fmt::format(
          "has '{}' in line {}, column {}, where a number must be; for headings, add headings = "
          "\"columns\", \"rows\" or \"both\"; remove units and thousands separators; an empty cell "
          "or NA means no data",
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

// The keys of a GRASS grid end in a colon, and its no-data mark need be no number.
Raster read_grid(const Cells& lines) {
  const std::vector<std::string> keys{
      "ncols",    "nrows", "xllcorner", "yllcorner",    "xllcenter",  "yllcenter",
      "cellsize", "dx",    "dy",        "nodata_value", "north:",     "south:",
      "east:",    "west:", "rows:",     "cols:",        "multiplier:"};
  std::map<std::string, double> header;
  std::string_view null;
  std::vector<double> values;
  NumberReader number;
  for (std::size_t line = 0; line < lines.size(); ++line) {
    const Cells cells = cells_of(lines[line], ' ');
    const std::string key = values.empty() && cells.size() == 2 ? lower_case(cells[0]) : "";
    if (key == "north:" && null.empty()) null = "*";
    if (key == "null:") null = cells[1];
    if (std::ranges::count(keys, key) > 0) {
      header[key] = NumberReader()(cells[1], line + 1, 1);
    } else if (key != "null:" && key != "type:") {
      for (std::size_t i = 0; i < cells.size(); ++i)
        values.push_back(cells[i] == null ? NAN : number(cells[i], line + 1, i));
    }
  }
  const auto either = [&](const char* key, double otherwise) {
    return header.contains(key) ? header.at(key) : otherwise;
  };
  const double columns = either("ncols", either("cols:", 0));
  const double rows = either("nrows", either("rows:", 0));
  if (!(columns >= 1 && rows >= 1) || columns != std::floor(columns) || rows != std::floor(rows) ||
      columns * rows != static_cast<double>(values.size())) {
    throw InputError(fmt::format("has ncols {} and nrows {}, but {} values; save it again", columns,
                                 rows, values.size()));
  }
  Raster raster(static_cast<std::size_t>(columns), static_cast<std::size_t>(rows));
  const NoData no_data(either("nodata_value", null.empty() ? -9999 : NAN), false);
  std::ranges::transform(values, raster.values.begin(),
                         [&, factor = either("multiplier:", 1)](double value) {
                           return no_data.marks(value) ? NAN : factor * value;
                         });
  const double dx = either("dx", either("cellsize", NAN));
  const double dy = either("dy", either("cellsize", NAN));
  const double west = either("west:", either("xllcorner", either("xllcenter", NAN) - dx / 2));
  const double south = either("south:", either("yllcorner", either("yllcenter", NAN) - dy / 2));
  const MapPlace place{{{{west, either("east:", west + columns * dx)},
                         {south, either("north:", south + rows * dy)}}}};
  if (place.ends[0][1] > west && place.ends[1][1] > south) raster.place = place;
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

// Where the first cell of each row is in quotes and no other is, as R writes them.
bool has_quoted_row_names(const Cells& lines, const std::vector<Line>& table) {
  return table.back().cells.size() > 1 &&
         std::all_of(table.begin() + 1, table.end(), [&](const Line& line) {
           const std::string_view text = lines[line.number - 1];
           return text.starts_with('"') && std::ranges::count(text, '"') == 2;
         });
}

// The step between cells that rise or fall evenly, or else 0.
double step_along(const Cells& cells) {
  if (cells.size() < 3) return 0;
  const auto at = [&](std::size_t k) { return to_number(cells[k]).value_or(NAN); };
  const double step = at(1) - at(0);
  for (std::size_t k = 2; k < cells.size(); ++k) {
    if (!(std::abs(at(k) - at(k - 1) - step) <= 1e-3 * std::abs(step))) return 0;
  }
  return step;
}

// Headings that are numbers may be data too, so each guess comes with a warning.
std::string guess_headings(const Cells& lines, const std::vector<Line>& table,
                           std::vector<std::string>& warnings) {
  if (table.size() < 2) return "none";
  const Cells& top = table[0].cells;
  if (has_quoted_row_names(lines, table))
    return std::ranges::count(lines[table[0].number - 1], '"') > 2 ? "both" : "rows";
  const auto counts = [](const Cells& cells) {
    return step_along(cells) == 1 && (cells[0] == "0" || cells[0] == "1");
  };
  const auto doubt = [&](std::string_view what, std::string_view guess, std::string_view other) {
    warnings.push_back(fmt::format(R"(has {}, which is read as {}; say headings = "{}" or "none")",
                                   what, guess == "none" ? "data" : "headings", other));
    return std::string(guess);
  };
  Cells side;
  for (const Line& line : table) side.push_back(line.cells[0]);
  const Cells across(top.begin() + 1, top.end());
  if (top[0].empty() &&
      (counts(across) || (across.size() == 2 && across[0] == "0" && across[1] == "1") ||
       (across.size() == 2 && across[0] == "1" && across[1] == "2")))
    throw InputError(
        R"(numbers its rows and columns; save it without its header and its index, or add headings = "both")");
  const auto is_far = [&](const Cells& cells) {
    return std::abs(to_number(cells[0]).value_or(0) -
                    to_number(table[1].cells.back()).value_or(0)) >
           2 * static_cast<double>(cells.size() + table.size()) * std::abs(step_along(cells));
  };
  if (top[0].empty() && step_along(across) != 0 && step_along({side.begin() + 1, side.end()}) != 0)
    return doubt("an empty corner beside evenly spaced numbers", is_far(across) ? "both" : "none",
                 "both");
  const auto dwarfs = [&](std::string_view cell) {
    return std::abs(to_number(top[0]).value_or(0)) > 100 * std::abs(to_number(cell).value_or(0));
  };
  if (step_along(top) != 0 && std::ranges::all_of(table[1].cells, dwarfs) &&
      std::abs(to_number(top[0]).value_or(0)) >= 1e4)
    return doubt("a first row like coordinates", "columns", "columns");
  const auto has_points = [&](const Line& line) {
    return lines[line.number - 1].find('.') != std::string::npos;
  };
  if (counts(top) && !has_points(table[0]) &&
      std::all_of(table.begin() + 1, table.end(), has_points))
    return doubt("a first row that counts its columns", "columns", "columns");
  if (counts(top) && top.size() > 4 && step_along(table[1].cells) == 0)
    return doubt("a first row that counts its columns", "none", "columns");
  if (counts(side) && side.size() > 4 && top.size() > 1 &&
      step_along({table[0].cells.back(), table[1].cells.back(), table[2].cells.back()}) == 0)
    return doubt("a first column that counts its rows", "none", "rows");
  return "none";
}

void drop_headings(std::vector<Line>& table, const std::string& headings) {
  if (!table.empty() && (headings == "columns" || headings == "both")) table.erase(table.begin());
  for (Line& line : table) {
    if ((headings == "rows" || headings == "both") && !line.cells.empty())
      line.cells.erase(line.cells.begin());
  }
}

// What the file's name and its headings tell of a list of points.
struct PointList {
  bool is_certain = false;
  bool has_headings = false;
  bool is_in_degrees = false;
};

// It puts x before y, and keeps the column of values that is chosen.
void arrange_a_list(std::vector<Line>& table, const std::string& channel, PointList& list) {
  const std::vector<std::string> across{"x", "easting", "lon", "long", "longitude"};
  const std::vector<std::string> up{"y", "northing", "lat", "latitude"};
  if (table.empty() || table[0].cells.size() < 3) return;
  const std::size_t count = table[0].cells.size();
  std::size_t x = count;
  std::size_t y = count;
  std::vector<std::size_t> others;
  for (std::size_t k = 0; k < count; ++k) {
    const std::string heading = lower_case(table[0].cells[k]);
    if (std::ranges::count(across, heading) > 0 && x == count) {
      x = k;
    } else if (std::ranges::count(up, heading) > 0 && y == count) {
      y = k;
    } else {
      others.push_back(k);
    }
  }
  if (x == count || y == count) return;
  const double number = channel.empty() && count == 3 ? 1 : to_number(channel).value_or(0);
  if (number < 1 || number > static_cast<double>(count - 2))
    throw InputError(
        fmt::format("has {0} columns of values; choose a channel from 1 to {0}", count - 2));
  list = {true, true, lower_case(table[0].cells[x]).starts_with("lon")};
  for (auto& [line, cells] : table) {
    if (cells.size() != count)
      throw InputError(
          fmt::format("has {} values in line {}; give every row {}", cells.size(), line, count));
    cells = {cells[x], cells[y], cells[others[static_cast<std::size_t>(number) - 1]]};
  }
}

Raster read_table(Cells lines, const RasterChoice& choice, PointList& list) {
  for (std::string_view& line : lines) {
    const bool is_a_comment =
        line.starts_with('#') && !is_an_error_cell(line.substr(0, line.find_first_of(",;\t ")));
    if (is_a_comment || line.starts_with("sep=")) line = {};
  }
  const char separator = separator_of(lines);
  std::vector<Line> table;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (lines[i].find_first_not_of(' ') != std::string_view::npos)
      table.push_back({i + 1, cells_of(lines[i], separator)});
  }
  const bool had_empty_ends = drop_empty_ends(table);
  std::vector<std::string> warnings;
  arrange_a_list(table, choice.channel, list);
  std::string headings = list.has_headings ? "columns" : choice.headings;
  if (headings.empty() && !list.is_certain) headings = guess_headings(lines, table, warnings);
  drop_headings(table, headings);
  Raster raster(table.empty() ? 0 : table.front().cells.size(), table.size());
  raster.warnings = warnings;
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

Raster read_text_map(const MapFile& file, const RasterChoice& choice) {
  const std::string_view bytes = file.bytes.view();
  if (static_cast<double>(bytes.size()) > memory_limit() / 32)
    throw InputError("is too large to read as text; save it as GeoTIFF");
  const std::string text = with_plain_signs(decode_text(bytes));
  if (text.find('\0') != std::string::npos)
    throw InputError(
        "is in no known format, or its header file is missing or damaged; save it as GeoTIFF");
  const std::string start =
      lower_case(text.substr(std::min(text.find_first_not_of(" \t\n"), text.size()), 5));
  const Cells lines = split(text, '\n');
  PointList list{lower_case(file.extension) == ".xyz"};
  const bool is_a_grid = start == "ncols" || start == "nrows" || start == "north";
  Raster table = is_a_grid ? read_grid(lines) : read_table(lines, choice, list);
  if (!choice.channel.empty() && !list.has_headings)
    throw InputError("is not a picture, and has no channels; remove 'channel'");
  const bool is_a_list = list.is_certain;
  if (is_a_grid || (!is_a_list && !choice.headings.empty())) return table;
  std::optional<Raster> listed = raster_of_points(table, is_a_list);
  if (listed && listed->place && list.is_in_degrees) listed->place->crs = crs_called("EPSG:4326");
  if (!listed && is_a_list)
    throw InputError("is not a list of x, y and a value on an even grid; rasterise it in a GIS");
  if (listed && !is_a_list)
    listed->warnings.emplace_back(
        R"(is read as a list of x, y and a value; name it .xyz, or say headings = "none")");
  return listed ? *listed : table;
}

}  // namespace ecotone
