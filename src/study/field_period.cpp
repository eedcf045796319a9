#include "study/field_period.hpp"

#include <fmt/format.h>

#include "case/contents.hpp"
#include "ecotone/support/errors.hpp"
#include "output/checkpoint.hpp"
#include "study/frames.hpp"
#include "support/parallel.hpp"

namespace ecotone {

std::optional<int> periods_until_the_fields_repeat(const std::filesystem::path& folder,
                                                   const Case& the_case, double period) try {
  constexpr int looks = 5;       // in each period
  constexpr double alike = 0.1;  // It is a share of the greatest change.
  Findings ignored;
  const auto checkpoint = find_checkpoint(folder, ignored);
  if (!checkpoint) return std::nullopt;
  const Problem& stored = the_case.contents().problem;
  const double last_date = stored.date_of(stored.end + (most_periods_of_totals + 1) * period);
  const Case longer = varied_case(the_case, {fmt::format("time.end={}", last_date)});
  const Problem& problem = longer.contents().problem;
  SimulationCore simulation(problem, threads_for(0));
  read_checkpoint(*checkpoint, [&](Archive& archive) { simulation.serialise(archive); });
  const auto frames_at = [&](int look) {
    const double time = stored.end + period * (1 + look) / looks;
    simulation.advance_to(time);
    const Fields& fields = simulation.sample(time);
    std::vector<Frame> frames(problem.model.species_count());
    for (std::size_t i = 0; i < frames.size(); ++i)
      frames[i] = frame_of(fields, i, problem.habitat());
    return frames;
  };
  const std::vector<Frame> first = frames_at(0);
  std::vector<Motion> greatest(first.size());
  for (int look = 1; look <= looks * most_periods_of_totals; ++look) {
    const std::vector<Frame> frames = frames_at(look);
    bool repeats = look % looks == 0;
    for (std::size_t i = 0; i < first.size(); ++i) {
      Motion own;
      own.compare(first[i], frames[i]);
      greatest[i].compare(first[i], frames[i]);
      const FrameStatistics size = statistics_of(first[i]);
      // A species that has settled has no say.
      const double slight = 1e-4 * std::max(size.greatest, -size.least);
      repeats = repeats && own.change <= std::max(alike * greatest[i].change, slight);
    }
    if (repeats) return look / looks;
  }
  return 0;
} catch (const Error&) {
  return std::nullopt;
}

}  // namespace ecotone
