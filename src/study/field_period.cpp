#include "study/field_period.hpp"

#include "ecotone/support/errors.hpp"
#include "study/beyond_the_end.hpp"
#include "study/frames.hpp"
#include "support/parallel.hpp"

namespace ecotone {

std::optional<int> periods_until_the_fields_repeat(const std::filesystem::path& folder,
                                                   const Case& the_case, double period) try {
  constexpr int looks = 5;       // in each period
  constexpr double alike = 0.1;  // It is a share of the greatest change.
  const auto run =
      RunBeyondItsEnd::of(folder, the_case, (most_periods_of_totals + 1) * period, threads_for(0));
  if (!run) return std::nullopt;
  const Problem& problem = run->simulation.problem();
  const auto frames_at = [&](int look) {
    const Fields& fields = run->fields_after(period * (1 + look) / looks);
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
