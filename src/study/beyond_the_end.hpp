// A finished run, which goes on from its checkpoint and writes nothing.
#pragma once

#include <filesystem>

#include "ecotone/case/case.hpp"
#include "pattern/frame.hpp"
#include "simulation/simulation_core.hpp"

namespace ecotone {

class RunBeyondItsEnd {
 public:
  /// It can go on for the time `span`. There is none without a checkpoint. Throws an Error where
  /// the case cannot last so long.
  static std::unique_ptr<RunBeyondItsEnd> of(const std::filesystem::path& folder,
                                             const Case& the_case, double span, int threads);
  RunBeyondItsEnd(const Problem& longer, double stored_end, int threads)
      : simulation(longer, threads), stored_end_(stored_end) {}

  /// The time is counted from the stored end, and rises from call to call.
  const Fields& fields_after(double elapsed);
  Frame frame_after(double elapsed, std::size_t variable);

  SimulationCore simulation;

 private:
  double stored_end_;
};

}  // namespace ecotone
