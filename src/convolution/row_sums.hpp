// A kernel's weights as a few passes over whole rows. Each pass adds up some rows of the source,
// and then takes that sum at some offsets along the row.
//
// Where the weights are a product a(across) b(up), as a Gaussian's and a top hat's are, each pass
// adds the next rows to the sum before it, and serves the columns that are just so tall within the
// reach. The work then grows with the reach, and not with its square.
#pragma once

#include "convolution/kernel_weights.hpp"

namespace ecotone {

struct RowSum {
  struct Offset {
    int cells;
    double weight;
  };

  bool adds_to_the_last = false;
  std::vector<Offset> rows{};
  std::vector<Offset> columns{};
};

/// Sets `weights` to those that the passes give, which differ only on a rim that is next to
/// nothing.
std::vector<RowSum> row_sums_for(KernelWeights& weights);

}  // namespace ecotone
