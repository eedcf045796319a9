// A Runge-Kutta step of the local dynamics, written as one expression, so that the compiled kernel
// takes each cell through all stages in registers.
//
// All kernels take, for each cell: the state, `places_in_equations`, and four slices for each lag.
// For all cells: the start, middle and end, the duration, the share of it at which the slice
// for the history is wanted, each variable's floor for the roughness, a History::Stencil for each
// delay (the weights, then `present`), the totals at each stage, and the parameters. The model is
// one that has been separated.
#pragma once

#include "kernel/kernel.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// The position symbols that the model's equations depend on, and its habitat.
Nodes places_in_equations(const Model& model);

std::size_t stage_count(RungeKutta method);

/// Gives the new state, a value of each delayed species for the history and, if asked of the
/// classical method, the roughness: the greatest dt |k1 - k2 - k3 + k4| / (|u| + floor), which is
/// (rate dt)³/4 for exponential growth. The constraints must hold at the start.
Kernel compile_runge_kutta(const Model& model, RungeKutta method, bool indicates_error);

/// The integrand of each total at one of the stages, given the totals up to that stage.
Kernel compile_integrands(const Model& model, RungeKutta method, std::size_t stage);

/// One step of Newton's method for the constraints, at the first of the three times. Gives the
/// algebraic variables, and NewtonStep::size.
Kernel compile_newton_step(const Model& model, RungeKutta method);

}  // namespace ecotone
