#include "operator/principal_part.hpp"

#include <fmt/format.h>

#include <numbers>

#include "operator/integrals.hpp"
#include "problem/tangent.hpp"
#include "problem/well_mixed.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

double least_real_part(const Matrix& matrix) {
  if (matrix.rows() == 1) return matrix(0, 0);
  if (matrix.rows() > 2) {
    const Roots roots = eigenvalues_of(matrix);
    return roots.empty() ? 0 : roots.back().real();
  }
  const double mean = matrix.trace() / 2;
  const double determinant = matrix(0, 0) * matrix(1, 1) - matrix(0, 1) * matrix(1, 0);
  if (mean * mean <= determinant) return mean;
  const double spread = std::sqrt(mean * mean - determinant);
  return mean > 0 ? determinant / (mean + spread) : mean - spread;
}

}  // namespace

bool PrincipalPart::is_needed(const Problem& problem) {
  if (problem.is_splittable) return false;
  const Features features(problem);
  return features.has(Feature::general_diffusion) || features.has(Feature::spatial_derivatives);
}

PrincipalPart::PrincipalPart(const Problem& problem, int threads)
    : problem_(problem),
      graph_(problem.model.graph),
      formulas_(find_groups()),
      sampler_(problem, graph_, formulas_, threads),
      state_(Layout(problem.grid), problem.model.variables.size()),
      entries_(state_.layout(), formulas_.size()),
      may_change_(graph_.depends_on(
          formulas_,
          joined(problem.model.state(), problem.model.lag_symbols(), Nodes{problem.model.time}))) {
  for (const Axis& axis : problem.grid.axes) greatest_k2_ += 4 / std::pow(axis.spacing(), 2);
}

Nodes PrincipalPart::find_groups() {
  std::vector<SymbolTerm> terms = fourier_symbol(graph_, problem_).terms;
  std::erase_if(terms, [](const SymbolTerm& term) {
    const WaveFactor& factor = term.factor;
    return term.lag || factor.order() % 2 == 1 ||
           factor != WaveFactor{.laplacians = factor.laplacians, .slopes = factor.slopes};
  });
  const std::size_t count = own_species(problem_);
  std::vector follows(count, std::vector<bool>(count));
  for (const SymbolTerm& term : terms) follows[term.row][term.column] = true;
  for (std::size_t via = 0; via < count; ++via) {
    for (std::size_t k = 0; k < count * count; ++k) {
      if (follows[k / count][via] && follows[via][k % count]) follows[k / count][k % count] = true;
    }
  }

  Nodes formulas;
  for (std::size_t first = 0; first < count; ++first) {
    Group group;
    for (std::size_t i = 0; i < count; ++i) {
      if (follows[first][i] && follows[i][first]) group.species.push_back(i);
    }
    if (group.species.empty() || group.species.front() != first) continue;
    const auto place_of = [&](std::size_t i) {
      return std::ranges::find(group.species, i) - group.species.begin();
    };
    for (const SymbolTerm& term : terms) {
      if (std::max(place_of(term.row), place_of(term.column)) == std::ssize(group.species))
        continue;
      group.entries.push_back(
          {place_of(term.row), place_of(term.column), term.factor, formulas.size()});
      formulas.push_back(term.coefficient);
    }
    groups_.push_back(std::move(group));
  }
  return without_spatial_derivatives(graph_, formulas);
}

double PrincipalPart::work() const {
  double in_a_cell = static_cast<double>(graph_.parts_of(formulas_).size());
  for (const Group& group : groups_)
    in_a_cell += group.species.size() > 2 ? 100 * std::pow(group.species.size(), 3) : 30;
  return static_cast<double>(1 + problem_.grid.axes.size()) *
         (3000 + in_a_cell * static_cast<double>(problem_.grid.cells()));
}

void PrincipalPart::sample(const Fields& state, SymbolArrays inputs, double time,
                           std::optional<std::size_t> axis, double fraction) {
  const Layout& layout = state.layout();
  const double* habitat = problem_.habitat();
  const std::vector<double> sizes = greatest_magnitudes(state, state.layout().tiles(), 1);
  for (std::size_t row = 0; row < layout.rows; ++row) {
    for (std::size_t column = 0; column < layout.columns; ++column) {
      const std::size_t at = layout.offset({column, row});
      std::size_t next = at;
      if (axis && Cell{column, row}.along(*axis) + 1 < problem_.grid.axes[*axis].cells)
        next += *axis == 0 ? 1 : layout.stride;
      if (habitat != nullptr && habitat[next] == 0) next = at;
      for (std::size_t i = 0; i < state.count(); ++i)
        state_[i][at] = (state[i][at] + state[i][next]) / 2 + fraction * sizes[i];
    }
  }
  inputs.set_each(problem_.model.state(), state_.starts());
  sampler_.fill(entries_, time, inputs);
}

