// The reactions where each variable is spread evenly over the habitat. They tell from totals alone
// whether a rare species would grow.
#pragma once

#include "problem/sampling.hpp"

namespace ecotone {

/// It gives the equations without their spatial derivatives.
Sampler sampler_of_reactions(const Problem& problem);

class MixedRates {
 public:
  /// `problem` has no tangents, and must outlive this.
  explicit MixedRates(const Problem& problem);

  /// The rate of each species' total. Delayed values are taken to be the present ones.
  std::vector<double> at(double time, const std::vector<double>& totals);

  /// The rate at which the `rare` species would grow together from next to nothing. It is infinite
  /// if one of them has a source.
  double invasion_rate(double time, std::vector<double> totals,
                       const std::vector<std::size_t>& rare);

 private:
  const Problem& problem_;
  Sampler sampler_;
  Fields state_;
  Fields rates_;
  double area_;
};

/// Whether only the reactions change the totals: no event, noise or open boundary does.
bool has_closed_totals(const Problem& problem);

}  // namespace ecotone
