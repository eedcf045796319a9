// Runs the members of an ensemble, a block at a time.
#pragma once

#include <map>
#include <mutex>

#include "forecast/design.hpp"
#include "inference/solver.hpp"

namespace ecotone {

/// What is kept of some neighbouring members, in one variant.
struct Block {
  std::vector<double> numbers;  ///< For each of the RunColumns, a value for each member.
  std::map<std::size_t, std::string> failures{};  ///< They are kept by the place in the block.
  /// A block with maps has one member. These are its fields: the habitat, the time of each mapped
  /// outcome, and each variable at each time.
  std::vector<double> maps{};
};

/// Several threads may each run a block. A member's result depends on nothing but its number.
class Members {
 public:
  /// Throws an InputError where the variants do not have the same quantities.
  explicit Members(Design design);

  [[nodiscard]] const Design& design() const { return design_; }
  [[nodiscard]] const RunColumns& columns() const { return columns_; }
  /// So many members make a block. In the last, those beyond the plan's runs are NaN.
  [[nodiscard]] std::size_t block_size() const { return block_size_; }
  [[nodiscard]] std::size_t blocks() const { return (design_.plan().runs - 1) / block_size_ + 1; }
  /// The fields in a block's maps.
  [[nodiscard]] std::size_t map_count() const;

  /// `may_go_on` hears of the share that is done. Nothing, if it says no.
  [[nodiscard]] std::optional<Block> run(std::size_t block, std::size_t variant, int threads,
                                         const std::function<bool(double)>& may_go_on) const;

 private:
  class Runner;

  [[nodiscard]] std::unique_ptr<Solver> take_a_solver(std::size_t variant, int threads) const;

  Design design_;
  RunColumns columns_;
  std::size_t block_size_ = 1;
  std::vector<bool> lie_side_by_side_;  // For each variant.
  mutable std::mutex mutex_;            // It guards the solvers that no thread is using.
  mutable std::multimap<std::pair<std::size_t, int>, std::unique_ptr<Solver>> idle_;
};

}  // namespace ecotone
