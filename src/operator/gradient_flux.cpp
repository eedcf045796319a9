#include "operator/gradient_flux.hpp"

#include "expression/derivative.hpp"
#include "expression/switches.hpp"

namespace ecotone {
namespace {

class GradientFlux {
 public:
  GradientFlux(FaceReader& reader, std::size_t species, const std::array<Shift, 2>& cells)
      : reader_(reader),
        model_(reader.model()),
        graph_(reader.stencil().graph()),
        species_(model_.variables[species]),
        terms_(reader.hoisting().movements[species].gradients),
        cells_(cells),
        changing_(joined(model_.state(), model_.lag_symbols(), model_.convolution_symbols())) {}

  // A flux down another's gradient would take from an empty cell, with the density of the full one
  // beside it. So where one has over three times the other, it counts as three times.
  Term whole() {
    constexpr int greatest_ratio = 3;
    const Term first = reader_.read(species_.symbol, cells_[0]);
    const Term second = reader_.read(species_.symbol, cells_[1]);
    const Term central = with_densities({first, second});
    if (species_.is_signed || std::ranges::none_of(terms_, [&](const GradientTerm& term) {
          return term.potential != species_.symbol &&
                 graph_.depends_on({term.coefficient}, {species_.symbol});
        }))
      return central;
    const Term cap = greatest_ratio * min(first, second);
    const Term capped = with_densities({min(first, cap), min(second, cap)});
    return where(cap < max(first, second),
                 where(first < second, min(central, max(capped, 0)), max(central, min(capped, 0))),
                 central);
  }

 private:
  // The stages of a step may dip below zero, where a root or a power would have no value.
  Term read(Node formula, const FaceReader::FieldValue& value_of) {
    const bool needs_a_sign = std::ranges::any_of(graph_.parts_of({formula}), [&](Node part) {
      return graph_[part].op == Op::power || graph_[part].op == Op::sqrt;
    });
    return reader_.read(formula, [&](Node field) {
      const Term value = value_of(field);
      const auto species = reader_.species_of(field);
      return needs_a_sign && species && !model_.variables[*species].is_signed
                 ? where(value < 0, 0, value)
                 : value;
    });
  }

  Term in_cell(Node field, std::size_t cell) {
    return reader_.species_of(field) ? reader_.read(field, cells_[cell])
                                     : reader_.stencil().at(field, cells_[cell]);
  }

  bool is_linear(Node formula) {
    const Nodes used = graph_.used_among({formula}, changing_);
    return switches_in(graph_, {formula}).empty() &&
           !graph_.depends_on(jacobian(graph_, {formula}, used), used);
  }

  Term mean_over_states(Node coefficient, const std::array<Term, 2>& densities, std::size_t place) {
    const auto between = [&](std::size_t first, std::size_t second) {
      return read(coefficient, [&](Node field) {
        if (reader_.is_of_the_place(field)) return in_cell(field, place);
        const auto at = [&](std::size_t cell) {
          return field == species_.symbol ? densities[cell] : in_cell(field, cell);
        };
        return first == second ? at(first) : 0.5 * (at(first) + at(second));
      });
    };
    if (is_linear(coefficient)) return between(0, 1);
    return (1.0 / 6) * (between(0, 0) + between(1, 1) + 4 * between(0, 1));
  }

  Term on_the_face(Node coefficient, const std::array<Term, 2>& densities) {
    const Term first = mean_over_states(coefficient, densities, 0);
    if (!graph_.depends_on({coefficient}, model_.position)) return first;
    const Term second = mean_over_states(coefficient, densities, 1);
    return where(first * second > 0, 2 * first * (second / (first + second)),
                 where(operate(Op::equal, first, second), 0.5 * (first + second), 0));
  }

  Term with_densities(const std::array<Term, 2>& densities) {
    Term sum = densities[0].number(0);
    for (const GradientTerm& term : terms_) {
      const auto potential_in = [&](std::size_t cell) {
        return read(term.potential, [&](Node field) { return in_cell(field, cell); });
      };
      sum = sum + on_the_face(term.coefficient, densities) *
                      reader_.stencil().per_cell(cells_[0].axis) *
                      (potential_in(0) - potential_in(1));
    }
    return sum;
  }

  FaceReader& reader_;
  const Model& model_;
  Graph& graph_;
  const Variable& species_;
  const std::vector<GradientTerm>& terms_;
  std::array<Shift, 2> cells_;
  Nodes changing_;
};

}  // namespace

Term gradient_flux(FaceReader& reader, std::size_t species, const std::array<Shift, 2>& cells) {
  return GradientFlux(reader, species, cells).whole();
}

}  // namespace ecotone
