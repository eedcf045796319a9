#include "continuation/diagram.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "analysis/stability.hpp"
#include "continuation/cycle_curve.hpp"
#include "continuation/equilibrium_curve.hpp"
#include "continuation/following.hpp"
#include "continuation/hopf.hpp"
#include "continuation/profile_curve.hpp"

namespace ecotone {
namespace {

constexpr std::size_t most_branches = 200;

struct Seed {
  Equilibrium equilibrium;
  double value;
};

Column with_value(const Column& state, double value) {
  Column x(state.size() + 1);
  x << state, value;
  return x;
}

// Round shares of the range are avoided, as the likeliest to be bifurcations.
std::vector<Seed> find_seeds(Model model, const Range& range, const std::vector<double>& shares,
                             const EquilibriumSearch& search) {
  std::vector<double> values;
  values.reserve(shares.size() + 1);
  for (const double share : shares) values.push_back(std::lerp(range.lower, range.upper, share));
  if (range.stop) values.push_back(*range.stop);
  std::vector<Seed> seeds;
  for (const double value : values) {
    model.parameters[range.parameter].value = value;
    for (Equilibrium& equilibrium : find_equilibria(model, search))
      seeds.push_back({std::move(equilibrium), value});
  }
  return seeds;
}

// The upper quartile of each variable's sizes, so that a state on its way to infinity sets no
// scale.
Column typical_sizes(const std::vector<Seed>& seeds, std::size_t count) {
  Column sizes = Column::Ones(static_cast<Index>(count));
  for (std::size_t i = 0; i < count; ++i) {
    std::vector<double> values;
    for (const Seed& seed : seeds) {
      if (const double size = std::abs(seed.equilibrium.state[i]);
          size > 1e-20 && seed.equilibrium.dimension == 0)
        values.push_back(size);
    }
    std::sort(values.begin(), values.end());
    if (!values.empty() && values.back() > 1e-9)
      sizes[static_cast<Index>(i)] = values[values.size() * 3 / 4];
  }
  return sizes;
}

std::vector<ContinuationPoint> points_of_type(const Branch& branch, std::string_view type) {
  std::vector<ContinuationPoint> points;
  std::copy_if(branch.points.begin(), branch.points.end(), std::back_inserter(points),
               [&](const ContinuationPoint& point) { return point.bifurcation == type; });
  return points;
}

void add_if_new(Diagram& diagram, Branch::Kind kind, Curve& curve,
                const std::optional<ContinuationPoint>& start) {
  if (!start || start->roots.empty() ||
      is_on_any(diagram.branches, kind, curve.weights(start->unknowns), start->unknowns))
    return;
  if (diagram.branches.size() >= most_branches) {
    diagram.notes.push_back(fmt::format("only the first {} branches are followed", most_branches));
    return;
  }
  diagram.branches.push_back(follow_both_ways(curve, *start));
  diagram.branches.back().kind = kind;
}

void tidy_notes(Diagram& diagram) {
  for (const Branch& branch : diagram.branches) {
    // The ends are left out, since one may lie on a bifurcation.
    for (std::size_t i = 2; i + 1 < branch.points.size(); ++i) {
      const ContinuationPoint& a = branch.points[i - 1];
      const ContinuationPoint& b = branch.points[i];
      if (a.is_stable != b.is_stable && a.bifurcation.empty() && b.bifurcation.empty())
        diagram.notes.push_back(fmt::format(
            "stability changes near {:.6g}, where no bifurcation could be placed", b.value));
    }
  }
  const std::set<std::string> distinct(diagram.notes.begin(), diagram.notes.end());
  diagram.notes.assign(distinct.begin(), distinct.end());
}

class LocalDiagram {
 public:
  LocalDiagram(const Problem& problem, const Range& range, const PartialState& near)
      : range_(range),
        equations_(problem, range.parameter),
        seeds_(find_seeds(problem.model, range,
                          {0.4937, 0.2371, 0.7613, 0.1093, 0.3719, 0.6287, 0.8861, 0.0171, 0, 1},
                          {.starts = 64, .near = near})),
        sizes_(typical_sizes(seeds_, problem.model.variables.size())) {}

  Diagram complete() {
    // Those on the axes come first, since their branch points are found the most exactly.
    const auto zeros = [](const Seed& seed) {
      return std::count(seed.equilibrium.state.begin(), seed.equilibrium.state.end(), 0.0);
    };
    std::stable_sort(seeds_.begin(), seeds_.end(),
                     [&](const Seed& a, const Seed& b) { return zeros(a) > zeros(b); });
    for (const Seed& seed : seeds_) grow(seed);
    for (std::size_t done = 0; done < diagram_.branches.size();) {  // which grows meanwhile
      for (const ContinuationPoint& point :
           points_of_type(diagram_.branches[done++], "branch-point"))
        cross_at(point);
    }
    add_cycles();
    tidy_notes(diagram_);
    return std::move(diagram_);
  }

