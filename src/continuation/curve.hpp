// A curve F(x) = 0 of n equations in n + 1 unknowns, the last of which is the parameter.
#pragma once

#include <memory>

#include "analysis/dispersion.hpp"
#include "continuation/branch.hpp"
#include "model/model.hpp"

namespace ecotone {

/// Points that lie closer than this, in a curve's own measure of length, are one.
inline constexpr double same_point = 1e-6;
/// The parameter stands still where its slope along the curve is below this fraction of its scale.
inline constexpr double still_slope = 1e-5;

/// A multiplier within this angle of the real axis is real.
inline constexpr double real_angle = 1e-6;

/// The size against which a change of each variable counts, where they have the values `x`.
Column scales_of(const Model& model, const Column& sizes, const Column& x);

/// Says so in `ending`, where one of the `values` is far beyond its typical size.
bool is_unbounded(const Model& model, const Column& sizes, const Column& values, Ending& ending);

class Curve {
 public:
  struct Limit {
    double margin;  ///< The curve ends where this turns negative.
    std::string reason;
  };

  explicit Curve(const Range& limits) : range(limits) {}
  virtual ~Curve() = default;

  /// Another like it, for a thread of its own. It is null where a step is too cheap to be worth
  /// one.
  [[nodiscard]] virtual std::unique_ptr<Curve> twin() const { return nullptr; }

  /// Two columns: Newton's change toward F = 0 with normal·change = offset, and the tangent with
  /// normal·tangent = 1. Not finite, where they do not exist.
  virtual Matrix newton_step(const Column& x, const Column& normal, double offset) = 0;

  /// The squared length of a change d is the sum of weights d². A length of 1 is a large change.
  virtual Column weights(const Column& x) = 0;

  /// The state and its roots, which `point_at` completes. No roots, where they cannot be found.
  virtual ContinuationPoint describe(const Column& x) = 0;
  /// The same between the last two points that were described.
  virtual ContinuationPoint describe_between(const Column& x) { return describe(x); }
  /// The root nearest to zero, where it is real and costs much less than all. Otherwise NaN.
  virtual double slowest_root(const Column& /*x*/) { return NAN; }
  /// The real part below which a root counts as neutral.
  [[nodiscard]] virtual double round_off(const ContinuationPoint& point) const;

  /// Always the same ones, in the same order.
  virtual std::vector<Limit> limits(const Column& x) = 0;
  /// Whether a step that ends at `x` may have left the curve for one nearby, and should be shorter.
  virtual bool may_have_leapt(const Column& /*x*/) { return false; }
  /// The fastest wave with k > 0, where it matters.
  virtual std::optional<Wave> wave(const ContinuationPoint& /*point*/) { return std::nullopt; }

  /// Functions whose zeros are bifurcations that no root shows. They are the same ones everywhere.
  virtual std::vector<std::pair<BifurcationType, std::function<double(const ContinuationPoint&)>>>
  tests() {
    return {};
  }
  /// Where a root nears the axis, steps may shrink to this part of the longest.
  [[nodiscard]] virtual double finest_step() const { return 0.25; }
  /// Names the bifurcation at which `point.crossing` crosses. `turns` if the parameter does
  /// there.
  virtual void name(ContinuationPoint& point, bool turns);

  /// Before each step. May change the point's unknowns and tangent to a new form. Returns the
  /// longest step, or 0 with an `ending`.
  virtual double prepare(ContinuationPoint& point, Ending& ending) = 0;
  /// If the branch ended as a species died out, the branch point at which that is gone.
  [[nodiscard]] virtual std::optional<ContinuationPoint> extinction() const { return std::nullopt; }

  /// Newton's method, in the plane through `x` with that normal. Sets a tangent of length 1 on the
  /// normal's side. Returns the number of iterations, or 0 after a failure.
  int correct(Column& x, const Column& normal, Column& tangent);
  /// The same at a fixed parameter, with the tangent toward greater values.
  int correct_in_place(Column& x, Column& tangent);

  bool is_within_limits(const Column& x);
  /// The point at `x`, with its stability.
  ContinuationPoint point_at(const Column& x, const Column& tangent, bool is_between = false);
  [[nodiscard]] std::size_t growing_roots(const ContinuationPoint& point) const;

  const Range& range;
};

double length_of(const Column& change, const Column& weights);

/// The cubic that joins two points along their tangents, at a fraction of the way.
Column point_between(const ContinuationPoint& a, const ContinuationPoint& b, const Column& weights,
                     double fraction);

/// Whether `x` lies on that cubic.
bool lies_between(const ContinuationPoint& a, const ContinuationPoint& b, const Column& weights,
                  const Column& x);

}  // namespace ecotone
