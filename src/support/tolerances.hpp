// The tolerances that several rooms share. One that serves a single method is named beside it.
#pragma once

namespace ecotone {

/// Keeps a size that may be zero from dividing, and lies below every density of interest. It leaves
/// room for a factor of 1e-30 before the numbers that are flushed to zero.
inline constexpr double tiny = 1e-270;

/// The least time after or before t = 0, at which each side of the start is evaluated.
inline constexpr double instant = 1e-300;

/// Times that differ by less than this fraction differ by round-off alone.
inline constexpr double time_round_off = 1e-14;

/// A density may fall this fraction of its greatest value below zero by round-off alone.
inline constexpr double density_round_off = 1e-12;

/// A signed variable passes through zero, so its error is measured against at least this fraction
/// of its greatest size so far.
inline constexpr double signed_error_floor = 1e-3;

}  // namespace ecotone
