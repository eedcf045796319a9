// The compact Laplacian of fourth order (Collatz's; see Lele 1992). With the second difference δ²
// along an axis, it is δ² w/dx² for the corrected density w = (1 + δ²/12)^-1 u.
//
// No linear formula of that order keeps densities positive. Written as its series,
//
//   w = u + e δ²u + e² δ⁴u,    e = -1/12,
//
// it has the same leading error, and w can be held near u. A cell then loses in proportion to what
// it has, and still loses what its neighbours gain.
#pragma once

namespace ecotone::fourth_order {

/// This is -e.
inline constexpr double compact_weight = 1.0 / 12;
/// A density's w differs from u by at most this fraction of u.
inline constexpr double greatest_correction = 0.5;
/// The Laplacian reads so many cells to either side.
inline constexpr int reach = 3;

}  // namespace ecotone::fourth_order
