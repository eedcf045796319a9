// The likelihood of data, given the model's means. Each kind of error has residuals r with
//
//   log-likelihood = -Σ r²/2 + what does not depend on the means.
//
// For counts those are the deviance residuals (McCullagh and Nelder 1989).
#pragma once

#include "algebra/linear_algebra.hpp"
#include "case/observations.hpp"

namespace ecotone {

/// Each table has one: its sd, over any that is given, or the k of a variance μ + μ²/k.
using Spreads = std::vector<double>;

/// Whether the table's spread is estimated.
bool has_a_free_spread(const DataTable& table);

/// Those of the greatest likelihood.
Spreads likeliest_spreads(const Observations& data, const Column& means);

struct Misfit {
  double log_likelihood = 0;
  double sum_of_squares = 0;  ///< It is of the residuals before an estimated sd scales them.
  Column residuals;           ///< They are positive where the data exceed the mean.
  Column slopes;              ///< Each is that of a residual by its mean.
  Column weights;             ///< Each is the root of Fisher's information about a mean.
  /// The first observation that its mean rules out. The likelihood then has a floor, which only
  /// guides a search.
  std::optional<std::size_t> impossible{};
};

Misfit misfit_of(const Observations& data, const Column& means, const Spreads& spreads);

}  // namespace ecotone
