#include "analysis/face_search.hpp"

#include <cfenv>
#include <set>

#include "analysis/natural_sizes.hpp"
#include "expression/derivative.hpp"
#include "expression/switches.hpp"
#include "support/random.hpp"

namespace ecotone {
namespace {

// States that differ by less than these fractions are one equilibrium, or one singular point.
constexpr double same_state = 1e-6;
constexpr double same_singular_state = 1e-3;
// Newton's method ends at this relative change, or after many iterations at the second.
constexpr double simple_root_change = 1e-10;
constexpr double multiple_root_change = 1e-7;
// A variable beyond this multiple of its size, or a density below its inverse, has left the search.
constexpr double lost_size = 1e30;
// An equation whose value and slopes all lie below this has underflowed.
constexpr double underflowed = 1e-300;
// Where a rate is 0/0 on a face, the absent densities get about this value. A rate below the second
// then vanishes with them.
constexpr double trace_density = 1e-130;
constexpr double trace_rate = 1e-100;
// A density that round-off leaves more uncertain than this belongs to the face without it.
constexpr double resolved = 1e-2;
// A difference below this fraction of its terms is round-off.
constexpr double cancellation = 1e-14;

// The longest relative change that Newton's method may make. Across a steep threshold it would leap
// to and fro for ever, so late in a search each turn halves the reach, as bisection would.
class Reach {
 public:
  [[nodiscard]] bool is_narrowed() const { return length_ < widest; }

  void limit(Column& change, int iteration) {
    constexpr int free_iterations = 25;
    if (iteration >= free_iterations)
      length_ =
          change.dot(last_) < 0 ? last_.cwiseAbs().maxCoeff() / 2 : std::min(widest, 1.2 * length_);
    const double length = change.cwiseAbs().maxCoeff();
    if (length > length_) change *= length_ / length;
    last_ = change;
  }

