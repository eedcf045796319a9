#include "methods/local_system.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "delay/lookup.hpp"
#include "expression/gross_sizes.hpp"
#include "model/constraints.hpp"

namespace ecotone {
namespace {

// A constraint's solution errs by this fraction of the greatest species.
constexpr double constraint_round_off = 1e-13;
// A rate errs by this fraction of the sizes of its terms.
constexpr double rate_round_off = 1e-15;

Kernel compile_rates(const Model& model) {
  Graph graph = model.graph;
  const Nodes rates = model.rates();
  const Nodes outputs = joined(rates, gross_sizes(graph, rates));
  Kernel kernel(graph, {.varying = cell_symbols(model), .outputs = outputs, .is_scalar = true});
  kernel.bind(model.bound_parameters());
  return kernel;
}

}  // namespace

LocalSystem::LocalSystem(const Problem& problem, DenseHistory& history)
    : problem_(problem),
      model_(problem.model),
      count_(model_.species_count()),
      kernel_(compile_rates(model_)),
      cell_(cell_symbols(model_).size()),
      outputs_(2 * count_),
      history_(history) {
  const Nodes symbols = cell_symbols(model_);
  for (std::size_t i = 0; i < cell_.size(); ++i) inputs_.set(symbols[i], &cell_[i]);
  for (double& value : outputs_) output_places_.push_back(&value);
  if (model_.has_constraints()) constraints_.emplace(model_);
}

void LocalSystem::bind() {
  const SymbolValues values = model_.bound_parameters();
  kernel_.bind(values);
  if (jacobian_) jacobian_->bind(values);
  if (constraints_) constraints_->bind(values);
}

bool LocalSystem::restart(double time, const Fields& state) {
  for (std::size_t i = 0; i < state.count(); ++i) cell_[i] = state[i][0];
  first_determinant_ = 0;
  const bool is_met = !constraints_ || fill_cell(time, Numbers(cell_));
  if (constraints_) first_determinant_ = constraints_->determinant();
  accepted_cell_ = cell_;
  return is_met;
}

void LocalSystem::begin(std::array<double, 2> window, const DenseOutput* guess) {
  window_ = window;
  guess_ = guess;
  cell_ = accepted_cell_;
}

bool LocalSystem::fill_cell(double time, const Numbers& species) {
  std::copy_n(species.begin(), count_, cell_.begin());
  std::size_t next = model_.variables.size();
  for (const Lag& lag : model_.lags)
    cell_[next++] = history_.look_back(time - lag.delay, lag.variable, guess_);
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
    const double round_off =
        constraint_round_off * *std::max_element(species.begin(), species.end());
    if (is_possible(model_.variables[i], cell_[i] + std::abs(round_off))) continue;
    fault = {i, {}, time, cell_[i]};
    return false;
  }
  kernel_.run(inputs_, 0, 1, output_places_);
  if (result.size() != count_) result.resize(count_);
  for (std::size_t i = 0; i < count_; ++i) {
    result[i] = outputs_[i];
    if (std::isfinite(result[i])) continue;
    fault = {i, {}, time, result[i]};
    return false;
  }
  return true;
}

double LocalSystem::rate_noise(std::size_t species) const {
  const double noise = rate_round_off * outputs_[count_ + species];
  return std::isfinite(noise) ? noise : 0;
}

Numbers LocalSystem::jacobian() {
  if (!jacobian_) {
    Graph graph = model_.graph;
    Model own = model_;
    own.variables.erase(own.variables.begin() + static_cast<std::ptrdiff_t>(block()),
                        own.variables.begin() + static_cast<std::ptrdiff_t>(count_));
    const Nodes entries = reduced_jacobian(graph, own);
    jacobian_.emplace(graph, joined(cell_symbols(model_), model_.parameter_symbols()), entries);
    jacobian_->bind(model_.bound_parameters());
  }
  Numbers entries = (*jacobian_)(cell_);
  std::replace_if(
      entries.begin(), entries.end(), [](double entry) { return !std::isfinite(entry); }, 0);
  return entries;
}

void LocalSystem::trace_cell(const DenseOutput& step, DenseOutput& path) {
  path = step;
  path.coefficients.resize(cell_.size());
  const auto time_at = [&](double fraction) {
    return std::min(std::max(step.start + fraction * step.dt, window_[0]), window_[1]);
  };
  path.coefficients.back() = {time_at(0), time_at(1) - time_at(0)};
  if (cell_.size() == count_ + 1) return;
  const Numbers last = cell_;
  std::array<Numbers, 2> earlier;
  for (const std::size_t k : {0, 1}) {
    Numbers species(count_);
    const double fraction = static_cast<double>(k) / 2;
    for (std::size_t i = 0; i < count_; ++i) species[i] = step.at_fraction(fraction, i);
    fill_cell(time_at(fraction), species);
    earlier[k] = cell_;
  }
  for (std::size_t i = count_; i + 1 < cell_.size(); ++i)
    path.coefficients[i] = DenseOutput::parabola(earlier[0][i], earlier[1][i], last[i]);
  cell_ = last;
}

void LocalSystem::accept(const DenseOutput& dense_output) {
  accepted_cell_ = cell_;
  history_.add(dense_output);
}

void LocalSystem::serialise(Archive& archive) { archive.serialise_list("cell", accepted_cell_); }

void LocalSystem::last_accepted(Fields& fields) const {
  for (std::size_t i = 0; i < fields.count(); ++i) fields[i][0] = accepted_cell_[i];
}

void LocalSystem::sample(double time, Fields& fields) {
  const Numbers saved = cell_;
  cell_ = accepted_cell_;
  Numbers species(count_);
  for (std::size_t i = 0; i < count_; ++i)
    species[i] =
        without_undershoot(history_.last_step().at(time, i), model_.variables[i].is_signed);
  if (!fill_cell(time, species)) {
    throw NumericalError(
        fmt::format("The constraints cannot be met at t = {:.7g}, between two steps "
                    "that meet them. Lower time.tolerance.",
                    problem_.date_of(time)));
  }
  for (std::size_t i = 0; i < fields.count(); ++i) fields[i][0] = cell_[i];
  cell_ = saved;
}

}  // namespace ecotone
