// What a problem asks for. Each way of solving or analysing names the features that it supports, so
// a feature that is new to it is refused, and never left out.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>

#include "problem/problem.hpp"

namespace ecotone {

enum class Feature : std::uint8_t {
  line,
  plane,
  radial,
  habitat,
  fixed_step,
  automatic_steps,
  unsplit_scheme,
  switches,  ///< Something jumps or bends at a known time within the run.
  events,
  thresholds,  ///< Something jumps or bends at a time that follows from the solution.

  constraints,
  delays,
  timed_reactions,
  placed_reactions,  ///< They use x or y.
  mapped_reactions,
  reaction_totals,

  diffusion,
  fourth_order,
  varying_diffusion,
  drift,
  taxis,
  timed_velocity,
  placed_velocity,
  remote_velocity,    ///< It uses a delay or a total.
  general_diffusion,  ///< It has gradient terms.
  timed_diffusion,
  placed_diffusion,
  spatial_derivatives,  ///< They are those that are no gradient term.
  convolutions,
  noise,

  fixed_value,
  periodic,
  inflow,
  outflow,
  timed_boundary,
  mapped_boundary,
  boundary_totals,
  robin,  ///< An inflow depends on the densities there.
};

class FeatureSet {
 public:
  constexpr FeatureSet(std::initializer_list<Feature> features) {
    for (const Feature feature : features) bits_ |= bit_of(feature);
  }

  [[nodiscard]] constexpr bool contains(Feature feature) const {
    return (bits_ & bit_of(feature)) != 0;
  }

  friend constexpr FeatureSet operator|(FeatureSet a, FeatureSet b) {
    a.bits_ |= b.bits_;
    return a;
  }

 private:
  static constexpr std::uint64_t bit_of(Feature feature) {
    return std::uint64_t{1} << static_cast<unsigned>(feature);
  }

  std::uint64_t bits_ = 0;
};

/// Groups that several paths support whole. A new feature joins one only if all its users do.
namespace feature_group {
using enum Feature;
inline constexpr FeatureSet grids{line, plane};
inline constexpr FeatureSet schedules{fixed_step, automatic_steps, unsplit_scheme,
                                      switches,   events,          thresholds};
inline constexpr FeatureSet plain_reactions{timed_reactions, placed_reactions, mapped_reactions};
inline constexpr FeatureSet reactions =
    plain_reactions | FeatureSet{constraints, delays, reaction_totals};
inline constexpr FeatureSet plain_sides{fixed_value, periodic, outflow};
inline constexpr FeatureSet boundaries =
    plain_sides | FeatureSet{habitat, inflow, timed_boundary, mapped_boundary, boundary_totals};
inline constexpr FeatureSet movements{diffusion,      varying_diffusion, drift,          taxis,
                                      timed_velocity, placed_velocity,   remote_velocity};
/// The operator alone has these, so a run with any of them is not split.
inline constexpr FeatureSet unsplit{
    radial, general_diffusion, timed_diffusion, placed_diffusion, spatial_derivatives, convolutions,
    robin};
}  // namespace feature_group

class Features {
 public:
  explicit Features(const Problem& problem);

  [[nodiscard]] bool has(Feature feature) const { return found_.contains(feature); }

  /// The first that is not `supported`, as a clause such as "diffusion.u varies in space".
  [[nodiscard]] std::optional<std::string> beyond(FeatureSet supported) const;
  [[nodiscard]] bool are_within(FeatureSet supported) const { return !beyond(supported); }

  /// The same for the first that is among `wanted`.
  [[nodiscard]] std::optional<std::string> among(FeatureSet wanted) const;
  /// Throws an InputError that names the feature and the `path` that lacks it.
  void require_within(FeatureSet supported, std::string_view path) const;

 private:
  void note(bool is_present, Feature feature, std::string_view clause, std::string_view name = "");
  void find_in_reactions(const Model& model);
  void find_in_movement(const Model& model, const Movement& movement, std::string_view name);
  void find_in_boundary(const Model& model, const Boundary& boundary, std::string_view name);

  std::map<Feature, std::string> found_;
};

}  // namespace ecotone