 private:
  static constexpr double widest = 1.5;
  double length_ = widest;
  Column last_;
};

std::vector<double> sizes_where_signed(const Model& model, const Column& sizes) {
  std::vector<double> kept(model.variables.size());
  for (Index i = 0; i < sizes.size(); ++i) kept[i] = model.variables[i].is_signed ? sizes[i] : 0;
  return kept;
}

}  // namespace

FaceSearch::FaceSearch(const Model& model, const PartialState& near)
    : model_(model),
      near_(near),
      count_(static_cast<Index>(model.variables.size())),
      sizes_(natural_sizes(model)),
      prompt_(model.without_delays()),
      evaluator_(compile()),
      balance_(prompt_.graph, evaluator_.inputs(), prompt_.equations(),
               sizes_where_signed(model, sizes_)) {
  const State inputs = joined(State(count_, 1.0), model.parameter_values());
  evaluator_(inputs);
  balance_.holds_at(inputs);
}

// It gives the rates, per capita where they can be, then their gross sizes, and then their slopes.
Evaluator FaceSearch::compile() {
  Graph& graph = prompt_.graph;
  const Nodes state = model_.state();
  Nodes rates;
  Nodes gross;
  for (const Variable& variable : prompt_.variables) {
    const auto divided = variable.is_signed || variable.is_algebraic
                             ? std::nullopt
                             : per_capita(graph, variable.equation, variable.symbol);
    is_per_capita_.push_back(divided.has_value());
    rates.push_back(divided.value_or(variable.equation));
    gross.push_back(gross_of(graph, rates.back()));
  }
  const Nodes slopes = jacobian(graph, rates, state);
  for (std::size_t i = 0; i < rates.size(); ++i) {
    Nodes row;
    for (std::size_t k = i; k < slopes.size(); k += rates.size()) row.push_back(slopes[k]);
    is_linear_.push_back(!graph.depends_on(row, state) && switches_in(graph, {rates[i]}).empty());
  }
  return {graph, joined(state, model_.parameter_symbols()), joined(rates, gross, slopes)};
}

double FaceSearch::scale_of(std::size_t variable, double value) const {
  return model_.variables[variable].is_signed
             ? std::max(sizes_[static_cast<Index>(variable)], std::abs(value))
             : value;
}

bool FaceSearch::are_near(std::size_t variable, double a, double b, double spread) const {
  return std::abs(a - b) <= std::max(same_state, spread) * scale_of(variable, a);
}

// Half of the starts lie within a factor of 30 of the natural sizes, and the rest within 1e8.
FaceSearch::State FaceSearch::starting_point(const Face& face, std::size_t index) const {
  constexpr RandomStream stream(0, "equilibrium");
  const double decades = index % 2 == 0 ? (index == 0 ? 0.1 : 1.5) : 8;
  State state;
  for (std::size_t i = 0; i < face.size(); ++i) {
    const std::uint64_t counter = 2 * (index * face.size() + i);
    double value =
        sizes_[static_cast<Index>(i)] * std::pow(10, decades * (2 * stream.uniform(counter) - 1));
    if (model_.variables[i].is_signed && stream.uniform(counter + 1) < 0.5) value = -value;
    if (index < 16 && i < near_.size() && (index < 2 || index % 2 == 0))
      value = near_[i].value_or(value);
    state.push_back(face[i] ? 0 : value);
  }
  return state;
}

void FaceSearch::enter(const Face& face) {
  for (std::vector<Index>* list : {&present_, &absent_, &rows_}) list->clear();
  for (Index i = 0; i < count_; ++i) {
    (face[i] ? absent_ : present_).push_back(i);
    if (!face[i] || !is_per_capita_[i]) rows_.push_back(i);
  }
}

// An equation that is 0/0 on the face is taken in the limit.
bool FaceSearch::linearise(State state) {
  std::feclearexcept(FE_UNDERFLOW);
  Matrix all = Matrix::Map(evaluator_(state).data(), count_, count_ + 2);
  // exp(-1000) is no zero.
  if (std::fetestexcept(FE_UNDERFLOW) != 0 && !rows_.empty() &&
      all(rows_, Eigen::indexing::all).cwiseAbs().rowwise().maxCoeff().minCoeff() < underflowed)
    return false;
  if (!all.col(0).allFinite() && !absent_.empty()) {
    for (const Index i : absent_) state[i] = trace_density / static_cast<double>(i + 1);
    all = Matrix::Map(evaluator_(state).data(), count_, count_ + 2);
    for (const Index i : absent_) {
      if (std::abs(all(i, 0) * (is_per_capita_[i] ? state[i] : 1)) < trace_rate) {
        all.row(i).setZero();
      } else if (is_per_capita_[i]) {
        return false;
      }
    }
  }
  for (const Index j : present_) {
    const Variable& variable = model_.variables[j];
    all.col(j + 2) *= scale_of(j, state[j]);
    if (variable.is_signed || variable.is_algebraic || is_per_capita_[j]) continue;
    // What is left of an exact cancellation is no slope.
    const double slope = all(j, j + 2) - all(j, 0);
    all(j, j + 2) = std::abs(slope) > cancellation * std::abs(all(j, 0)) ? slope : 0;
  }
  residuals_ = all(rows_, 0);
  round_off_ = std::numeric_limits<double>::epsilon() * all(rows_, 1);
  slopes_ = all.rightCols(count_)(rows_, present_);
  if (!slopes_.allFinite() || !residuals_.allFinite()) return false;
  if (present_.empty()) return (residuals_.cwiseAbs() - 4 * round_off_).cwiseMax(0).isZero(0);
  for (Index i = 0; i < slopes_.rows(); ++i) {
    const double size = slopes_.row(i).cwiseAbs().maxCoeff();
    if (size == 0 && std::abs(residuals_[i]) > 4 * round_off_[i]) return false;
    const double factor = size > 0 ? 1 / size : 0;
    slopes_.row(i) *= factor;
    residuals_[i] *= factor;
    round_off_[i] *= factor;
  }
  units_ = slopes_.cwiseAbs().colwise().maxCoeff();
  units_ = (units_.array() > 0).select(units_.cwiseInverse(), 1);
  slopes_ *= units_.asDiagonal();
  return slopes_.allFinite();
}

std::optional<Equilibrium> FaceSearch::newton(State state) {
  Reach reach;
  for (int iteration = 0; iteration < (reach.is_narrowed() ? 140 : 80) && linearise(state);
       ++iteration) {
    if (present_.empty()) return Equilibrium{state};
    Index rank = 0;
    const Column step = -solve_independent(slopes_, residuals_, rank);
    Column change = step.cwiseProduct(units_);
    const double length = change.cwiseAbs().maxCoeff();
    if (!std::isfinite(length)) break;
    // Round-off keeps a multiple root from coming any closer.
    const bool is_round_off = (residuals_.cwiseAbs() - round_off_).maxCoeff() <= 0;
    const double enough = iteration < 60 ? simple_root_change : multiple_root_change;
    reach.limit(change, iteration);
    for (Index k = 0; k < change.size() && (!is_round_off || length < enough); ++k) {
      const Index j = present_[k];
      const bool is_signed = model_.variables[j].is_signed;
      state[j] += scale_of(j, state[j]) * (is_signed ? change[k] : std::expm1(change[k]));
      const double size = std::abs(state[j]) / sizes_[j];
      if (size > lost_size || (!is_signed && size < 1 / lost_size)) return std::nullopt;
    }
    if (length > enough && !is_round_off) continue;
    if (!is_round_off && residuals_.cwiseAbs().maxCoeff() > 10 * enough) break;
    for (const Index j : present_) {
      if (model_.variables[j].is_signed && std::abs(state[j]) < cancellation * sizes_[j])
        state[j] = 0;
    }
    return Equilibrium{state, present_.size() - static_cast<std::size_t>(rank)};
  }
  return std::nullopt;
}

double FaceSearch::uncertainty() {
  if (present_.empty()) return 0;
  Index rank = 0;
  const Matrix each = solve_independent(slopes_, round_off_.asDiagonal(), rank);
  return each.cwiseAbs().rowwise().sum().cwiseProduct(units_).maxCoeff();
}

bool FaceSearch::solve_at_once(const Face& face, std::vector<Equilibrium>& found) {
  State state = starting_point(face, 0);
  if (present_.empty() || rows_ != present_ ||
      std::ranges::any_of(rows_,
                          [&](Index i) {
                            return !is_linear_[i] ||
                                   !(is_per_capita_[i] || model_.variables[i].is_signed);
                          }) ||
      !linearise(state))
    return false;
  Index rank = 0;
  const Column change = -solve_independent(slopes_, residuals_, rank).cwiseProduct(units_);
  if (rank < change.size()) return false;
  for (Index k = 0; k < change.size(); ++k) {
    const Index j = present_[k];
    state[j] += scale_of(j, state[j]) * change[k];
    if (!model_.variables[j].is_signed && state[j] <= 0) return true;
  }
  if (const auto root = newton(state); root && uncertainty() < resolved) found.push_back(*root);
  return true;
}

bool FaceSearch::is_overdetermined(const Face& face) {
  enter(face);
  const Column rates = Column::Map(evaluator_(starting_point(face, 0)).data(), count_)(rows_);
  return rates.allFinite() && (rates.array() != 0).count() > std::ssize(present_);
}

// Euler's steps in the logarithms, each as long as the slopes allow, show which species dwindle.
std::optional<Equilibrium> FaceSearch::assembled(std::size_t start) {
  constexpr int steps = 3000;
  constexpr double rare = 1e-4;
  constexpr double least = 1e-12;  // From this part of its size a species can still come back.
  Face face(count_);
  State state = starting_point(face, 2 * start);
  Column rates;
  for (int step = 0; step < steps; ++step) {
    const auto all = Matrix::Map(evaluator_(state).data(), count_, count_ + 2);
    Column scales(count_);
    for (Index i = 0; i < count_; ++i)
      scales[i] = std::max(scale_of(i, state[i]), least * sizes_[i]);
    rates = all.col(0);
    Column speeds = rates.cwiseAbs();
    for (Index j = 0; j < count_; ++j) speeds += scales[j] * all.col(j + 2).cwiseAbs();
    for (Index i = 0; i < count_; ++i) speeds[i] /= is_per_capita_[i] ? 1 : scales[i];
    const double dt = 0.5 / speeds.maxCoeff();
    if (model_.has_constraints() || !std::isfinite(dt * rates.sum())) return std::nullopt;
    for (Index i = 0; i < count_; ++i) {
      state[i] = is_per_capita_[i] ? std::max(state[i] * std::exp(dt * rates[i]), least * sizes_[i])
                                   : state[i] + dt * rates[i];
    }
  }
  // One that dwindles very slowly is not rare yet, so the rarest are left out in turn.
  for (double level = rare; level < 1; level *= 2) {
    for (Index i = 0; i < count_; ++i) {
      face[i] = is_per_capita_[i] && rates[i] < 0 && state[i] < level * sizes_[i];
      if (face[i]) state[i] = 0;
    }
    enter(face);
    std::optional<Equilibrium> root = newton(state);
    if (root && root->dimension == 0 && uncertainty() < resolved && balance_.holds_at(root->state))
      return root;
  }
  return std::nullopt;
}

std::vector<Equilibrium> FaceSearch::equilibria_on(const Face& face, std::size_t starts) {
  enter(face);
  std::vector<Equilibrium> found;
  if (solve_at_once(face, found)) return found;
  std::vector<Candidate> candidates;
  const auto differing = [&](const Candidate& known, const State& state) {
    std::vector<std::size_t> indices;
    for (std::size_t i = 0; i < state.size(); ++i) {
      if (!are_near(i, known.equilibrium.state[i], state[i], known.spread)) indices.push_back(i);
    }
    return indices;
  };
  for (std::size_t index = 0; index < starts; ++index) {
    auto root = newton(starting_point(face, index));
    const auto is_known = [&](const Candidate& known) {
      return root && differing(known, root->state).empty();
    };
    if (!root || std::ranges::any_of(candidates, is_known)) continue;
    // The last slopes were taken just short of the root, where a continuum may look regular.
    if (root->dimension == 0) root = newton(root->state);
    if (!root || std::ranges::any_of(candidates, is_known)) continue;
    const double error = uncertainty();
    if (error < resolved && balance_.holds_at(root->state))
      candidates.push_back({*root, root->dimension > 0 ? same_singular_state : 30 * error});
  }

  // A singular point or two are multiple roots. More are a continuum.
  const auto singular =
      std::stable_partition(candidates.begin(), candidates.end(),
                            [](const Candidate& c) { return c.equilibrium.dimension == 0; });
  if (candidates.end() - singular < 3) {
    for (Candidate& candidate : candidates) candidate.equilibrium.dimension = 0;
  } else {
    std::set<std::size_t> free;
    for (const Candidate& other : std::span(singular, candidates.end())) {
      for (const std::size_t i : differing(*singular, other.equilibrium.state)) free.insert(i);
    }
    singular->equilibrium.free.assign(free.begin(), free.end());
    candidates.erase(singular + 1, candidates.end());
  }
  found.reserve(candidates.size());
  for (Candidate& candidate : candidates) found.push_back(std::move(candidate.equilibrium));
  return found;
}

}  // namespace ecotone
