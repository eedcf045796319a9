#include "continuation/profile_curve.hpp"

#include <algorithm>

#include "continuation/arnoldi.hpp"
#include "expression/derivative.hpp"

namespace ecotone {
namespace {

Evaluator settings_evaluator(const Problem& problem) {
  Graph graph = problem.model.graph;
  const Node zero = graph.constant(0);
  const std::array<Node, 2>& ends = problem.extents.front();
  Nodes outputs{ends[0], ends[1]};
  for (std::size_t i = 0; i < problem.model.species_count(); ++i) {
    outputs.push_back(problem.movements[i].formula.value_or(zero));
    for (const std::size_t end : {0, 1}) {
      const Boundary& boundary = problem.movements[i].ends[0][end];
      const bool is_fixed = boundary.kind == Boundary::Kind::fixed_value;
      outputs.push_back(
          is_fixed ? graph.substitute({boundary.value}, problem.model.position, {ends[end]})[0]
                   : zero);
    }
  }
  return {graph, problem.model.parameter_symbols(), outputs};
}

Evaluator reactions_evaluator(const Problem& problem) {
  const Model& model = problem.model;
  Graph graph = model.graph;
  const Nodes outputs =
      joined(model.equations(), jacobian(graph, model.equations(), model.state()));
  return {graph, joined(model.state(), model.position, model.parameter_symbols()), outputs,
          problem.grid.cells()};
}

}  // namespace

ProfileCurve::ProfileCurve(const Problem& problem, const Range& limits, Column sizes)
    : Curve(limits),
      problem_(problem),
      sizes_(std::move(sizes)),
      count_(sizes_.size()),
      species_(static_cast<Index>(problem.model.species_count())),
      cells_(static_cast<Index>(problem.grid.cells())),
      parameters_(problem.model.parameter_values()),
      settings_(settings_evaluator(problem)),
      reactions_(reactions_evaluator(problem)) {}

const std::vector<double>& ProfileCurve::settings_at(double value) {
  parameters_[range.parameter] = value;
  return settings_(parameters_);
}

Column ProfileCurve::positions(double value) {
  const std::vector<double>& settings = settings_at(value);
  const std::vector<double> centres =
      Axis{"x", settings[0], settings[1], problem_.grid.cells()}.centres();
  return Column::Map(centres.data(), cells_);
}

Column ProfileCurve::residual(const Column& x, std::vector<SparseEntry>* entries, double shift) {
  const auto profile = profile_of(x);
  Column::Map(reactions_.input(count_).data(), cells_) = positions(x[x.size() - 1]);
  for (Index i = 0; i < count_; ++i)
    Column::Map(reactions_.input(i).data(), cells_) = profile.row(i);
  for (std::size_t i = 0; i < parameters_.size(); ++i)
    std::fill_n(reactions_.input(count_ + 1 + i).begin(), cells_, parameters_[i]);
  reactions_.evaluate();
  const std::vector<double>& settings = settings_at(x[x.size() - 1]);
  const double spacing = (settings[1] - settings[0]) / static_cast<double>(cells_);

  Column rates(count_ * cells_);
  const auto note = [&](Index row, Index column, double slope) {
    if (entries != nullptr) entries->push_back({row, column, slope});
  };
  for (Index row = 0; row < rates.size(); ++row) {
    const Index i = row % count_;
    const Index cell = row / count_;
    rates[row] = reactions_.output(i)[cell];
    for (Index j = 0; j < count_; ++j)
      note(row, cell * count_ + j, reactions_.output(count_ + i + j * count_)[cell]);
    if (i >= species_) continue;
    const double ratio = settings[2 + 3 * i] / (spacing * spacing);
    double own = -shift;
    for (const Index end : {0, 1}) {
      if (const Index other = cell + 2 * end - 1; other >= 0 && other < cells_) {
        rates[row] += ratio * (profile(i, other) - x[row]);
        note(row, other * count_ + i, ratio);
        own -= ratio;
      } else if (problem_.movements[i].ends[0][end].kind == Boundary::Kind::fixed_value) {
        rates[row] += 2 * ratio * (settings[3 + 3 * i + end] - x[row]);
        own -= 2 * ratio;
      }
    }
    note(row, row, own);
  }
  return rates;
}

Matrix ProfileCurve::newton_step(const Column& x, const Column& normal, double offset) {
  const Index last = x.size() - 1;
  // The parameter may be anywhere, even in the domain's length, so its derivative is a difference.
  const Column nudge = 1e-6 * range.scale_at(x[last]) * Column::Unit(x.size(), last);
  const Column by_parameter = (residual(x + nudge) - residual(x - nudge)) / (2 * nudge[last]);
  std::vector<SparseEntry> entries;
  Column side(x.size());
  // Made tiny, the dense row is no pivot until it must be, and the factors stay sparse.
  const double small = 1e-30 / normal.cwiseAbs().maxCoeff();
  side << -residual(x, &entries), small * offset;
  for (Index i = 0; i <= last; ++i) {
    if (i < last) entries.push_back({i, last, by_parameter[i]});
    entries.push_back({last, i, small * normal[i]});
  }
  const SparseFactors factors(x.size(), entries);
  Matrix step(x.size(), 2);
  step << factors.solve(side), factors.solve(small * Column::Unit(x.size(), last));
  return step;
}

Column ProfileCurve::weights(const Column& x) {
  const Column scales = 2 * profile_of(x).cwiseAbs().rowwise().maxCoeff() + 0.2 * sizes_;
  Column all(x.size());
  all << (4 * scales.cwiseAbs2().cwiseInverse() / static_cast<double>(cells_)).replicate(cells_, 1),
      std::pow(range.scale_at(x[x.size() - 1]), -2);
  return all;
}

double ProfileCurve::typical_rate(const Column& x) {
  residual(x);
  const std::vector<double>& settings = settings_at(x[x.size() - 1]);
  double rate = 0;
  for (Index cell = 0; cell < cells_; cell += 1 + cells_ / 200) {
    Matrix slopes(species_, species_);
    for (Index at = 0; at < slopes.size(); ++at)
      slopes(at) = reactions_.output(count_ + at % species_ + at / species_ * count_)[cell];
    const Roots roots = eigenvalues_of(slopes);
    for (const Complex root : roots)
      rate = std::max({rate, std::abs(root.imag()), 1.5 * root.real(), std::abs(roots[0]) / 4});
  }
  for (Index i = 0; i < species_ && rate == 0; ++i)
    rate = 10 * settings[2 + 3 * i] / std::pow(settings[1] - settings[0], 2);
  return rate > 0 ? rate : 1;
}

ContinuationPoint ProfileCurve::describe(const Column& x) {
  shift_ = 1.0123 * typical_rate(x);
  std::vector<SparseEntry> entries;
  residual(x, &entries, shift_);
  const SparseFactors factors(x.size() - 1, entries);
  const auto profile = profile_of(x);
  // On the species alone, each in units of its size.
  const Column units =
      profile.topRows(species_).cwiseAbs().rowwise().maxCoeff() + 0.2 * sizes_.head(species_);
  const auto inverse = [&](const Column& vector) -> Column {
    Column whole = Column::Zero(count_ * cells_);
    Matrix::Map(whole.data(), count_, cells_).topRows(species_) =
        units.asDiagonal() * Matrix::Map(vector.data(), species_, cells_);
    whole = factors.solve(whole);
    const Matrix image = units.cwiseInverse().asDiagonal() * profile_of(whole).topRows(species_);
    return Column::Map(image.data(), image.size());
  };
  const std::vector<double>& settings = settings_at(x[x.size() - 1]);
  return {.state = profile.rowwise().mean() * (settings[1] - settings[0]),
          .least = profile.rowwise().minCoeff(),
          .greatest = profile.rowwise().maxCoeff(),
          .roots = rightmost_eigenvalues(inverse, species_ * cells_, shift_)};
}

Column ProfileCurve::null_vector_at(const Column& x) {
  std::vector<SparseEntry> entries;
  residual(x, &entries, 1e-8 * typical_rate(x));
  const SparseFactors factors(x.size() - 1, entries);
  Column vector(x.size() - 1);
  for (Index i = 0; i < vector.size(); ++i)
    vector[i] = std::cos(static_cast<double>(i) * static_cast<double>(i));
  for (int iteration = 0; iteration < 4; ++iteration) vector = factors.solve(vector).normalized();
  vector.conservativeResize(x.size());
  vector[x.size() - 1] = 0;
  return vector;
}

bool ProfileCurve::relax(Column& x, Column& tangent) {
  const double typical = typical_rate(x);
  double rate = 10 * typical;  // one over the step
  for (int step = 0; step < 600 && rate > 1e-7 * typical; ++step) {
    std::vector<SparseEntry> entries;
    const Column rates = residual(x, &entries, rate);
    Column change = Column::Zero(x.size());
    change.head(rates.size()) = -SparseFactors(rates.size(), entries).solve(rates);
    const double size =
        change.cwiseAbs2().cwiseProduct(weights(x)).maxCoeff() * static_cast<double>(cells_);
    const std::vector<Limit> margins = limits(x + change);
    const bool is_good = size < 0.1 && change.allFinite() &&
                         std::all_of(margins.begin(), margins.end(),
                                     [](const Limit& limit) { return limit.margin >= 0; });
    if (is_good) x += change;
    rate *= is_good ? (size < 0.01 ? 0.5 : 0.9) : 3;
  }
  return correct_in_place(x, tangent) > 0;
}

std::vector<Curve::Limit> ProfileCurve::limits(const Column& x) {
  std::vector<Limit> all;
  for (Index i = 0; i < count_; ++i) {
    const Variable& variable = problem_.model.variables[i];
    if (!variable.is_signed)
      all.push_back(
          {profile_of(x).row(i).minCoeff() / sizes_[i] + 1e-10, variable.name + " reaches zero"});
  }
  return all;
}

double ProfileCurve::prepare(ContinuationPoint& point, std::string& reason) {
  Index largest = 0;
  if (profile_of(point.unknowns)
          .cwiseAbs()
          .rowwise()
          .maxCoeff()
          .cwiseQuotient(sizes_)
          .maxCoeff(&largest) < 1e4)
    return 0.08;
  reason = problem_.model.variables[largest].name + " grows without bound";
  return 0;
}

}  // namespace ecotone
