// A coefficient's mean over the states on the straight line between two. For one species, that
// times the difference of the densities is the exact steady flux (Kirchhoff's transform). So a
// front moves into a cell where the coefficient is zero, and a jump in it is no jump in the flux.
#pragma once

#include "operator/face_reader.hpp"

namespace ecotone {

/// The stages of a step may dip below zero, where a root or a power of a density would have no
/// value. This reads such a formula at zero there.
Term read_without_negatives(FaceReader& reader, Node formula,
                            const FaceReader::FieldValue& value_of);

/// Beside a fixed value the two states may lie `far_apart` on any grid, and more points are taken.
Term mean_between(FaceReader& reader, Node coefficient, const FaceReader::FieldValue& first,
                  const FaceReader::FieldValue& second, bool far_apart = false);

}  // namespace ecotone
