// What the model says where and when data were taken.
#pragma once

#include "algebra/linear_algebra.hpp"
#include "case/observations.hpp"
#include "inference/solver.hpp"

namespace ecotone {

struct Prediction {
  Column means;
  Matrix slopes;  ///< There is a column for each key, if derivatives are wanted.
  std::int64_t steps = 0;
  Findings findings{};
};

/// One thread at a time.
class Predictor {
 public:
  /// `data` must outlive this. A table that sets one of the keys keeps its own value.
  Predictor(const Case& the_case, const Observations& data, const std::vector<std::string>& keys,
            bool has_derivatives, int threads);

  /// Throws an InputError for values that the case cannot take, or a derivative that it has not.
  void set(const Column& values);
  /// Throws an Error where there is no solution. So it does where a mean is undefined, unless it
  /// `may_have_gaps`.
  Prediction predict(const Column& values, const StepListener& listener,
                     bool may_have_gaps = false);

 private:
  /// The tables with the same changes share a solution.
  struct Experiment {
    Solver solver;
    std::vector<Index> keys;
    std::vector<double> dates;
    std::vector<std::vector<std::size_t>> observations;  // Each date has some.
    std::size_t placed_at_reading = 0;
  };

  void add_experiment(const Case& the_case, const DataSettings& first,
                      const std::vector<std::string>& keys, int threads);
  void place(Experiment& experiment);
  void read(const Experiment& experiment, std::size_t date, Prediction& prediction) const;

  const Observations& data_;
  bool has_derivatives_;
  std::vector<Experiment> experiments_;
  std::vector<std::size_t>
      first_observables_;  // Each table's first column has that place in its experiment.
  std::vector<Probe> probes_;
};

}  // namespace ecotone
