// What the Python package holds of the library. interface.cpp gives it a C interface.
#pragma once

#include <span>

#include "accuracy/refinement.hpp"

#include "output/records.hpp"

namespace ecotone {

/// Asks Python, now and then, whether Ctrl-C was pressed. Throws Stopped if it was.
void obey_interruptions();

class Hosted {
 public:
  struct Call {
    const Json& request;  ///< Its key "do" says what is asked.
    std::span<const double> input;
    std::span<double> output;
    std::unique_ptr<Hosted>& made;  ///< Some requests make another.
  };

  virtual ~Hosted() = default;

  /// A null answer costs no text.
  virtual Json answer(const Call& call) = 0;
};

/// A model answers several threads at once. What it makes is for one at a time.
std::unique_ptr<Hosted> hosted_model(const Case& the_case, int threads);

/// Its input is the values, and then the rising dates. For each date its output has a block for the
/// values and one for each derivative: the fields, with space their totals, and then the outputs.
std::unique_ptr<Hosted> hosted_solver(const Case& the_case, const Json& request, int threads);
/// Its input is the values, and its output the log-likelihood and then its gradient.
std::unique_ptr<Hosted> hosted_likelihood(const Case& the_case, const Json& request, int threads);
std::unique_ptr<Hosted> hosted_simulation(const Case& the_case, int threads);

}  // namespace ecotone
