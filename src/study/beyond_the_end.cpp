#include "study/beyond_the_end.hpp"

#include <fmt/format.h>

#include "case/contents.hpp"
#include "ecotone/support/errors.hpp"
#include "output/checkpoint.hpp"

namespace ecotone {

std::unique_ptr<RunBeyondItsEnd> RunBeyondItsEnd::of(const std::filesystem::path& folder,
                                                     const Case& the_case, double span,
                                                     int threads) {
  Findings ignored;
  const auto checkpoint = find_checkpoint(folder, ignored);
  if (!checkpoint) return nullptr;
  const Problem& stored = the_case.contents().problem;
  const Case longer =
      varied_case(the_case, {fmt::format("time.end={}", stored.date_of(stored.end + span))});
  auto run = std::make_unique<RunBeyondItsEnd>(longer.contents().problem, stored.end, threads);
  read_checkpoint(*checkpoint, [&](Archive& archive) { run->simulation.serialise(archive); });
  return run;
}

const Fields& RunBeyondItsEnd::fields_after(double elapsed) {
  const double time = std::min(stored_end_ + elapsed, simulation.problem().end);
  simulation.advance_to(time);
  if (const Event* stop = simulation.stop())
    throw InputError(fmt::format("the event '{}' ends it", stop->name));
  return simulation.sample(time);
}

Frame RunBeyondItsEnd::frame_after(double elapsed, std::size_t variable) {
  return frame_of(fields_after(elapsed), variable, simulation.problem().habitat());
}

}  // namespace ecotone
