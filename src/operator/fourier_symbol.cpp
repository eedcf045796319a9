#include "operator/fourier_symbol.hpp"

#include "expression/derivative.hpp"
#include "operator/flux.hpp"

namespace ecotone {
namespace {

// It lies at a point, where each species has a value and a gradient of its own.
class PointFace final : public Face {
 public:
  PointFace(Graph& graph, const Problem& problem, const Nodes& gradients, std::size_t species,
            std::size_t axis)
      : graph_(graph),
        symbols_(problem.model.species_symbols()),
        gradients_(gradients),
        diffusivity_(problem.movements[species].formula.value_or(graph.constant(0))),
        species_(species),
        axis_(axis) {}

  Term value(Node expression) override { return {&graph_, expression}; }
  Term gradient(Node expression) override {
    return value(differentiate_along(graph_, {expression}, symbols_, gradients_).front());
  }
  Term component(const Nodes& vector) override {
    return value(axis_ < vector.size() ? vector[axis_] : graph_.constant(0));
  }
  Term diffused() override { return -value(diffusivity_) * value(gradients_[species_]); }
  Term carried(Term velocity) override { return velocity * value(symbols_[species_]); }

 private:
  Graph& graph_;
  Nodes symbols_;
  const Nodes& gradients_;
  Node diffusivity_;
  std::size_t species_;
  std::size_t axis_;
};

}  // namespace

// To first order the flux along an axis is drift w - diffusion grad w.
FourierSymbol fourier_symbol(Graph& graph, const Problem& problem) {
  const Nodes species = problem.model.species_symbols();
  const Nodes gradients = graph.symbols(species.size());
  const Nodes flat(species.size(), graph.constant(0));
  FourierSymbol symbol;
  for (std::size_t axis = 0; axis < symbol.drift.size(); ++axis) {
    Nodes fluxes;
    for (std::size_t i = 0; i < species.size(); ++i) {
      PointFace face(graph, problem, gradients, i, axis);
      fluxes.push_back(flux_through(face, problem.movements[i]).whole().node);
    }
    symbol.drift[axis] = jacobian(graph, graph.substitute(fluxes, gradients, flat), species);
    if (axis > 0) continue;
    for (const Node slope : graph.substitute(jacobian(graph, fluxes, gradients), gradients, flat))
      symbol.diffusion.push_back((-Term{&graph, slope}).node);
  }
  return symbol;
}

}  // namespace ecotone
