// The maps of an ensemble, as running sums: each variable's mean and spread, and each mapped
// outcome's probability and mean time, at the times of the case's snapshots.
#pragma once

#include <filesystem>

#include "forecast/members.hpp"

namespace ecotone {

class EnsembleMaps {
 public:
  /// `members` must outlive this.
  explicit EnsembleMaps(const Members& members);

  static double memory_for(const Members& members);

  /// "n_mean", "n_sd", "arrived_probability" and "arrived_time", and the same after each scenario's
  /// name.
  [[nodiscard]] std::vector<std::string> names() const;

  /// The members come in order, so that the sums are the same whoever ran them. One that has failed
  /// has no maps. Outside its own habitat a member counts as empty.
  void add(std::size_t variant, const std::vector<double>& maps);
  void serialise(Archive& archive);

  /// As the snapshots of a run.
  void write(const std::filesystem::path& folder) const;

 private:
  struct Sums {
    double count;
    Fields habitat;  // It is not 0 where any member has had habitat.
    /// At each time, a pair for each variable and then for each outcome: the mean with the sum of
    /// the squared departures, or the count of arrivals with the sum of their times.
    Fields pairs;
  };

  void fill(Fields& maps, std::size_t variant, std::size_t moment) const;

  const Members& members_;
  const RunColumns& columns_;
  std::size_t variables_;
  std::size_t each_;  // So many fields belong to one time.
  std::vector<Sums> sums_;
};

}  // namespace ecotone
