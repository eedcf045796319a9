#include "operator/gradient_flux.hpp"

#include "operator/coefficient_mean.hpp"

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
        cells_(cells) {}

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
  Term mean_over_states(Node coefficient, const std::array<Term, 2>& densities, std::size_t place) {
    const auto state_in = [&](std::size_t cell) {
      return [&, cell](Node field) {
        if (field == species_.symbol) return densities[cell];
        return reader_.in_cell(field, cells_[reader_.is_of_the_place(field) ? place : cell]);
      };
    };
    return mean_between(reader_, coefficient, state_in(0), state_in(1));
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
      if (!term.acts_along(cells_[0].axis)) continue;
      const auto potential_in = [&](std::size_t cell) {
        return read_without_negatives(reader_, term.potential, [&](Node field) {
          return reader_.in_cell(field, cells_[cell]);
        });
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
};

}  // namespace

Term gradient_flux(FaceReader& reader, std::size_t species, const std::array<Shift, 2>& cells) {
  return GradientFlux(reader, species, cells).whole();
}

}  // namespace ecotone
