// Whether two formulas are the same function, judged by their values at arbitrary points.
#pragma once

#include "model/model.hpp"

namespace ecotone {

class GenericValues {
 public:
  /// It adds to the model's graph. The parameters keep their values.
  explicit GenericValues(Model& model) : model_(model) {}

  /// The formula in one cell, with an unknown for each part that is of the place and the time
  /// alone. So a source in one small patch or season is seen.
  Node abstracted(Node formula);

  /// For formulas made from such. Points where `second` has no finite value do not count, unless
  /// there are no others.
  [[nodiscard]] bool are_alike(Node first, Node second) const;

 private:
  Model& model_;
  Nodes conditions_;  // These unknowns are 0 or 1.
};

}  // namespace ecotone
