#include "problem/parameter_change.hpp"

#include <fmt/format.h>

#include <map>

#include "convolution/convolution.hpp"
#include "expression/derivative.hpp"

namespace ecotone {
namespace {

// Both are about the cube root of the error in what is differenced.
constexpr double delay_nudge = 1e-5;
constexpr double kernel_nudge = 1e-4;

void require_one_shape(const Problem& problem, const Differentiation& wanted) {
  if (!wanted.neighbours) return;
  for (const Problem& other : wanted.neighbours->problems) {
    if (other.model.lags.size() != problem.model.lags.size())
      throw no_derivative(
          wanted.name, "it changes a delay that is 0, or equal to another; change that a little");
    for (std::size_t k = 0; k < problem.events.size(); ++k) {
      if (other.events[k].times.size() == problem.events[k].times.size()) continue;
      throw no_derivative(
          wanted.name,
          fmt::format("it moves the event '{}' out of the run; start sooner or end later",
                      problem.events[k].name));
    }
    if (other.maps.size() != problem.maps.size())
      throw no_derivative(
          wanted.name,
          "the cells begin to average a steep formula just at this value; change it a little");
  }
}

class ChangeMaker {
 public:
  explicit ChangeMaker(Problem& problem)
      : problem_(problem), model_(problem.model), kernels_(problem.convolutions.size()) {}

  ParameterChange make(const Differentiation& wanted, std::size_t tangent, std::size_t count) {
    change_ = {{model_.parameters[wanted.parameter].symbol},
               {model_.graph.constant(wanted.change)}};
    if (wanted.neighbours) {
      change_the_parameters(wanted);
      change_the_maps(wanted);
      shift_the_events(wanted, tangent, count);
    }
    change_the_kernels();
    change_the_delays();
    return change_;
  }

 private:
  Term term(Node node) { return {&model_.graph, node}; }

  void add(Node symbol, Node change) {
    change_.symbols.push_back(symbol);
    change_.changes.push_back(change);
  }

  static double slope(const Differentiation& wanted, double lower, double upper) {
    return wanted.change * ((upper - lower) / wanted.neighbours->span);
  }

  // Each change is a parameter too, so that the compiled code serves for other values.
  void change_the_parameters(const Differentiation& wanted) {
    const auto& [lower, upper] = wanted.neighbours->problems;
    for (std::size_t k = 0; k < lower.model.parameters.size(); ++k) {
      const double change =
          slope(wanted, lower.model.parameters[k].value, upper.model.parameters[k].value);
      if (k == wanted.parameter || change == 0) continue;
      model_.parameters.push_back({"", model_.graph.symbol(), change});
      add(model_.parameters[k].symbol, model_.parameters.back().symbol);
    }
  }

  // Where an edge lies on a face, a share of zero would hide its change. So each map becomes the
  // mean of its neighbours.
  void change_the_maps(const Differentiation& wanted) {
    const auto& [lower, upper] = wanted.neighbours->problems;
    const Layout layout(problem_.grid);
    for (std::size_t k = 0; k < lower.maps.size(); ++k) {
      const double* below = (*lower.maps[k])[0];
      const double* above = (*upper.maps[k])[0];
      auto mean = std::make_shared<Fields>(layout, 1);
      auto change = std::make_shared<Fields>(layout, 1);
      bool differs = false;
      for (std::size_t at = 0; at < layout.field_size; ++at) {
        const double own = (*problem_.maps[k])[0][at];
        const bool moves = std::abs(above[at] - below[at]) > 0;
        (*mean)[0][at] = moves && own == 0 ? (below[at] + above[at]) / 2 : own;
        (*change)[0][at] = moves ? slope(wanted, below[at], above[at]) : 0;
        differs = differs || moves;
      }
      if (!differs) continue;
      problem_.maps[k] = std::move(mean);
      problem_.maps.push_back(std::move(change));
      model_.maps.push_back(model_.graph.symbol());
      add(model_.maps[k], model_.maps.back());
    }
  }

  void shift_the_events(const Differentiation& wanted, std::size_t tangent, std::size_t count) {
    const auto& [lower, upper] = wanted.neighbours->problems;
    for (std::size_t k = 0; k < problem_.events.size(); ++k) {
      Event& event = problem_.events[k];
      if (lower.events[k].times == upper.events[k].times) continue;
      event.shifts.resize(event.times.size(), std::vector<double>(count));
      for (std::size_t i = 0; i < event.times.size(); ++i)
        event.shifts[i][tangent] =
            slope(wanted, lower.events[k].times[i], upper.events[k].times[i]);
    }
  }

  void change_the_kernels() {
    const Node parameter = change_.symbols.front();
    for (std::size_t k = 0; k < kernels_; ++k) {
      const SpatialKernel own = model_.kernels[k];
      if (!model_.graph.depends_on({own.shape, own.reach}, {parameter})) continue;
      const std::size_t first = model_.kernels.size();
      for (const double amount : {-kernel_nudge, kernel_nudge}) {
        SpatialKernel& other = model_.kernels.emplace_back(own);
        const Term moved = term(parameter) + amount * term(change_.changes.front());
        for (Node* formula : {&other.shape, &other.reach})
          *formula = substituted(term(*formula), {parameter}, {moved.node}).node;
        problem_.convolutions.push_back(
            std::make_shared<Convolution>(model_, other, problem_.grid));
      }
      change_.kernels.push_back({k, {first, first + 1}, 2 * kernel_nudge});
    }
  }

  // The derivative of u(t - τ) by τ.
  Term slope_of_lag(std::size_t index) {
    if (slopes_.contains(index)) return term(slopes_.at(index));
    const Lag lag = model_.lags[index];
    const auto beside = [&](double factor) {
      model_.lags.push_back({lag.variable, factor * lag.delay, model_.graph.symbol(),
                             (factor * term(lag.formula)).node});
      return term(model_.lags.back().symbol);
    };
    const Term shorter = beside(1 - delay_nudge);
    return term(
        slopes_[index] =
            ((beside(1 + delay_nudge) - shorter) / (2 * delay_nudge * term(lag.formula))).node);
  }

  void change_the_delays() {
    const ParameterChange of_numbers = change_;
    for (std::size_t i = 0; i < problem_.own_lags; ++i) {
      const Lag lag = model_.lags[i];
      const Term longer = term(differentiate_along(model_.graph, {lag.formula}, of_numbers.symbols,
                                                   of_numbers.changes)[0]);
      if (!longer.is_zero()) add(lag.symbol, (longer * slope_of_lag(i)).node);
    }
  }

  Problem& problem_;
  Model& model_;
  std::size_t kernels_;  // So many are the case's own.
  std::map<std::size_t, Node> slopes_;
  ParameterChange change_;
};

}  // namespace

void add_parameter_changes(Problem& problem, const std::vector<Differentiation>& wanted) {
  for (const Differentiation& own : wanted) require_one_shape(problem, own);
  ChangeMaker maker(problem);
  for (std::size_t k = 0; k < wanted.size(); ++k)
    problem.parameter_changes.push_back(maker.make(wanted[k], k, wanted.size()));
}

InputError no_derivative(const std::string& name, const std::string& reason) {
  return InputError(fmt::format("There is no derivative by {}: {}.", name, reason));
}

}  // namespace ecotone
