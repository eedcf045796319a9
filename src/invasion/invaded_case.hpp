// A case as `persistence` reads it, for any values of its keys, and the error that its cells and
// steps leave in the rate.
#pragma once

#include "case/assembly.hpp"
#include "invasion/rare_growth.hpp"

namespace ecotone {

/// It needs no start and no end, and has automatic steps and no noise.
Case load_for_invasion(const std::string& name_or_path, const std::vector<std::string>& overrides);

class InvadedCase {
 public:
  /// `the_case` has its cells.
  InvadedCase(Case the_case, Invaders invaders);

  [[nodiscard]] const Case& base() const { return case_; }
  [[nodiscard]] const Invaders& invaders() const { return invaders_; }
  [[nodiscard]] double accuracy() const { return case_.contents().wanted_accuracy(); }

  /// The `assignments` are as for --set. Any thread may call it. Where the cells are too coarse
  /// to give a rate at all, finer ones give it, without its `state`.
  [[nodiscard]] RareGrowth growth(const std::vector<std::string>& assignments,
                                  const RunContext& context, bool wants_sensitivity = false) const;
  /// Whether the case can be read with them.
  [[nodiscard]] bool allows(const std::vector<std::string>& assignments) const;

  /// The same case, with so many times the cells along each axis, and steps to match.
  [[nodiscard]] InvadedCase refined(double factor,
                                    const std::vector<std::string>& assignments = {}) const;
  /// That of `own`, the growth with those assignments, from another grid. It is 0 without space.
  [[nodiscard]] double grid_error(const RareGrowth& own,
                                  const std::vector<std::string>& assignments,
                                  const RunContext& context) const;
  /// Whether a grid of twice the cells along each axis is within reach.
  [[nodiscard]] bool can_be_refined() const;

 private:
  [[nodiscard]] Problem read(const std::vector<std::string>& assignments) const;

  Case case_;
  Invaders invaders_;
  Document document_;
};

/// A case that leaves its cells open gets the coarsest that are tried. Another stays as it is.
Case on_a_first_grid(const Case& the_case);

}  // namespace ecotone
