// Reads the formulas of the species' movement near a face. For a perturbation each reading is a
// stand-in, until the finished flux is differentiated along them all.
#pragma once

#include <map>

#include "operator/stencil.hpp"

namespace ecotone {

class FaceReader {
 public:
  /// What a field is on the face. A species' value is made of this reader's own terms.
  using FieldValue = std::function<Term(Node field)>;

  FaceReader(Stencil& stencil, const Hoisting& hoisting, std::size_t variable);

  [[nodiscard]] Stencil& stencil() const { return stencil_; }
  [[nodiscard]] const Hoisting& hoisting() const { return hoisting_; }
  [[nodiscard]] const Model& model() const { return hoisting_.model; }
  [[nodiscard]] bool is_for_a_perturbation() const { return !perturbation_of_.empty(); }
  /// The number of species that are no perturbation.
  [[nodiscard]] std::size_t species_count() const { return species_count_; }
  /// The species whose own field that is, if any.
  [[nodiscard]] std::optional<std::size_t> species_of(Node field) const;
  [[nodiscard]] bool is_of_the_place(Node field) const;

  /// A perturbation leaves unchanged what is no species and no formula of a movement.
  Term read(Node expression, Shift shift);
  Term read(Node expression, const FieldValue& value_of);
  Term in_cell(Node field, Shift shift = {}) {
    return species_of(field) ? read(field, shift) : stencil_.at(field, shift);
  }

  /// The derivative of a formula by a field, and a product of two formulas, as more that can be
  /// read.
  Node slope_of(Node formula, Node field);
  Node product_of(Node first, Node second);

  /// The term as the solution itself has it.
  Term with_values(Term term);
  /// The same, or for a perturbation the change in that.
  Term finished(Term term);

  /// For another term that the perturbation changes.
  Term stand_in_for(Term value, Term change);

 private:
  Term change_in(Node formula);

  Stencil& stencil_;
  const Hoisting& hoisting_;
  std::size_t species_count_ = 0;
  std::map<Node, Node> perturbation_of_;
  std::map<Node, Node> perturbed_by_;  // It gives the species of each perturbation's field.
  Nodes stand_ins_;
  Nodes values_;
  Nodes changes_;
};

}  // namespace ecotone
