#pragma once

#include "ensemble/batch.hpp"
#include "grid/fields.hpp"

namespace ecotone {

/// What a batch starts from. In each field the lanes of a cell lie together.
struct BatchStart {
  explicit BatchStart(const Batch& batch);

  std::size_t width;
  std::size_t cells;
  std::size_t species;  ///< The perturbation's are not counted.
  /// With the perturbation. The varied parameters, which differ from lane to lane as a position
  /// does from cell to cell, are in `position`.
  Model model;
  Model unperturbed;  ///< It is the model without the perturbation.
  Fields state;
  Fields positions;

  /// The state and the positions, under the model's symbols.
  SymbolArrays arrays();
};

using Traces = std::vector<std::optional<Trace>>;

/// The steps of FixedSplitting, without space or on a line.
Traces run_with_fixed_steps(const Batch& batch);

/// The explicit steps of LocalMethod, each lane with its own.
Traces run_with_automatic_steps(const Batch& batch);

}  // namespace ecotone
