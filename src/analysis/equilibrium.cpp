#include "analysis/equilibrium.hpp"

#include <fmt/format.h>

#include "analysis/face_search.hpp"

namespace ecotone {
namespace {

using Face = FaceSearch::Face;

constexpr std::size_t most_densities_on_all_faces = 10;
// Of more densities, the states are added that they tend to from so many starts.
constexpr std::size_t assemblies = 4;
// So many are all searched, even those that the flow leaves.
constexpr std::size_t few_faces = 32;

// Many large faces get fewer starts each.
std::size_t starts_on_each(std::size_t faces, std::size_t variables,
                           const EquilibriumSearch& search) {
  constexpr std::size_t work_of_a_start = 800;
  return std::clamp<std::size_t>(work_of_a_start * search.starts / (faces * variables * variables),
                                 std::min<std::size_t>(4, search.starts / 4), search.starts / 4);
}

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
  if (includes_axes && !is_a_community(model)) {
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
bool is_edge_of(const FaceSearch& search, const Equilibrium& part, const Equilibrium& whole) {
  if (whole.dimension <= part.dimension || whole.dimension != whole.free.size()) return false;
  for (std::size_t i = 0; i < part.state.size(); ++i) {
    const auto is_free = [&](const Equilibrium& e) {
      return std::count(e.free.begin(), e.free.end(), i) > 0;
    };
    if (!is_free(whole) && (is_free(part) || !search.are_near(i, whole.state[i], part.state[i])))
      return false;
  }
  return true;
}

}  // namespace

bool is_a_community(const Model& model) {
  return densities_of(model).size() > most_densities_on_all_faces;
}

std::vector<Equilibrium> find_equilibria(const Model& model, const EquilibriumSearch& search) {
  const auto distance = [&](const Equilibrium& equilibrium) {
    double sum = 0;
    for (std::size_t i = 0; i < search.near.size(); ++i)
      sum += std::pow(equilibrium.state[i] - search.near[i].value_or(equilibrium.state[i]), 2);
    return sum;
  };
  FaceSearch faces(model, search.near);
  const std::vector<Face> all_faces = faces_of(model, search.includes_axes);
  const std::size_t starts = starts_on_each(all_faces.size(), model.variables.size(), search);
  std::vector<Equilibrium> all;
  for (const Face& face : all_faces) {
    const std::size_t absent = std::count(face.begin(), face.end(), true);
    if (all_faces.size() > few_faces && absent > 1 && faces.is_overdetermined(face)) continue;
    std::vector<Equilibrium> found = faces.equilibria_on(
        face, absent == face.size() ? 1 : (absent > 0 ? starts : search.starts));
    std::sort(found.begin(), found.end(), [&](const Equilibrium& a, const Equilibrium& b) {
      return distance(a) != distance(b) ? distance(a) < distance(b) : a.state < b.state;
    });
    for (const Equilibrium& equilibrium : found) {
      std::erase_if(all,
                    [&](const Equilibrium& part) { return is_edge_of(faces, part, equilibrium); });
      all.push_back(equilibrium);
    }
  }
  const auto present = [](const Equilibrium& equilibrium) {
    return std::ranges::count_if(equilibrium.state, [](double value) { return value != 0; });
  };
  for (std::size_t start = 0; start < assemblies && search.includes_axes && is_a_community(model);
       ++start) {
    const std::optional<Equilibrium> found = faces.assembled(start);
    const auto is_found = [&](const Equilibrium& known) {
      for (std::size_t i = 0; i < known.state.size(); ++i) {
        if (!faces.are_near(i, known.state[i], found->state[i])) return false;
      }
      return true;
    };
    if (found && std::ranges::none_of(all, is_found))
      all.insert(
          std::ranges::find_if(
              all, [&](const Equilibrium& known) { return present(known) > present(*found); }),
          *found);
  }
  return all;
}

std::string searched_region(const Model& model, const EquilibriumSearch& search) {
  const std::size_t densities = densities_of(model).size();
  const std::string axes = !is_a_community(model)
                               ? "every choice of densities at zero"
                               : "one, all but one or all of the densities at zero, and for those "
                                 "that dwindle when all start together";
  return fmt::format(
      "Newton's method from {} starts within 1e8 of each variable's natural size{}{}",
      search.starts, densities < model.variables.size() ? ", of either sign where signed" : "",
      densities > 0
          ? fmt::format(
                ", and from {} more for {}",
                starts_on_each(faces_of(model, true).size(), model.variables.size(), search), axes)
          : "");
}

}  // namespace ecotone
