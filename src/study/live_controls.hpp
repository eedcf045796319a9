// What the live view asks of a Simulation, beyond its public methods. Times are dates.
#pragma once

#include "ecotone/study/simulation.hpp"
#include "output/records.hpp"

namespace ecotone {

class LiveControls {
 public:
  explicit LiveControls(Simulation& simulation) : simulation_(simulation) {}

  /// Goes toward `date` for about so many `seconds`. Returns a row of the date and the totals for
  /// each of the case's rows on the way, up to about `most_rows`, and one for where it has come.
  std::vector<double> trace(double date, double seconds, std::size_t most_rows);

  /// Throws an InputError, and changes nothing, where the case cannot last so long.
  void move_the_end(double date);

  /// A delayed species at a date that its delay still reaches, in the form of `field`.
  [[nodiscard]] std::vector<double> past(const std::string& species, double date);

  /// The case's record as it is now, with the findings that cost nothing. It also has the `start`,
  /// the `end`, the `periodic` axes, each `delayed` species with its longest delay, and the event
  /// that has `stopped` it.
  [[nodiscard]] Json record() const;

 private:
  Simulation& simulation_;
};

}  // namespace ecotone
