#include "ode/local_system.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "model/constraints.hpp"

namespace ecotone {
namespace {

// Each expression's size if no sum in it cancelled.
Nodes gross_sizes(Graph& graph, const Nodes& roots) {
  std::unordered_map<Node, Node> size_of;
  for (const Node node : graph.parts_of(roots)) {
    const Graph::Entry entry = graph[node];
    const auto size = [&](int operand) { return size_of.at(entry.slots[operand]); };
    Node result = graph.apply(Op::abs, node);
    if (entry.op == Op::negate) result = size(0);
    if (entry.op == Op::add || entry.op == Op::subtract)
      result = graph.apply(Op::add, size(0), size(1));
    if (entry.op == Op::multiply) result = graph.apply(Op::multiply, size(0), size(1));
    if (entry.op == Op::divide)
      result = graph.apply(Op::divide, size(0), graph.apply(Op::abs, entry.slots[1]));
    if (entry.op == Op::select) result = graph.apply(Op::select, entry.slots[0], size(1), size(2));
    size_of[node] = result;
  }
  Nodes sizes;
  for (const Node root : roots) sizes.push_back(size_of.at(root));
  return sizes;
}

Kernel compile_rates(const Model& model) {
  Graph graph = model.graph;
  Nodes rates = model.equations();
  rates.resize(model.species_count());
  const Nodes outputs = joined(rates, gross_sizes(graph, rates));
  Kernel kernel(graph, {cell_symbols(model), model.parameter_symbols(), outputs, true});
  kernel.bind(model.parameter_values());
  return kernel;
}

std::function<double(double, std::size_t)> history_function(const Problem& problem) {
  const Model& model = problem.model;
  Nodes inputs = joined({model.time}, model.parameter_symbols());
  Numbers values = joined({0.0}, model.parameter_values());
  for (const Draw& draw : problem.draws) {
    inputs.push_back(draw.symbol);
    values.push_back(draw.at(0));
  }
  Evaluator history(model.graph, inputs, problem.history);
  history(values);
  return [history, &problem](double time, std::size_t species) mutable {
    double value = history(std::array{time})[species];
    if (problem.warm_start) problem.warm_start->impose(species, time, &value);
    require_possible_history(problem, {species, {}, time, value});
    return value;
  };
}

}  // namespace

LocalSystem::LocalSystem(const Problem& problem, const Fields& start)
    : model_(problem.model),
      count_(model_.species_count()),
      kernel_(compile_rates(model_)),
      cell_(cell_symbols(model_).size()),
      outputs_(2 * count_),
      history_(history_function(problem)) {
  for (const double& value : cell_) input_places_.push_back(&value);
  for (double& value : outputs_) output_places_.push_back(&value);
  for (std::size_t i = 0; i < start.count(); ++i) cell_[i] = start[i][0];
  for (const double delay : model_.delays()) {
    if (delay < problem.end) longest_delay_ = delay;
  }
  if (model_.has_constraints()) {
    constraints_.emplace(model_);
    fill_cell(0, Numbers(cell_));
    first_determinant_ = constraints_->determinant();
  }
  accepted_cell_ = cell_;
}

void LocalSystem::begin(std::array<double, 2> window, const DenseOutput* guess) {
  window_ = window;
  guess_ = guess;
  cell_ = accepted_cell_;
}

double LocalSystem::past_value(double time, std::size_t species) {
  if (time < 0 || past_.empty()) return history_(std::min(time, 0.0), species);
  const auto later = std::upper_bound(
      past_.begin() + 1, past_.end(), time,
      [](double when, const DenseOutput& dense_output) { return when < dense_output.start; });
  const DenseOutput& dense_output =
      guess_ != nullptr && time > guess_->start ? *guess_ : *(later - 1);
  const double value = dense_output.at(time, species);
  return model_.variables[species].is_signed ? value : std::max(value, 0.0);
}

bool LocalSystem::fill_cell(double time, const Numbers& species) {
  std::copy_n(species.begin(), count_, cell_.begin());
  std::size_t next = model_.variables.size();
  for (const Lag& lag : model_.lags) cell_[next++] = past_value(time - lag.delay, lag.variable);
  cell_[next] = time;
  // A change of the determinant's sign is a leap over a singularity.
  return !constraints_ ||
         (constraints_->solve(cell_) && constraints_->determinant() * first_determinant_ >= 0);
}

bool LocalSystem::rates(double time, const Numbers& species, Numbers& result) {
  if (!fill_cell(std::min(std::max(time, window_[0]), window_[1]), species)) {
    fault = {count_, {}, time, NAN};
    return false;
  }
  for (std::size_t i = count_; i < model_.variables.size(); ++i) {
    const double round_off = 1e-13 * *std::max_element(species.begin(), species.end());
    if (is_possible(model_.variables[i], cell_[i] + std::abs(round_off))) continue;
    fault = {i, {}, time, cell_[i]};
    return false;
  }
  kernel_.run(input_places_.data(), output_places_.data(), 1);
  result.resize(count_);
  for (std::size_t i = 0; i < count_; ++i) {
    result[i] = outputs_[i];
    if (std::isfinite(result[i])) continue;
    fault = {i, {}, time, result[i]};
    return false;
  }
  return true;
}

double LocalSystem::rate_noise(std::size_t species) const {
  const double noise = 1e-15 * outputs_[count_ + species];
  return std::isfinite(noise) ? noise : 0;
}

Numbers LocalSystem::jacobian() {
  if (!jacobian_) {
    Graph graph = model_.graph;
    const Nodes entries = reduced_jacobian(graph, model_);
    jacobian_.emplace(graph, joined(cell_symbols(model_), model_.parameter_symbols()), entries);
    (*jacobian_)(joined(cell_, model_.parameter_values()));
  }
  Numbers entries = (*jacobian_)(cell_);
  std::replace_if(
      entries.begin(), entries.end(), [](double entry) { return !std::isfinite(entry); }, 0);
  return entries;
}

void LocalSystem::accept(const DenseOutput& dense_output) {
  accepted_cell_ = cell_;
  past_.push_back(dense_output);
  while (past_.size() > 1 && past_[1].start <= dense_output.start - longest_delay_)
    past_.pop_front();
}

void LocalSystem::reorthonormalise(const Reorthonormalisation& change) {
  for (DenseOutput& dense_output : past_)
    change.apply(change.species, 5,
                 [&](std::size_t i) { return dense_output.coefficients[i].data(); });
}

void LocalSystem::serialise(Archive& archive) {
  archive.serialise_list("cell", accepted_cell_);
  Numbers numbers;
  for (const DenseOutput& dense_output : past_) {
    numbers.insert(numbers.end(), {dense_output.start, dense_output.dt});
    for (const auto& five : dense_output.coefficients)
      numbers.insert(numbers.end(), five.begin(), five.end());
  }
  archive.serialise_list("pieces", numbers);
  for (std::size_t at = 0; archive.is_restoring() && at + 2 + 5 * count_ <= numbers.size();
       at += 2 + 5 * count_) {
    past_.push_back({numbers[at], numbers[at + 1], std::vector<std::array<double, 5>>(count_)});
    for (std::size_t i = 0; i < 5 * count_; ++i)
      past_.back().coefficients[i / 5][i % 5] = numbers[at + 2 + i];
  }
}

void LocalSystem::last_accepted(Fields& fields) const {
  for (std::size_t i = 0; i < fields.count(); ++i) fields[i][0] = accepted_cell_[i];
}

void LocalSystem::sample(double time, Fields& fields) {
  const Numbers saved = cell_;
  cell_ = accepted_cell_;
  Numbers species(count_);
  for (std::size_t i = 0; i < count_; ++i) species[i] = past_.back().at(time, i);
  if (!fill_cell(time, species)) {
    throw NumericalError(
        fmt::format("The constraints cannot be met at t = {:.7g}, between two steps "
                    "that meet them. Lower time.tolerance.",
                    time));
  }
  for (std::size_t i = 0; i < fields.count(); ++i) fields[i][0] = cell_[i];
  cell_ = saved;
}

}  // namespace ecotone
