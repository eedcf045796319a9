// Equilibria of a local model: states without negative densities at which every equation vanishes.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/model.hpp"

namespace ecotone {

struct Equilibrium {
  std::vector<double> state;
  /// Above 0, `state` is one point of a line or surface of equilibria, along which the `free`
  /// variables vary.
  std::size_t dimension = 0;
  std::vector<std::size_t> free{};
};

/// A value for some of the variables.
using PartialState = std::vector<std::optional<double>>;

struct EquilibriumSearch {
  bool includes_axes = true;  ///< Otherwise every density is positive.
  /// So many have every density positive, and up to a quarter as many lie on each face.
  std::size_t starts = 256;
  PartialState near{};
};

/// What Newton's method finds from many starts: those with more densities present last, and
/// otherwise nearest to `near` first, or else in rising order. The equations may depend on the
/// state and the parameters only.
std::vector<Equilibrium> find_equilibria(const Model& model, const EquilibriumSearch& search);

/// Whether it has too many densities for every choice of them to be searched.
bool is_a_community(const Model& model);

/// Where such a search looks, in words.
std::string searched_region(const Model& model, const EquilibriumSearch& search);

}  // namespace ecotone
