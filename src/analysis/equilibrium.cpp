// Each face, a choice of the densities that are zero, is searched apart: by Newton's method on the
// per-capita rates f_i/u_i, in the logarithms of the other densities. Those then stay positive,
// equilibria on other faces no longer attract, and units do not matter.
#include "analysis/equilibrium.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cfenv>
#include <cmath>

#include "algebra/linear_algebra.hpp"
#include "expression/derivative.hpp"
#include "expression/evaluator.hpp"
#include "support/random.hpp"

namespace ecotone {
namespace {

// States that differ by less than this fraction are one equilibrium.
constexpr double same_state = 1e-6;
// Newton's method ends at this relative change, or after many iterations at the second.
constexpr double simple_root_change = 1e-10;
constexpr double multiple_root_change = 1e-7;
// A variable beyond this size, or a density below its inverse, has left the search.
constexpr double lost_size = 1e30;
// An equation whose value and slopes all lie below this has underflowed.
constexpr double underflowed = 1e-300;
// Where a rate is 0/0 on a face, the absent densities get about this value. A rate below the second
// then vanishes with them.
constexpr double trace_density = 1e-130;
constexpr double trace_rate = 1e-100;
// A difference below this fraction of its terms is round-off.
constexpr double cancellation = 1e-14;

using State = std::vector<double>;
using Face = std::vector<bool>;  // It says whether each variable is absent.

constexpr std::size_t most_densities_on_all_faces = 10;

double scale_of(const Variable& variable, double value) {
  return variable.is_signed ? std::max(1.0, std::abs(value)) : value;
}

bool is_near(const Variable& variable, double a, double b) {
  return std::abs(a - b) <= same_state * scale_of(variable, a);
}

class FaceSearch {
 public:
  FaceSearch(const Model& model, const EquilibriumSearch& search)
      : model_(model),
        search_(search),
        count_(static_cast<Index>(model.variables.size())),
        evaluator_(evaluator_of(model)) {}

  std::vector<Equilibrium> equilibria_on(const Face& face, std::size_t starts) {
    std::vector<Equilibrium> found;
    for (std::size_t index = 0; index < starts; ++index) {
      const auto candidate = newton(face, starting_point(face, index));
      const auto is_same = [&](const Equilibrium& known) {
        return differing(known.state, candidate.value_or(known).state).empty();
      };
      if (candidate && std::none_of(found.begin(), found.end(), is_same))
        found.push_back(*candidate);
    }
    // A singular point or two are multiple roots. More are a continuum.
    const auto singular = std::stable_partition(
        found.begin(), found.end(), [](const Equilibrium& e) { return e.dimension == 0; });
    if (found.end() - singular < 3) {
      for (Equilibrium& equilibrium : found) equilibrium.dimension = 0;
      return found;
    }
    for (auto other = singular; other != found.end(); ++other)
      singular->free = joined(singular->free, differing(singular->state, other->state));
    std::sort(singular->free.begin(), singular->free.end());
    singular->free.erase(std::unique(singular->free.begin(), singular->free.end()),
                         singular->free.end());
    found.erase(singular + 1, found.end());
    return found;
  }

 private:
  static Evaluator evaluator_of(const Model& model) {
    Model prompt = model.without_delays();
    const Nodes outputs =
        joined(prompt.equations(), jacobian(prompt.graph, prompt.equations(), model.state()));
    Evaluator evaluator(prompt.graph, joined(model.state(), model.parameter_symbols()), outputs);
    evaluator(joined(State(model.variables.size(), 1.0), model.parameter_values()));
    return evaluator;
  }

  [[nodiscard]] std::vector<std::size_t> differing(const State& a, const State& b) const {
    std::vector<std::size_t> indices;
    for (std::size_t i = 0; i < a.size(); ++i) {
      if (!is_near(model_.variables[i], a[i], b[i])) indices.push_back(i);
    }
    return indices;
  }

