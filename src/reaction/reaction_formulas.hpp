// A Runge-Kutta step of the local dynamics, written as one expression, so that the compiled kernel
// takes each cell through all stages in registers.
#pragma once

#include "delay/lookup.hpp"
#include "kernel/kernel.hpp"
#include "operator/constraint_kernel.hpp"
#include "problem/problem.hpp"

namespace ecotone {

class ReactionFormulas {
 public:
  /// What the kernels read besides the model's state, position and parameters.
  struct Symbols {
    Nodes times;  ///< The step's start, middle and end.
    Node dt;
    Node slice_fraction;  ///< How far into the step the slice for the history is wanted.
    Nodes floors;         ///< For each variable, the least size in the error indicator.
    Nodes commonness;     ///< For each variable, one over the size below which a value is rare.
    Nodes sources;  ///< An automatic step copies its state from these, which it fetches ahead.
    /// These stand for the members of a Lookup.
    struct ForLag {
      Nodes slices;
      std::array<Nodes, 3> weights;
      Node present;
    };
    std::vector<ForLag> lags;
    std::vector<Nodes> totals;  ///< For each stage.
  };

  /// `model` is hoisted, and must outlive this.
  ReactionFormulas(const Model& model, const Tableau& method);
  ReactionFormulas(const ReactionFormulas&) = delete;
  ReactionFormulas& operator=(const ReactionFormulas&) = delete;

  [[nodiscard]] const Symbols& symbols() const { return symbols_; }

  /// Gives the new state, a value of each delayed species for the history and, if asked, the error
  /// indicator: the greatest of the tableau's estimates over the mean |u| + floor. The constraints
  /// must hold at the start.
  Kernel compile_step(bool indicates_error);
  /// Gives the integrand of each total at one of the stages, from the totals up to that stage.
  Kernel compile_integrands(std::size_t stage);
  /// Meets the constraints at the step's start (0) or its end (1).
  ConstraintKernel compile_constraints(double fraction);

 private:
  /// Where in the step an expression is taken.
  struct Moment {
    double fraction;
    std::size_t stage;  // Its totals hold.
  };

  Term term(Node node) { return {&graph_, node}; }
  Term between(const std::array<Node, 3>& known, double s);
  Nodes at(Moment moment, const Nodes& values, const Nodes& expressions);
  Term advanced(std::size_t species, const StageWeights& weights, const std::vector<Nodes>& k);
  void move(Nodes& values, Moment moment, const StageWeights& weights, const std::vector<Nodes>& k);
  Nodes take_stages(std::size_t last, std::vector<Nodes>& k);
  Term error_indicator(const Nodes& values, const std::vector<Nodes>& k);
  [[nodiscard]] Nodes varying() const;
  Kernel compile(const Nodes& outputs);

  const Model& model_;
  const Tableau& method_;
  Graph graph_;
  Nodes state_;
  Symbols symbols_;
  NewtonStep newton_{};
};

}  // namespace ecotone
