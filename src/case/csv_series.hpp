// A column of a table against time, as spreadsheets and weather services save them.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace ecotone {

/// A column by its heading, or by its number from 1. With neither, the table must leave no choice.
struct ColumnChoice {
  std::string heading{};
  std::size_t number = 0;
};

struct SeriesChoice {
  ColumnChoice time{};
  ColumnChoice values{};
  std::string name{};  ///< A column with this heading is the default for the values.
  char decimal_sign = 0;
  std::optional<double> missing{};
};

/// Those that have a value. The times rise.
struct SeriesRows {
  std::vector<double> times;
  std::vector<double> values;
  std::vector<std::string> doubts;
  std::optional<double> origin;  ///< Where the times are dates, this day since 1970 is their zero.
};

/// The doubts, and the message of an InputError, go on from the file's name.
SeriesRows read_series_rows(std::string_view bytes, const SeriesChoice& choice);

}  // namespace ecotone