  // Half of the starts lie between 0.03 and 30, and the rest between 1e-8 and 1e8.
  [[nodiscard]] State starting_point(const Face& face, std::size_t index) const {
    constexpr RandomStream stream(0, "equilibrium");
    const double decades = index % 2 == 0 ? 1.5 : 8;
    State state;
    for (std::size_t i = 0; i < face.size(); ++i) {
      const std::uint64_t counter = 2 * (index * face.size() + i);
      double value = std::pow(10, decades * (2 * stream.uniform(counter) - 1));
      if (model_.variables[i].is_signed && stream.uniform(counter + 1) < 0.5) value = -value;
      if (index < 16 && i < search_.near.size()) value = search_.near[i].value_or(value);
      state.push_back(face[i] ? 0 : value);
    }
    return state;
  }

  // The residuals and then their slopes, each row divided by its greatest slope. An equation that
  // is 0/0 on the face is taken in the limit.
  bool linearise(const Face& face, State state) {
    std::feclearexcept(FE_UNDERFLOW);
    system_ = Matrix::Map(evaluator_(state).data(), count_, count_ + 1);
    // exp(-1000) is no zero.
    if (std::fetestexcept(FE_UNDERFLOW) != 0 &&
        system_.cwiseAbs().rowwise().maxCoeff().minCoeff() < underflowed)
      return false;
    if (!system_.col(0).allFinite() && std::count(face.begin(), face.end(), true) > 0) {
      for (Index i = 0; i < count_; ++i)
        state[i] = face[i] ? trace_density / static_cast<double>(i + 1) : state[i];
      system_ = Matrix::Map(evaluator_(state).data(), count_, count_ + 1);
      for (Index i = 0; i < count_; ++i) {
        if (face[i] && std::abs(system_(i, 0)) < trace_rate) system_.row(i).setZero();
      }
    }
    for (Index j = 0; j < count_; ++j) {
      const Variable& variable = model_.variables[j];
      system_.col(j + 1) *= scale_of(variable, state[j]);
      if (face[j]) system_.col(j + 1).setZero();
      if (face[j] || variable.is_signed || variable.is_algebraic) continue;
      // What is left of an exact cancellation is no slope.
      const double slope = system_(j, j + 1) - system_(j, 0);
      system_(j, j + 1) = std::abs(slope) > cancellation * std::abs(system_(j, 0)) ? slope : 0;
    }
    if (!system_.allFinite()) return false;
    for (Index i = 0; i < count_; ++i) {
      const double size = system_.row(i).tail(count_).cwiseAbs().maxCoeff();
      if (size == 0 && system_(i, 0) != 0) return false;
      if (size > 0) system_.row(i) /= size;
    }
    return true;
  }

  // A residual may be small beside a steep slope, and yet as large as the equation's own terms.
  bool is_a_root(State state) {
    const auto is_balanced = [&] {
      const Matrix system = Matrix::Map(evaluator_(state).data(), count_, count_ + 1);
      const Column terms =
          system.rightCols(count_).cwiseAbs() * Column::Map(state.data(), count_).cwiseAbs();
      return !(system.col(0).array().abs() > 10 * same_state * terms.array()).any();
    };
    if (is_balanced()) return true;
    for (std::size_t i = 0; i < state.size(); ++i) {
      if (model_.variables[i].is_signed && std::abs(state[i]) < same_state) state[i] = 0;
    }
    return is_balanced();
  }

  std::optional<Equilibrium> newton(const Face& face, State state) {
    for (int iteration = 0; iteration < 80 && linearise(face, state); ++iteration) {
      Index rank = 0;
      Column change = -solve_independent(system_.rightCols(count_), system_.col(0), rank);
      const double length = change.cwiseAbs().maxCoeff();
      if (!std::isfinite(length)) break;
      if (length > 1.5) change *= 1.5 / length;
      for (Index j = 0; j < count_; ++j) {
        const Variable& variable = model_.variables[j];
        state[j] +=
            scale_of(variable, state[j]) * (variable.is_signed ? change[j] : std::expm1(change[j]));
        if (std::abs(state[j]) > lost_size ||
            (!face[j] && !variable.is_signed && state[j] < 1 / lost_size))
          return std::nullopt;
      }
      // Round-off keeps a multiple root from coming any closer.
      const double enough = iteration < 60 ? simple_root_change : multiple_root_change;
      if (length > enough) continue;
      if (system_.col(0).cwiseAbs().maxCoeff() > 10 * enough || !is_a_root(state)) break;
      return Equilibrium{
          state, static_cast<std::size_t>(std::count(face.begin(), face.end(), false) - rank)};
    }
    return std::nullopt;
  }

