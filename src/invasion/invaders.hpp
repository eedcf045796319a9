// Which species can be rare, and the linear equations that they then obey.
#pragma once

#include "problem/season.hpp"

namespace ecotone {

using Invaders = std::vector<std::size_t>;  ///< They are indices of species, rising.

/// The species of those `names`, with the others that must be rare if they are to be, as the young
/// must for the adults. Without names, all that can be. Throws an InputError where one has a
/// source.
Invaders invaders_among(const Problem& typed, const std::vector<std::string>& names);

/// The invaders' equations become linear in them, and the others' lose them. Residents that have no
/// effect on the invaders stand still.
struct Invasion {
  /// Throws an InputError where the equations have no derivative at zero.
  Invasion(Problem typed, Invaders its_invaders);

  [[nodiscard]] bool is_invader(std::size_t variable) const {
    return std::ranges::binary_search(invaders, variable);
  }
  /// Whether their rates depend on the time itself, or an event changes them.
  [[nodiscard]] bool is_forced() const;
  [[nodiscard]] Repeats repeats() const;

  Problem problem;  ///< Its invaders start at 0, and are signed.
  Invaders invaders;
  std::vector<std::size_t> residents;  ///< These variables matter to the invaders.
};

}  // namespace ecotone
