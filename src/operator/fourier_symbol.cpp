#include "operator/fourier_symbol.hpp"

#include "expression/derivative.hpp"
#include "expression/spatial_derivative.hpp"
#include "model/constraints.hpp"
#include "operator/flux.hpp"
#include "problem/tangent.hpp"

namespace ecotone {
namespace {

class PointFace final : public Face {
 public:
  PointFace(Term density, const Movement& movement, const std::function<Term(Term)>& gradient,
            std::optional<std::size_t> axis)
      : density_(density), movement_(movement), gradient_(gradient), axis_(axis) {}

  Term value(Node expression) override { return {density_.graph, expression}; }
  Term gradient(Node expression) override { return gradient_(value(expression)); }

  Term component(const Nodes& vector) override {
    return axis_ && *axis_ < vector.size() ? value(vector[*axis_]) : density_.number(0);
  }

  Term diffused() override {
    Term flux = movement_.formula ? -value(*movement_.formula) * gradient(density_.node)
                                  : density_.number(0);
    for (const auto& [potential, coefficient, axis] : movement_.gradients) {
      if (!axis) {
        flux = flux - value(coefficient) * gradient(potential);
      } else if (axis == axis_) {
        flux = flux - value(coefficient) * slope_along(*axis, value(potential));
      }
    }
    return flux;
  }

  Term carried(Term velocity) override { return velocity * density_; }

 private:
  Term density_;
  const Movement& movement_;
  const std::function<Term(Term)>& gradient_;
  std::optional<std::size_t> axis_;
};

// The change in a formula, as a coefficient for each factor on each species or lag.
class WaveResponse {
 public:
  using Form = std::map<std::pair<Node, WaveFactor>, Node>;

  WaveResponse(Graph& graph, const Model& model)
      : graph_(graph),
        model_(model),
        sources_(joined(model.species_symbols(), model.lag_symbols())) {}

  Form of(Node formula) {
    const Nodes nonlocal = graph_.nonlocal_parts_of({formula});
    Form form;
    for (const Node part : graph_.parts_of({formula}, nonlocal)) {
      const Form inner = of_a_leaf(part);
      if (inner.empty()) continue;
      Nodes changes(nonlocal.size(), graph_.constant(0));
      changes.push_back(graph_.constant(1));
      const Term slope{&graph_, differentiate_along(graph_, {formula},
                                                    joined(nonlocal, Nodes{part}), changes)[0]};
      for (const auto& [key, coefficient] : inner) {
        Node& sum = form.try_emplace(key, graph_.constant(0)).first->second;
        sum = (Term{&graph_, sum} + slope * Term{&graph_, coefficient}).node;
      }
    }
    return form;
  }

 private:
  Form of_a_leaf(Node node) {
    const Graph::Entry entry = graph_[node];
    const Node one = graph_.constant(1);
    if (std::ranges::count(sources_, node) > 0) return {{{node, {}}, one}};
    Form form;
    for (std::size_t k = model_.species_count(); k < model_.variables.size(); ++k) {
      if (model_.variables[k].symbol != node) continue;
      for (const Node source : sources_)
        form[{source, {}}] =
            algebraic_changes(graph_, model_, {source}, {one})[k - model_.species_count()];
    }
    if (!is_nonlocal(entry.op)) return form;
    for (const auto& [key, coefficient] : of(entry.slots[0])) {
      WaveFactor factor = key.second;
      if (is_a_laplacian(entry)) ++factor.laplacians;
      if (const auto axis = slope_axis(entry)) ++factor.slopes.at(*axis);
      if (entry.op == Op::convolve) factor.kernels.push_back(static_cast<std::size_t>(entry.value));
      factor.has_a_total = factor.has_a_total || entry.op == Op::total;
      const Term own{&graph_, coefficient};
      Node& sum = form.try_emplace({key.first, factor}, graph_.constant(0)).first->second;
      sum = (Term{&graph_, sum} + (entry.op == Op::total ? total(own) : own)).node;
    }
    return form;
  }

  Graph& graph_;
  const Model& model_;
  Nodes sources_;
};

}  // namespace

Term flux_at_a_point(Term density, const Movement& movement,
                     const std::function<Term(Term)>& gradient, std::optional<std::size_t> axis) {
  PointFace face(density, movement, gradient, axis);
  return flux_through(face, movement).whole();
}

FourierSymbol fourier_symbol(Graph& graph, const Problem& problem) {
  const Model& model = problem.model;
  WaveResponse response(graph, model);
  FourierSymbol symbol;
  const auto add = [&](std::size_t row, Term rate, std::optional<std::size_t> slope) {
    for (const auto& [key, coefficient] : response.of(rate.node)) {
      SymbolTerm term{row, model.variables_in(key.first).front(), {}, key.second, coefficient};
      if (slope) ++term.factor.slopes.at(*slope);
      const auto lag = std::ranges::find(model.lags, key.first, &Lag::symbol);
      if (lag != model.lags.end()) term.lag = lag - model.lags.begin();
      if (term.factor != WaveFactor{} && graph.constant_value(coefficient) != 0.0)
        symbol.terms.push_back(term);
    }
  };
  for (std::size_t i = 0; i < own_species(problem); ++i) {
    const Variable& species = model.variables[i];
    if (!graph.nonlocal_parts_of({species.equation}).empty())
      add(i, {&graph, species.equation}, {});
    // To first order in a wave, div(c grad g) is c Δg. So without an axis, where a gradient stands
    // for its divergence, a flux is its own divergence. With an axis it is what flows along that.
    for (const std::optional<std::size_t> axis : {std::optional<std::size_t>(), {0}, {1}}) {
      const auto gradient = [&](Term field) { return axis ? field.number(0) : laplacian(field); };
      add(i, -flux_at_a_point({&graph, species.symbol}, problem.movements[i], gradient, axis),
          axis);
    }
  }
  return symbol;
}

}  // namespace ecotone
