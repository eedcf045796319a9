// How wrong a run is, and what is said of that.
#pragma once

#include "accuracy/solution_norm.hpp"
#include "output/records.hpp"

namespace ecotone {

struct ErrorEstimate {
  double size = 0;  ///< The greatest error of any output, over that variable's range.
  bool is_of_statistics = false;
  Findings findings{};
  /// Finer steps have been compared, so a guess from the steps' own errors adds nothing.
  bool has_judged_the_steps = false;
  /// Where there is a warning, the means of the run that it was compared with, if any.
  Series other_means{};
};

/// The key `error` of a record.
Json to_json(const ErrorEstimate& estimate);

/// "0.31%", "12%"
std::string in_percent(double fraction);

/// "u errs by about 12% of its range near x = 4 at t = 20", for an error of `size` at that place.
std::string error_in_words(const Problem& problem, const Difference& where, double size,
                           bool is_of_statistics);

/// The notes on what the error is of, where that is not each cell's value.
Findings notes_on(const Problem& problem, const Difference& difference,
                  std::optional<double> chance, double accuracy);

}  // namespace ecotone
