#pragma once

#include "algebra/balancing.hpp"
#include "algebra/rightmost_eigenvalues.hpp"
#include "continuation/curve.hpp"
#include "operator/semidiscretisation.hpp"

namespace ecotone {

/// Steady states on the grid of a run: the zeros of its Semidiscretisation. The unknowns are the
/// variables of each cell of habitat in turn, and the parameter.
class ProfileCurve final : public Curve {
 public:
  static constexpr FeatureSet supported = feature_group::grids | feature_group::schedules |
                                          feature_group::plain_sides |
                                          FeatureSet{Feature::habitat,
                                                     Feature::constraints,
                                                     Feature::placed_reactions,
                                                     Feature::mapped_reactions,
                                                     Feature::reaction_totals,
                                                     Feature::diffusion,
                                                     Feature::varying_diffusion,
                                                     Feature::drift,
                                                     Feature::taxis,
                                                     Feature::placed_velocity,
                                                     Feature::remote_velocity,
                                                     Feature::radial,
                                                     Feature::general_diffusion,
                                                     Feature::placed_diffusion,
                                                     Feature::spatial_derivatives,
                                                     Feature::convolutions,
                                                     Feature::robin,
                                                     Feature::inflow,
                                                     Feature::mapped_boundary,
                                                     Feature::boundary_totals,
                                                     Feature::fourth_order};

  /// `sizes` are typical of the variables.
  ProfileCurve(const Problem& problem, const Range& limits, Column sizes);

  [[nodiscard]] const Unknowns& unknowns() const { return unknowns_; }

  /// A column for each cell of habitat, without what round-off has made of a density of zero.
  [[nodiscard]] Matrix tidied(const Column& x) const;
  /// Whether F vanishes at `x`, up to round-off.
  bool is_steady(const Column& x);
  /// Takes `x` to a steady state by implicit steps in time, ever longer, which may end at an
  /// unstable one (pseudo-transient continuation; Kelley and Keyes 1998).
  bool relax(Column& x, Column& tangent);
  /// The vector of a root that is zero, with 0 for the parameter.
  Column null_vector_at(const Column& x);
  /// Whether a species that is absent would enter along that vector with both signs.
  bool enters_with_both_signs(const Column& x);
  /// A column for each cell of the grid: its position, and its variables or else NaN.
  Matrix profile_at(const Column& x);

  [[nodiscard]] std::unique_ptr<Curve> twin() const override;
  Matrix newton_step(const Column& x, const Column& normal, double offset) override;
  Column weights(const Column& x) override;
  ContinuationPoint describe(const Column& x) override { return with_roots(x, false); }
  ContinuationPoint describe_between(const Column& x) override { return with_roots(x, true); }
  double slowest_root(const Column& x) override;
  [[nodiscard]] double round_off(const ContinuationPoint& point) const override;
  std::vector<Limit> limits(const Column& x) override;
  bool may_have_leapt(const Column& x) override;
  double prepare(ContinuationPoint& point, Ending& ending) override;

 private:
  using Entries = std::vector<SparseEntry>;

  [[nodiscard]] auto by_cell(const Column& x) const {
    return Matrix::Map(x.data(), count_, cells_);
  }
  [[nodiscard]] bool has_both_signs(const Column& x, Index variable) const;
  ContinuationPoint with_roots(const Column& x, bool is_between);
  /// F. The Jacobian is then that at `x`.
  Column residual(const Column& x);
  /// The size of each unknown of the cells. The linear algebra is in these units.
  [[nodiscard]] Column units_at(const Column& x) const;
  Entries jacobian_in(const Column& units);
  /// Only the eigenvalues stay as they are.
  void balance(Entries& jacobian);
  /// Sets `shifted_` to the Jacobian less `shift` on the species' diagonal.
  void factorise_shifted(Entries jacobian, double shift);
  /// The constraints hold, and `side` has the species alone.
  [[nodiscard]] Column solve_for_species(const Column& side) const;
  [[nodiscard]] Column solve_shifted(const Column& side) const;
  /// By inverse iteration, for a Jacobian with a root that is zero.
  Column null_vector_of(const Entries& jacobian, double rate);
  /// A rate like those of the roots that may be unstable.
  double typical_rate(const Entries& jacobian);

  Semidiscretisation equations_;
  const Unknowns& unknowns_;
  Column sizes_;
  Index count_;
  Index species_;
  Index cells_;
  Fields state_;
  Fields rates_;
  SparseFactors bordered_;
  SparseFactors shifted_;
  bool is_carried_;
  Balancing balancing_;
  RightmostEigenvalues eigenvalues_;
  double shift_ = 1;
};

}  // namespace ecotone