 private:
  void grow(const Seed& seed) {
    Column x = with_value(column_of(seed.equilibrium.state), seed.value);
    EquilibriumCurve curve(equations_, range_, sizes_, x);
    if (is_on_any(diagram_.branches, Branch::Kind::equilibria, curve.weights(x), x)) return;
    const std::string_view type = stability_of(equations_, seed.equilibrium, seed.value).type;
    // At an end of the range or at its stop, such a state is most likely a bifurcation.
    const bool is_generic =
        seed.value != range_.lower && seed.value != range_.upper && seed.value != range_.stop;
    if (is_generic && (type == "degenerate" || type == "non-differentiable")) {
      diagram_.notes.push_back(
          fmt::format("{} equilibria are not followed; see 'ecotone equilibria'",
                      seed.equilibrium.dimension > 0 ? "lines and surfaces of" : type));
    }
    Column tangent;
    if (type != "degenerate" && type != "non-differentiable" &&
        curve.correct_in_place(x, tangent) > 0)
      add_if_new(diagram_, Branch::Kind::equilibria, curve, curve.point_at(x, tangent));
  }

  void cross_at(const ContinuationPoint& point) {
    const auto is_smooth = [&](const ContinuationPoint& at) {
      return !stability_of(equations_, {{at.state.begin(), at.state.end()}}, at.value)
                  .roots.empty();
    };
    if (!is_smooth(point)) return;
    const Index count = sizes_.size();
    Column null =
        null_vector(
            equations_.equations(point.unknowns, point.value).middleCols(1, count).cast<Complex>())
            .real();
    const double greatest = null.cwiseQuotient(sizes_).cwiseAbs().maxCoeff();
    for (Index i = 0; i < count; ++i)
      null[i] = std::abs(null[i]) > 1e-7 * greatest * sizes_[i] ? null[i] / greatest : 0;
    for (const double side : {1.0, -1.0}) {
      EquilibriumCurve curve(equations_, range_, sizes_,
                             with_value(point.state + 1e-3 * side * null, point.value));
      const auto start = switch_branch(curve, point, with_value(null, 0), side);
      if (start && is_smooth(*start)) add_if_new(diagram_, Branch::Kind::equilibria, curve, start);
    }
  }

  void add_cycles() {
    std::vector<ContinuationPoint> hopf_points;
    for (Branch& branch : diagram_.branches) {
      for (ContinuationPoint& point : branch.points) {
        if (point.bifurcation != "hopf") continue;
        if (!equations_.model().lags.empty()) {
          diagram_.notes.emplace_back(
              "with delays, a Hopf point gets no criticality and no cycles; see 'ecotone sweep "
              "--follow'");
          continue;
        }
        // A coefficient that vanishes at the very point is, at the point as found, a trace of its
        // value beside it.
        ContinuationPoint beside = point;
        beside.value += 1e-7 * range_.scale_at(point.value);
        beside.unknowns[sizes_.size()] = beside.value;
        const double coefficient = first_lyapunov_coefficient(equations_, range_.parameter, point);
        const bool is_trace =
            std::abs(coefficient) <
            0.1 * std::abs(first_lyapunov_coefficient(equations_, range_.parameter, beside));
        point.lyapunov_coefficient = is_trace ? 0 : coefficient;
        hopf_points.push_back(point);
      }
    }
    while (!hopf_points.empty()) {
      const ContinuationPoint hopf = hopf_points.front();
      hopf_points.erase(hopf_points.begin());
      CycleCurve curve(equations_, range_, sizes_, hopf);
      const auto start = curve.first_point();
      if (!start) {
        diagram_.notes.push_back(fmt::format(
            "no cycle was found within the range beside the Hopf point at {:.8g}", hopf.value));
        continue;
      }
      Branch& branch = diagram_.branches.emplace_back(follow(curve, *start));
      branch.kind = Branch::Kind::cycles;
      branch.endings[0] = "it grows from a Hopf point";
      if (branch.endings[1] != CycleCurve::back_at_a_hopf_point) continue;
      const auto gap = [&, &last = branch.points.back()](const ContinuationPoint& other) {
        return std::abs(other.value - last.value) / range_.width() +
               (other.state - last.state).cwiseQuotient(sizes_).norm();
      };
      const auto nearest = std::min_element(
          hopf_points.begin(), hopf_points.end(),
          [&](const ContinuationPoint& a, const ContinuationPoint& b) { return gap(a) < gap(b); });
      if (nearest != hopf_points.end() && gap(*nearest) < 0.1) hopf_points.erase(nearest);
    }
  }

