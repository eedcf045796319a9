#include "control/discontinuities.hpp"

#include <utility>

#include "control/step_controller.hpp"
#include "model/thresholds.hpp"
#include "problem/constraint_solver.hpp"
#include "support/tuning.hpp"

namespace ecotone {

Discontinuities::Discontinuities(const Problem& problem, History& history, int threads)
    : problem_(problem) {
  if (!problem.has_dense_output()) {
    crossings_ = Crossings::of(problem, history, threads);
    return;
  }
  const Model& model = problem.model;
  Graph graph = model.graph;
  auto thresholds = thresholds_in(graph, model, own_equations(problem));
  if (thresholds.empty()) return;
  const Nodes cell = cell_symbols(model);
  // A layer shows by the abs() of a threshold's gap, which bounds it.
  for (const Switch& found : thresholds) {
    if (found.kind != Switch::Kind::jump || graph.used_among({found.gap}, cell).size() < 2)
      continue;
    const auto sides = graph[found.node].slots;
    const Nodes gaps{found.gap, graph.apply(Op::subtract, sides[1], sides[0])};
    const auto bounds_it = [&](const Switch& other) {
      return graph[other.node].op == Op::abs && std::ranges::count(gaps, other.gap) > 0;
    };
    if (std::ranges::count(traced_, found.gap) == 0 && std::ranges::any_of(thresholds, bounds_it))
      traced_ = joined(traced_, gaps);
  }
  if (!traced_.empty())
    traced_gaps_.emplace(graph, joined(cell, model.parameter_symbols()), traced_);
  on_the_path_.emplace(graph, std::move(thresholds), joined(cell, traced_),
                       model.bound_parameters());
  bind();
}

void Discontinuities::bind() {
  if (on_the_path_) on_the_path_->bind(problem_.model.bound_parameters());
  if (traced_gaps_) traced_gaps_->bind(problem_.model.bound_parameters());
}

const DenseOutput& Discontinuities::with_gaps(const DenseOutput& path) {
  if (!traced_gaps_) return path;
  std::array<std::vector<double>, 3> gaps;
  std::vector<double> cell(path.coefficients.size());
  for (std::size_t k = 0; k < gaps.size(); ++k) {
    for (std::size_t i = 0; i < cell.size(); ++i)
      cell[i] = path.at_fraction(static_cast<double>(k) / 2, i);
    gaps[k] = (*traced_gaps_)(cell);
  }
  path_ = path;
  for (std::size_t i = 0; i < traced_.size(); ++i)
    path_.coefficients.push_back(DenseOutput::parabola(gaps[0][i], gaps[1][i], gaps[2][i]));
  return path_;
}

void Discontinuities::inspect(Trial& trial, Method& method, const ErrorNorm& norm,
                              bool was_rejected) {
  if (!crossings_ || trial.before == nullptr || trial.has_failed()) return;
  const std::vector<double> sliding =
      was_rejected || slides_ > 0 ? sliding_errors(trial) : std::vector<double>();
  trial.crossing_errors = crossings_->errors(*trial.before, method.result(), trial.start, trial.dt);
  trial.work += (sliding.empty() ? 2 : 4) * crossings_->work();
  if (problem_.step) return;
  double worst = 0;
  for (std::size_t i = 0; i < trial.crossing_errors.size(); ++i) {
    const double crossing = std::max(trial.crossing_errors[i], sliding.empty() ? 0 : sliding[i]);
    // What a lasting slide feeds, as it does a catch, will not stay small.
    constexpr int lasting = 200;
    const double prospect = slides_ > lasting ? crossing / trial.dt * trial.start : 0;
    const double size = std::max({trial.values[i].magnitude(),
                                  signed_error_floor * std::max(norm.peaks()[i], prospect), tiny});
    worst = std::max(worst, crossing / size);
    Extent& error = trial.species[i].error;
    const double rest = std::max(1 - crossing / (error.magnitude() + tiny), 0.0);
    error = {rest * error.least, rest * error.greatest};
  }
  const double ratio = worst / (tuning::crossing_part * problem_.tolerance);
  trial.crossing_ratio = norm.is_brief(trial) ? 0 : ratio;
  if (norm.is_brief(trial)) trial.output_error = 0;
}

std::vector<double> Discontinuities::sliding_errors(const Trial& trial) {
  const Fields& before = *trial.before;
  if (!euler_step_) euler_step_.emplace(before.layout(), before.count());
  for (std::size_t i = 0; i < before.count(); ++i) {
    const Variable& variable = problem_.model.variables[i];
    const double* rates = (*trial.rates_before)[i];
    const Combination sum{before[i],
                          {before[i], before[i], rates, rates},
                          {0, 0, variable.is_algebraic ? 0 : trial.dt, 0},
                          variable.is_signed ? -HUGE_VAL : 0};
    vector_loops_for(chosen_instruction_set())
        .combine(sum, (*euler_step_)[i], before.layout().field_size);
  }
  std::vector<double> errors = crossings_->errors(before, *euler_step_, trial.start, trial.dt);
  slides_ = std::ranges::max(errors) > 0 ? slides_ + 1 : slides_ / 2;
  return errors;
}

// A step may be too brief to move the state onto the threshold at all, so repeated aims double it.
double Discontinuities::landing_step(double time) const {
  constexpr int usual_aims = 4;
  return std::ldexp(std::max(4 * shortest_step_at(time),
                             tuning::landing * problem_.tolerance * time + problem_.nudge(0)),
                    std::max(aims_ - usual_aims, 0));
}

bool Discontinuities::shortens(const Trial& trial, Method& method) {
  if (!on_the_path_) return false;
  const double landing = landing_step(trial.start);
  if (trial.dt < 2 * landing) return false;
  const std::vector<double> fractions = on_the_path_->changes(with_gaps(*method.path()), 1);
  if (fractions.empty()) return false;
  const double wait = fractions.front() * trial.dt - landing / 2;
  is_before_a_threshold_ = wait > landing;
  aim_ = trial.start + std::max(wait, landing);
  ++aims_;
  return true;
}

void Discontinuities::note_accepted(const Trial& trial) {
  if (trial.end < aim_) {
    if (std::isinf(aim_) && trial.dt > 1e3 * landing_step(trial.start)) aims_ = 0;
    return;
  }
  aim_ = std::exchange(is_before_a_threshold_, false) ? aim_ + landing_step(aim_) : HUGE_VAL;
}

void Discontinuities::serialise(Archive& archive) {
  archive.serialise_hint("discontinuities", aim_, is_before_a_threshold_, aims_, slides_);
}

}  // namespace ecotone