double PrincipalPart::backward_part(const Group& group, Cell cell) {
  const bool has_a_direction = std::ranges::any_of(
      group.entries, [](const Group::Entry& entry) { return entry.factor.slope_count() > 0; });
  const int directions = has_a_direction && problem_.grid.axes.size() == 2 ? 8 : 1;
  double least = 0;
  for (int i = 0; i < directions; ++i)
    least = std::min(least, backward_part(group, cell, std::numbers::pi * i / directions));
  return least;
}

double PrincipalPart::backward_part(const Group& group, Cell cell, double angle) {
  constexpr double far_shorter = 1e4;
  constexpr double round_off_of_second = 1e-7;
  constexpr double round_off_of_fourth = 1e-14;
  const auto count = std::ssize(group.species);
  matrix_.setZero(count, count);
  double round_off = 0;
  for (const auto& [row, column, factor, field] : group.entries) {
    const bool is_second = factor.order() == 2;
    const double value =
        entries_[field][entries_.layout().offset(cell)] * factor.share_toward(angle);
    const double entry = is_second ? value : -far_shorter * greatest_k2_ * value;
    matrix_(row, column) += entry;
    if (row != column) continue;
    round_off += (is_second ? round_off_of_second : round_off_of_fourth) * std::abs(entry);
    stiffness_ =
        std::max(stiffness_, std::abs(value) * greatest_k2_ * (is_second ? 1 : greatest_k2_));
  }
  const double least = least_real_part(matrix_);
  return least < -round_off ? least : 0;
}

std::vector<PrincipalPart::Finding> PrincipalPart::findings() {
  std::vector<Finding> found;
  const Layout& layout = entries_.layout();
  for (std::size_t group = 0; group < groups_.size(); ++group) {
    for (std::size_t row = 0; row < layout.rows; ++row) {
      for (std::size_t column = 0; column < layout.columns; ++column) {
        if (const double part = backward_part(groups_[group], {column, row}); part < 0)
          found.push_back({group, {column, row}, part});
      }
    }
  }
  return found;
}

// A density may overshoot, by the error of the steps, a value at which its diffusion just ends. So
// a finding must hold a little to either side too.
std::optional<std::string> PrincipalPart::look_at(const Fields& state, const Fields* delayed,
                                                  double time) {
  constexpr double overshoot = 2e-3;
  const std::vector<Lag>& lags = problem_.model.lags;
  SymbolArrays inputs;
  for (std::size_t k = 0; k < lags.size(); ++k)
    inputs.set(lags[k].symbol, delayed != nullptr ? (*delayed)[k] : state[lags[k].variable]);
  stiffness_ = 0;
  for (std::size_t pass = 0; pass <= (may_change_ ? problem_.grid.axes.size() : 0); ++pass) {
    const auto axis = pass > 0 ? std::optional(pass - 1) : std::nullopt;
    sample(state, inputs, time, axis, 0);
    std::vector<Finding> found = findings();
    for (const double fraction : {-overshoot, overshoot}) {
      if (found.empty()) break;
      sample(state, inputs, time, axis, fraction);
      std::erase_if(found, [&](const Finding& finding) {
        return backward_part(groups_[finding.group], finding.cell) == 0;
      });
    }
    if (!found.empty()) return in_words(std::ranges::min(found, {}, &Finding::eigenvalue));
  }
  return std::nullopt;
}

std::string PrincipalPart::in_words(const Finding& found) const {
  const Group& group = groups_[found.group];
  std::vector<std::string> names;
  names.reserve(group.species.size());
  for (const std::size_t i : group.species) names.push_back(problem_.model.variables[i].name);
  const std::string place = may_change_ || graph_.depends_on(formulas_, problem_.model.place())
                                ? " at " + problem_.grid.describe(found.cell)
                                : "";
  constexpr std::string_view outcome = "so the shortest waves grow without bound";
  if (std::ranges::any_of(group.entries,
                          [](const auto& entry) { return entry.factor.order() > 2; })) {
    return fmt::format(
        "the fourth-order term of {} has the wrong sign, or is too weak to make up for a negative "
        "diffusion,{} {}; it must be like -laplacian(laplacian({})), with a coefficient that stays "
        "zero or more, as max(0, ...) does",
        list_words(names), place.empty() ? "" : place + ",", outcome, names.front());
  }
  if (names.size() == 1) {
    return fmt::format(
        "the diffusion of {0} is negative ({1:.3g}){2}, {3}; keep it zero or more, or damp them "
        "with a term such as -0.01*laplacian(laplacian({0}))",
        names.front(), found.eigenvalue, place, outcome);
  }
  return fmt::format(
      "the diffusion matrix of {} has an eigenvalue whose real part is negative ({:.3g}){}, {}; "
      "weaken the cross-diffusion, since for two species the determinant and the trace must be "
      "positive, or add a fourth-order term",
      list_words(names), found.eigenvalue, place, outcome);
}

}  // namespace ecotone