  const Model& model_;
  const EquilibriumSearch& search_;
  Index count_;
  Evaluator evaluator_;
  Matrix system_;
};

std::vector<std::size_t> densities_of(const Model& model) {
  std::vector<std::size_t> indices;
  for (std::size_t i = 0; i < model.variables.size(); ++i) {
    if (!model.variables[i].is_signed) indices.push_back(i);
  }
  return indices;
}

// With more densities absent first. Of many densities, at most one is absent, or at most one
// present.
std::vector<Face> faces_of(const Model& model, bool includes_axes) {
  const std::vector<std::size_t> densities = densities_of(model);
  std::vector<Face> faces;
  const auto add = [&](const auto& is_absent) {
    Face& face = faces.emplace_back(model.variables.size());
    for (std::size_t k = 0; k < densities.size(); ++k) face[densities[k]] = is_absent(k);
  };
  if (includes_axes && densities.size() <= most_densities_on_all_faces) {
    for (unsigned bits = 1; bits >> densities.size() == 0; ++bits)
      add([&](std::size_t k) { return (bits >> k & 1U) != 0; });
  } else if (includes_axes) {
    for (std::size_t one = 0; one <= densities.size(); ++one)
      add([&](std::size_t k) { return k != one; });
    for (std::size_t one = 0; one < densities.size(); ++one)
      add([&](std::size_t k) { return k == one; });
  }
  faces.emplace_back(model.variables.size());
  std::stable_sort(faces.begin(), faces.end(), [](const Face& a, const Face& b) {
    return std::count(a.begin(), a.end(), true) > std::count(b.begin(), b.end(), true);
  });
  return faces;
}

// Whether `part` is but an edge of a continuum that fills all the room that its fixed variables
// leave.
bool is_edge_of(const Model& model, const Equilibrium& part, const Equilibrium& whole) {
  if (whole.dimension <= part.dimension || whole.dimension != whole.free.size()) return false;
  for (std::size_t i = 0; i < part.state.size(); ++i) {
    const auto is_free = [&](const Equilibrium& e) {
      return std::count(e.free.begin(), e.free.end(), i) > 0;
    };
    if (!is_free(whole) &&
        (is_free(part) || !is_near(model.variables[i], whole.state[i], part.state[i])))
      return false;
  }
  return true;
}

}  // namespace

std::vector<Equilibrium> find_equilibria(const Model& model, const EquilibriumSearch& search) {
  const auto distance = [&](const Equilibrium& equilibrium) {
    double sum = 0;
    for (std::size_t i = 0; i < search.near.size(); ++i)
      sum += std::pow(equilibrium.state[i] - search.near[i].value_or(equilibrium.state[i]), 2);
    return sum;
  };
  FaceSearch faces(model, search);
  std::vector<Equilibrium> all;
  for (const Face& face : faces_of(model, search.includes_axes)) {
    const std::size_t absent = std::count(face.begin(), face.end(), true);
    std::vector<Equilibrium> found =
        faces.equilibria_on(face, absent == face.size() ? 1 : search.starts / (absent > 0 ? 4 : 1));
    std::sort(found.begin(), found.end(), [&](const Equilibrium& a, const Equilibrium& b) {
      return distance(a) != distance(b) ? distance(a) < distance(b) : a.state < b.state;
    });
    for (const Equilibrium& equilibrium : found) {
      std::erase_if(all,
                    [&](const Equilibrium& part) { return is_edge_of(model, part, equilibrium); });
      all.push_back(equilibrium);
    }
  }
  return all;
}

std::string searched_region(const Model& model, const EquilibriumSearch& search) {
  const std::size_t densities = densities_of(model).size();
  const std::string axes = densities <= most_densities_on_all_faces
                               ? "every choice of densities at zero"
                               : "one, all but one or all of the densities at zero";
  return fmt::format(
      "Newton's method from {} starts of size 1e-8 to 1e8{}{}", search.starts,
      densities < model.variables.size() ? ", of either sign where signed" : "",
      densities > 0 ? fmt::format(", and from {} more for {}", search.starts / 4, axes) : "");
}

}  // namespace ecotone
