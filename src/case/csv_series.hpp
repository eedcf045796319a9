// A column of a table against time, as spreadsheets and weather services save them.
#pragma once

#include "case/csv_table.hpp"

namespace ecotone {

struct SeriesChoice {
  std::vector<ColumnChoice> times{};  ///< With none, the table must leave no choice.
  ColumnChoice values{};
  std::string name{};  ///< A column with this heading is the default for the values.
  char decimal_sign = 0;
  DateKind dates = DateKind::unsaid;
  std::optional<std::vector<double>> missing{};
  std::vector<std::string> gap_words{};  ///< Cells with these are gaps too.
};

/// Those that have a value. The times rise.
struct SeriesRows {
  std::vector<double> times;
  std::vector<double> values;
  std::vector<std::string> doubts;
  std::vector<std::string> questions;  ///< The rows are a guess, until the case has settled these.
  std::optional<double> origin;  ///< Where the times are dates, this day since 1970 is their zero.
};

/// The doubts, the questions and the message of an InputError, go on from the file's name.
SeriesRows read_series_rows(std::string_view bytes, SeriesChoice choice);

}  // namespace ecotone
