// The solution at the times that an integrator can sample, as inputs to formulas.
#pragma once

#include <functional>

#include "simulation/integrator.hpp"

namespace ecotone {

class SolutionReader {
 public:
  /// `before_sample` is called before the integrator's sample is overwritten.
  SolutionReader(const Problem& problem, Integrator& integrator,
                 std::function<void()> before_sample)
      : model_(problem.model),
        integrator_(integrator),
        before_sample_(std::move(before_sample)),
        delayed_(Layout(problem.grid), model_.lags.size()) {
    arrays_.set_each(model_.lag_symbols(), delayed_.starts());
  }

  [[nodiscard]] Integrator& integrator() const { return integrator_; }

  /// It is valid until the next call.
  const Fields& fields_at(double time) {
    before_sample_();
    const Fields& fields = integrator_.sample(time);
    integrator_.refine_sample(time);
    return fields;
  }

  /// The variables and the lags.
  const SymbolArrays& inputs_at(double time) { return inputs_with(fields_at(time), time); }
  const SymbolArrays& inputs_with(const Fields& state, double time) {
    for (std::size_t i = 0; i < state.count(); ++i)
      arrays_.set(model_.variables[i].symbol, state[i]);
    if (delayed_.count() > 0) integrator_.read_delayed(time, state, delayed_);
    return arrays_;
  }

 private:
  const Model& model_;
  Integrator& integrator_;
  std::function<void()> before_sample_;
  Fields delayed_;
  SymbolArrays arrays_;
};

}  // namespace ecotone
