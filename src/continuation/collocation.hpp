// The equations of a closed orbit y(s), with s from 0 to 1 over its period T, at Gauss's points:
//
//   dy/ds = T f(y(s), y(s - delay/T), s T)
//
// A density that is present is held as its logarithm, so that a deep trough keeps its digits.
#pragma once

#include "analysis/linearisation.hpp"
#include "continuation/orbit_mesh.hpp"

namespace ecotone {

struct Orbit {
  const OrbitMesh& mesh;
  Matrix nodes;
  double period;
  double value;  ///< It is the parameter's.
};

/// The equations of one interval, with their slopes.
struct OrbitBlock {
  /// One equation's slope by a species' value at an earlier time, which may be negative.
  struct Past {
    Index row;
    Index species;
    double time;
    double slope;
  };

  /// Its columns are the interval's nodes, log T, the parameter, minus the residual, and zeros.
  Matrix matrix;
  std::vector<Past> pasts;
};

class Collocation {
 public:
  /// The densities that `state` has are held as logarithms, and all else in units of its size.
  Collocation(SteadyEquations& equations, const Column& sizes, const Column& state, double value);

  [[nodiscard]] SteadyEquations& equations() const { return *equations_; }
  [[nodiscard]] Index species() const { return units_.size(); }
  [[nodiscard]] bool is_logarithm(Index species) const { return units_[species] == 0; }
  [[nodiscard]] bool has_delays() const { return has_delays_; }
  [[nodiscard]] bool is_forced() const { return is_forced_; }
  void hold_as_logarithm(Index species) { units_[species] = 0; }
  void hold_in_units(Index species, double unit) { units_[species] = unit; }
  [[nodiscard]] Column coordinates_of(const Column& state) const;

  /// Algebraic variables are found from their last values. These two set those at time 0.
  void begin_a_lap() { state_ = first_state_; }
  void keep_the_first_state(const Orbit& orbit);
  void guess(const Column& state) { state_ = state; }
  /// Every variable at that point and time. Null where the constraints cannot be met.
  const Column* state_at(const Column& point, double time, double value);

  /// The rate of each coordinate, and then its slopes by the coordinates.
  Matrix flow_at(const Orbit& orbit, const Column& point, double fraction);
  /// For the polynomial through `nodes`, from the fraction `start` of the period on.
  OrbitBlock block_for(const Orbit& orbit, const Matrix& nodes, double start, double width);

 private:
  [[nodiscard]] double unit_of(Index species, double coordinate) const;

  SteadyEquations* equations_;
  Column units_;  // A species that is held as a logarithm has 0.
  Column state_;
  Column first_state_;
  double determinant_;
  bool has_delays_;
  bool is_forced_;
  Matrix delays_;
  Column past_slopes_;  // They are those of the delayed coordinates, at the last point.
};

}  // namespace ecotone