  const Range& range_;
  SteadyEquations equations_;
  std::vector<Seed> seeds_;
  Column sizes_;
  Diagram diagram_;
};

// The starts of a spatial continuation. Where the reactions vary in space, they are taken at the
// middle.
std::vector<Seed> uniform_seeds(const Problem& problem, const Range& range) {
  Model model = problem.model;
  const Axis& axis = problem.grid.axes[0];
  const Nodes equations = model.graph.substitute(
      model.equations(), model.position, {model.graph.constant((axis.lower + axis.upper) / 2)});
  for (std::size_t i = 0; i < equations.size(); ++i) model.variables[i].equation = equations[i];
  return find_seeds(model, range, {0.9871, 0.0171}, {.includes_axes = false, .starts = 64});
}

}  // namespace

Diagram local_diagram(const Problem& problem, const Range& range, const PartialState& near) {
  return LocalDiagram(problem, range, near).complete();
}

Diagram spatial_diagram(const Problem& problem, const Range& range,
                        const std::optional<Column>& start) {
  const auto cells = static_cast<Index>(problem.grid.cells());
  const std::vector<Seed> seeds = uniform_seeds(problem, range);
  ProfileCurve curve(problem, range, typical_sizes(seeds, problem.model.variables.size()));
  std::vector<Column> guesses;
  guesses.reserve(seeds.size() + 1);
  for (const Seed& seed : seeds)
    guesses.push_back(
        with_value(column_of(seed.equilibrium.state).replicate(cells, 1), seed.value));
  const Column first =
      start.value_or(Column::Ones(cells * static_cast<Index>(problem.model.variables.size())));
  if (start || seeds.empty())
    guesses.push_back(with_value(first, range.stop.value_or(range.upper)));
  if (seeds.empty()) guesses.push_back(with_value(first, range.lower));

  Diagram diagram;
  for (const Column& guess : guesses) {
    // A guess that is steady already is kept, however unstable.
    Column x = guess;
    Column tangent;
    if (curve.correct_in_place(x, tangent) != 1) x = guess;
    if ((x == guess && !curve.relax(x, tangent)) ||
        is_on_any(diagram.branches, Branch::Kind::profiles, curve.weights(x), x))
      continue;
    const std::vector<Curve::Limit> limits = curve.limits(x);
    if (std::all_of(limits.begin(), limits.end(),
                    [](const Curve::Limit& limit) { return limit.margin >= 0; }))
      add_if_new(diagram, Branch::Kind::profiles, curve, curve.point_at(x, tangent));
  }
  const std::size_t first_crossing = diagram.branches.size();
  for (std::size_t i = 0; i < diagram.branches.size(); ++i) {
    for (const ContinuationPoint& point : points_of_type(diagram.branches[i], "branch-point")) {
      if (i >= first_crossing) {
        diagram.notes.emplace_back(
            "branches that cross a crossing branch are not followed; to follow one, start the case "
            "near it");
        break;
      }
      const Column null = curve.null_vector_at(point.unknowns);
      for (const double side : {1.0, -1.0})
        add_if_new(diagram, Branch::Kind::profiles, curve, switch_branch(curve, point, null, side));
    }
  }
  for (Branch& branch : diagram.branches) {
    for (ContinuationPoint& point : branch.points) {
      const Column profile = point.unknowns.head(point.unknowns.size() - 1);
      point.unknowns.resize(cells + profile.size());
      point.unknowns << curve.positions(point.value), profile;
    }
  }
  tidy_notes(diagram);
  return diagram;
}

std::vector<Bifurcation> bifurcations_of(const Diagram& diagram, const Range& range) {
  std::vector<Bifurcation> all;
  for (std::size_t i = 0; i < diagram.branches.size(); ++i) {
    const Branch& branch = diagram.branches[i];
    double size = 0;
    for (const ContinuationPoint& point : branch.points) size = std::max(size, point.state.norm());
    for (const ContinuationPoint& point : branch.points) {
      const auto is_same = [&](const Bifurcation& known) {
        const ContinuationPoint& other = *known.point;
        return other.bifurcation == point.bifurcation &&
               std::abs(other.value - point.value) < 1e-6 * range.width() &&
               (other.state - point.state).norm() <= 1e-4 * size + 1e-8 &&
               std::abs(std::abs(other.crossing.imag()) - std::abs(point.crossing.imag())) <=
                   1e-4 * std::abs(other.crossing.imag()) + 1e-7;
      };
      if (!point.bifurcation.empty() && std::none_of(all.begin(), all.end(), is_same))
        all.push_back({i, &point});
    }
  }
  std::stable_sort(all.begin(), all.end(), [](const Bifurcation& a, const Bifurcation& b) {
    return a.point->value < b.point->value;
  });
  return all;
}

}  // namespace ecotone
