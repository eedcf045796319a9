// [data] and [fit], as they are typed. The tables are read only by what needs them.
#pragma once

#include <cmath>

#include "case/csv_series.hpp"
#include "case/entry.hpp"

namespace ecotone {

enum class ErrorKind { normal, lognormal, poisson, negative_binomial };
inline constexpr std::array error_kind_names{"normal", "lognormal", "poisson", "negative-binomial"};

struct DataSettings {
  std::string name;
  Entry file;
  SeriesChoice choice;
  std::vector<Entry> columns{};  ///< Each has a heading for its key, and says what that measures.
  ErrorKind error = ErrorKind::normal;
  std::array<ColumnChoice, 2> place{};
  std::optional<double> sd{};
  ColumnChoice sd_column{};
  std::vector<std::string> changes{};  ///< They make it another experiment, and are as for --set.
};

struct FreeKey {
  std::string key;
  Origin origin;
  std::optional<std::array<double, 2>> bounds{};
};

struct FitSettings {
  std::vector<DataSettings> data;
  std::vector<FreeKey> free;
  std::optional<std::size_t> starts;
  /// The names that a heading may have, to need no entry in `columns`.
  std::vector<std::string> measurable;
};

}  // namespace ecotone
