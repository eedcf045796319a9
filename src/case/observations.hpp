// The rows of a case's [data], each checked against the case.
#pragma once

#include "case/contents.hpp"

namespace ecotone {

struct Observation {
  std::size_t table = 0;
  std::size_t column = 0;
  std::size_t line = 0;
  double date = 0;
  std::array<double, 2> place{};
  double value = 0;
  double sd = 1;
};

struct DataTable {
  DataSettings settings;  ///< It has its `columns`, whether or not they were typed.
  bool has_places = false;

  [[nodiscard]] bool has_a_known_sd() const { return settings.sd || settings.sd_column.is_given(); }
};

struct Observations {
  std::vector<DataTable> tables;
  /// They are in one order, whatever that of the rows.
  std::vector<Observation> all;
  Findings findings;
  std::string first_date{};  ///< It is that at t = 0, where any file has dates.
};

/// The same case, which now holds the files of its data. Throws an InputError where it has none.
Case with_data_files(const Case& the_case);

/// The case as that table has it.
Case experiment_of(const Case& the_case, const DataSettings& table);

/// For a case `with_data_files`. Throws an InputError that names the line at fault.
Observations read_observations(const Case& the_case);

}  // namespace ecotone
