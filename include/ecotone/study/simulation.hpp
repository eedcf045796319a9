#pragma once

#include <memory>
#include <string>
#include <vector>

#include "ecotone/case/case.hpp"

namespace ecotone {

/// A case's solution, held in memory and moved forward on request. It writes no files. Reading it
/// never alters it, so without changes it gives what `run` does, to the last bit.
///
/// A method that throws an InputError has changed nothing. After a NumericalError in `advance_to`,
/// the last time and fields can still be read, but not changed.
class Simulation {
 public:
  /// Begins at time.start. By default there is a thread for each core. A case without cells is
  /// first run on several grids, to choose one.
  explicit Simulation(const Case& the_case, int threads = 0);
  Simulation(Simulation&& other) noexcept;
  Simulation& operator=(Simulation&& other) noexcept;
  ~Simulation();

  [[nodiscard]] double time() const;
  /// Goes forward to exactly `time`, which may not lie beyond the case's end. An event with
  /// `stop` ends the simulation sooner, as `time` then shows.
  void advance_to(double time);

  /// Why the solution so far may be wrong, as a run says it. The case has what was known before.
  /// To measure the error it runs the case again, up to now or to the first change, unless it has
  /// lately done so or the case has accuracy = "unchecked".
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// The centres of the cells along the axis "x" or "y".
  [[nodiscard]] std::vector<double> centres(const std::string& axis) const;

  /// A value for each cell, x fastest, and NaN outside the habitat. Without space there is one.
  [[nodiscard]] std::vector<double> field(const std::string& variable) const;
  /// Replaces a species, in the form of `field`. Values outside the habitat are ignored. Algebraic
  /// variables follow, and delays still look back at what came before.
  void set_field(const std::string& species, const std::vector<double>& values);

  /// Changes one of [parameters] from now on, with all that is computed from it but the start. It
  /// may not change the grid or the habitat, or lengthen the longest delay. The step and the
  /// method carry on.
  void set_parameter(const std::string& name, double value);

 private:
  friend class LiveControls;
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace ecotone
