#include "analysis/regime.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/extinction.hpp"
#include "analysis/recurrence.hpp"
#include "analysis/samples.hpp"
#include "problem/forcing.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// A species is gone below this fraction of its peak, if it still falls, and below the second
// anyway.
constexpr double gone_fraction = 1e-12;
constexpr double gone_total = 1e-250;
// These are fractions of a total. Swings below the first are round-off, and below the second the
// total has settled. Crossings that differ by the third are one.
constexpr double swing_round_off = 1e-12;
constexpr double settled_swing = 1e-6;
constexpr double same_crossing = 1e-5;

using Quarters = std::array<double, 4>;

// Whether a size falls by `least_fall` or more, and will go on to zero. Where its rate of decay
// slows, as near a small cycle, that rate is extrapolated linearly in the size squared (after
// Landau).
bool dies_away(const Quarters& sizes, double least_fall, double steadiness) {
  if (!(sizes[3] > 0) || sizes[0] < least_fall * sizes[3]) return false;
  std::array<double, 3> rates{};
  for (std::size_t i = 0; i < rates.size(); ++i) rates[i] = std::log(sizes[i] / sizes[i + 1]);
  if (*std::min_element(rates.begin(), rates.end()) <= 0 || rates[2] < steadiness * rates[1])
    return false;
  return (rates[0] - rates[2]) / (sizes[0] / sizes[2] * (sizes[1] / sizes[3]) - 1) <=
         0.1 * rates[2];
}

// By Aitken's extrapolation of the last three quarters.
double limit_of(const Samples& late) {
  std::array<double, 3> levels{};
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const double from = late.times.front() + late.duration() * static_cast<double>(i + 1) / 4;
    levels[i] = tapered_mean(late.between(from, from + late.duration() / 3.9999999));
  }
  const double ratio = (levels[2] - levels[1]) / (levels[1] - levels[0]);
  return ratio > 0 && ratio < 1 ? levels[2] + (levels[2] - levels[1]) * ratio / (1 - ratio)
                                : levels[2];
}

enum class Course { absent, settled, settling, dying, waking, moving };

// Of one total, of which `late` follows the transient.
Course course_of(const Samples& all, const Samples& late, bool may_die_out, double noise) {
  double peak = 0;
  for (const double value : all.values) peak = std::max(peak, std::abs(value));
  if (peak == 0) return Course::absent;
  Quarters levels{};
  Quarters swings{};
  Samples quarter;
  for (std::size_t i = 0; i < 4; ++i) {
    const double from = late.times.front() + late.duration() * static_cast<double>(i) / 4;
    quarter = late.between(from, from + late.duration() / 3.9999999);
    if (quarter.times.empty()) return Course::moving;
    levels[i] = std::abs(tapered_mean(quarter));
    swings[i] = tapered_deviation(quarter);
  }
  const auto [least, greatest] = std::minmax_element(quarter.values.begin(), quarter.values.end());
  if (may_die_out) {
    const bool is_gone =
        *greatest < gone_fraction * peak && std::is_sorted(levels.rbegin(), levels.rend());
    if (is_gone || *greatest < gone_total || dies_away(levels, 10, 0.998)) return Course::dying;
  }
  const double size = may_die_out ? levels[3] : peak;
  // The steps' errors go up and down, so a drift in one direction is the solution's own.
  const bool is_a_drift = std::ranges::is_sorted(quarter.values) ||
                          std::ranges::is_sorted(quarter.values, std::greater());
  if (*greatest - *least <= (is_a_drift ? settled_swing : noise) * size) {
    const bool is_growing =
        std::is_sorted(swings.begin(), swings.end()) && swings[3] > 3 * swings[0];
    return is_growing && swings[3] > swing_round_off * size ? Course::waking : Course::settled;
  }
  const bool is_falling =
      may_die_out && (levels[2] > 1.5 * levels[3] || limit_of(late) < 0.7 * levels[3]);
  return dies_away(swings, 2, 0.5) && !is_falling ? Course::settling : Course::moving;
}

// The variables that the future depends on, or infinity. Forcing counts as one, and so do events.
double dimension_of(const Problem* problem) {
  if (problem == nullptr || !problem->grid.axes.empty() || !problem->model.lags.empty())
    return HUGE_VAL;
  const bool has_jumps = std::ranges::any_of(
      problem->events, [](const Event& event) { return !event.changes.empty(); });
  return static_cast<double>(problem->model.species_count() + (is_forced(*problem) ? 1 : 0) +
                             (has_jumps ? 1 : 0));
}

class Judge {
 public:
  Judge(const Series& totals, const RegimeQuestion& question)
      : totals_(totals), question_(question) {}

  Verdict verdict() {
    if (totals_.times.empty() || late(0).times.size() < 16) {
      verdict_.note =
          "too few rows of totals follow the transient; lower output.totals_every, or raise "
          "time.end";
      return verdict_;
    }
    duration_ = late(0).duration();
    for (std::size_t i = 0; i < totals_.columns.size(); ++i) {
      const double noise = std::max(settled_swing, 10 * question_.tolerance);
      courses_.push_back(course_of(all(i), late(i), question_.may_die_out[i], noise));
      verdict_.statistics.push_back(
          statistics_of(i, late(i).times.front(), totals_.times.back(), 0));
      // Rows that keep step with an event do not show its jumps.
      if (courses_[i] == Course::settled &&
          swing_at_corners(i) > 2 * noise * std::abs(verdict_.statistics[i][2]))
        courses_[i] = Course::moving;
    }
    if (question_.is_noisy) judge_by_what_is_left();
    const std::size_t on = question_.on.value_or(default_total());
    const double mean =
        question_.corners.times.empty() ? tapered_mean(late(on)) : verdict_.statistics[on][2];
    verdict_.section = {.on = on, .level = question_.level.value_or(mean), .crossings = {}};
    // What crosses the level of a settled total is round-off.
    if (courses_[on] != Course::settled) cut(verdict_.section.level);
    if (any(Course::moving) || question_.is_noisy) {
      judge_the_motion();
    } else {
      judge_the_rest();
    }
    if (any(Course::dying) && (verdict_.regime != Regime::undecided || question_.is_noisy))
      judge_the_dying();
    return verdict_;
  }

 private:
  [[nodiscard]] Samples all(std::size_t i) const { return {totals_.times, totals_.columns[i]}; }
  [[nodiscard]] Samples late(std::size_t i) const {
    return all(i).between(question_.after, HUGE_VAL);
  }
  [[nodiscard]] bool any(Course course) const {
    return std::count(courses_.begin(), courses_.end(), course) > 0;
  }

  // A trend in a random path says nothing of where it will go.
  void judge_by_what_is_left() {
    for (std::size_t i = 0; i < courses_.size(); ++i) {
      if (courses_[i] == Course::absent) continue;
      const std::vector<double>& values = totals_.columns[i];
      const double lately =
          std::ranges::max(late(i).between(totals_.times.back() - duration_ / 4, HUGE_VAL).values);
      const bool is_gone = values.back() == 0 || lately < gone_fraction * std::ranges::max(values);
      courses_[i] = question_.may_die_out[i] && is_gone ? Course::dying : Course::moving;
    }
  }

  [[nodiscard]] std::size_t default_total() const {
    const std::size_t usual = std::min<std::size_t>(1, courses_.size() - 1);
    if (courses_[usual] == Course::moving || !any(Course::moving)) return usual;
    return std::find(courses_.begin(), courses_.end(), Course::moving) - courses_.begin();
  }

  void cut(double level) {
    const std::optional<Section>& exact = question_.exact_section;
    verdict_.section = exact && exact->on == verdict_.section.on
                           ? *exact
                           : cut_section(totals_, question_.after, verdict_.section.on, level);
  }

  [[nodiscard]] Samples corners(std::size_t i) const {
    const Series& corners = question_.corners;
    return corners.times.empty() ? Samples{} : Samples{corners.times, corners.columns[i]};
  }

  [[nodiscard]] double swing_at_corners(std::size_t i) const {
    const auto values = corners(i).between(totals_.times.back() - duration_ / 4, HUGE_VAL).values;
    return values.empty() ? 0 : std::ranges::max(values) - std::ranges::min(values);
  }

  // The extremes take in a `margin` before that time, and all after it.
  [[nodiscard]] std::array<double, 3> statistics_of(std::size_t i, double from, double to,
                                                    double margin) const {
    auto [least, greatest] = extremes_of(all(i).between(from - margin, HUGE_VAL), corners(i));
    for (const double value : corners(i).between(from - margin, HUGE_VAL).values) {
      least = std::min(least, value);
      greatest = std::max(greatest, value);
    }
    return {question_.may_die_out[i] ? std::max(least, 0.0) : least, greatest,
            mean_of(i, from, to)};
  }

  [[nodiscard]] double mean_of(std::size_t i, double from, double to) const {
    return corners(i).times.empty() ? mean_between(all(i), from, to)
                                    : mean_with_corners(all(i), corners(i), from, to);
  }

  void judge_the_dying() {
    std::vector<std::size_t> falling;
    std::vector<std::string> names;
    std::vector<std::optional<double>> limits(courses_.size());
    for (std::size_t i = 0; i < courses_.size(); ++i) {
      if (courses_[i] == Course::settling) limits[i] = limit_of(late(i));
      if (courses_[i] != Course::dying) continue;
      falling.push_back(i);
      names.push_back(question_.names[i]);
    }
    const bool is_one = names.size() == 1;
    const bool are_empty = question_.is_noisy && std::ranges::all_of(falling, [&](std::size_t i) {
                             return totals_.columns[i].back() == 0;
                           });
    if (question_.problem != nullptr && !are_empty &&
        may_recover(*question_.problem, totals_, totals_.times.back() - duration_ / 2, falling,
                    limits)) {
      verdict_.period.reset();
      return settle_on(Regime::undecided,
                       fmt::format("{} {}, but may grow again when rare; raise time.end",
                                   list_words(names), is_one ? "falls" : "fall"));
    }
    verdict_.note = fmt::format("{} {} out", list_words(names), is_one ? "dies" : "die");
    verdict_.regime = Regime::extinct;
  }

  // Beyond doubt, and by enough to have parted two nearby runs.
  [[nodiscard]] bool has_positive_exponent() const {
    const auto& exponent = question_.exponent;
    return exponent && exponent->value > 3 * exponent->error && exponent->value * duration_ > 5;
  }

  void settle_on(Regime regime, const std::string& note) {
    verdict_.regime = regime;
    verdict_.note = note;
    if (regime != Regime::chaotic && regime != Regime::undecided && has_positive_exponent())
      verdict_.note = "unstable: a small disturbance would grow";
  }

  void judge_the_rest() {
    if (any(Course::waking))
      return settle_on(Regime::undecided, "a small oscillation is growing; raise time.end");
    settle_on(Regime::steady, any(Course::settling) ? "still settling, at a steady rate" : "");
  }

  void judge_the_motion() {
    if (question_.is_noisy)
      return settle_on(Regime::undecided,
                       "with noise or random weather no path repeats; see the means and extremes, "
                       "or ask 'ecotone ensemble' for the odds");
    const Section& section = verdict_.section;
    std::vector<double> ranges;
    for (std::size_t i = 0; i < courses_.size(); ++i) {
      const auto& [least, greatest, mean] = verdict_.statistics[i];
      ranges.push_back(courses_[i] == Course::moving ? greatest - least : HUGE_VAL);
    }
    const Recurrence recurrence(section, ranges);
    if (!section.is_too_coarse()) {
      const bool has_fixed_steps = question_.exact_section && question_.tolerance == 0;
      const double noise =
          (has_fixed_steps ? 10 : 1) * same_crossing + 3 * section.error + 30 * question_.tolerance;
      const auto period = recurrence.period(std::min(noise, 0.01));
      const auto rough_period = recurrence.period(std::min(100 * noise, 0.03));
      verdict_.is_doubtful = !question_.exact_section && rough_period != period;
      if (period && is_lasting(*period)) return describe_the_cycle(*period);
    }
    if (has_positive_exponent() && section.crossings.times.size() >= 10) return judge_the_parting();
    if (section.crossings.times.empty()) {
      const auto& [least, greatest, mean] = verdict_.statistics[section.on];
      return settle_on(Regime::undecided,
                       fmt::format("{} never rises through {:.6g}, and stays between {:.6g} and "
                                   "{:.6g}; raise time.end, or choose another total or level",
                                   question_.names[section.on], section.level, least, greatest));
    }
    if (section.is_too_coarse()) {
      return settle_on(Regime::undecided,
                       fmt::format("the totals are sampled too coarsely ({:.3g} rows from one "
                                   "crossing to the next); lower output.totals_every",
                                   section.rows_per_crossing));
    }
    const auto& exponent = question_.exponent;
    // Under forcing, the exponent of a torus is negative.
    const bool is_orderly = exponent && (exponent->value + exponent->error) * duration_ < 3;
    const bool is_planar = dimension_of(question_.problem) <= 2 && !is_forced(*question_.problem);
    if (!is_planar && recurrence.fills_a_fixed_set() && (is_orderly || recurrence.is_rotation()))
      return settle_on(Regime::quasi_periodic, "");
    verdict_.wants_exponent = !is_planar && !exponent && section.crossings.times.size() >= 10;
    settle_on(Regime::undecided, recurrence.size() < 24
                                     ? "too few crossings to tell; raise time.end"
                                     : "the crossings neither repeat nor fill a fixed set; raise "
                                       "time.end, or try another level");
  }

  // Two equations cannot be chaotic (Poincaré and Bendixson), and nor can a single forced one.
  void judge_the_parting() {
    if (question_.exponent.value().is_of_empty_habitat)
      return settle_on(Regime::undecided,
                       "the exponent is that of an invasion into empty habitat; raise time.end and "
                       "the transient until that is over");
    if (dimension_of(question_.problem) <= 2)
      return settle_on(Regime::undecided,
                       "the crossings do not repeat, though so few equations cannot be chaotic; "
                       "shorten the steps, or raise time.end");
    settle_on(Regime::chaotic, "");
  }

  // A swing on a slow decline crosses a level regularly too, for a while.
  [[nodiscard]] bool is_lasting(std::size_t crossings) const {
    constexpr double most_drift = 0.04;
    const std::vector<double>& times = verdict_.section.crossings.times;
    const std::size_t middle = std::min(times.size() / 2, times.size() - 1 - crossings);
    const double last = times[times.size() - 1 - crossings];
    const std::size_t on = verdict_.section.on;
    const double drift =
        mean_of(on, last, times.back()) - mean_of(on, times[middle], times[middle + crossings]);
    return totals_.times.back() - times.back() < 1.5 * (times.back() - last) &&
           std::abs(drift) <=
               most_drift * (verdict_.statistics[on][1] - verdict_.statistics[on][0]);
  }

  // Means are taken again over whole periods, and with them the level.
  void describe_the_cycle(std::size_t crossings) {
    settle_on(Regime::periodic, "");
    const std::vector<double>& times = verdict_.section.crossings.times;
    const std::size_t periods = std::max<std::size_t>(times.size() / crossings / 4, 1);
    const double to = times.back();
    const double from = times[times.size() - 1 - periods * crossings];
    verdict_.period = (to - from) / static_cast<double>(periods);
    verdict_.crossings_per_period = crossings;
    for (std::size_t i = 0; i < courses_.size(); ++i)
      verdict_.statistics[i] = statistics_of(i, from, to, *verdict_.period / 4);
    for (std::size_t i = 0; i < courses_.size() && !question_.exact_section; ++i) {
      const auto [least, greatest, mean] = verdict_.statistics[i];
      const auto values = all(i).between(from, to).values;
      const auto is_a_leap = [height = greatest - least](double a, double b) {
        return std::abs(b - a) > height / 2;
      };
      verdict_.has_spikes |= courses_[i] == Course::moving &&
                             std::ranges::adjacent_find(values, is_a_leap) != values.end();
    }
    if (!question_.level) cut(verdict_.statistics[verdict_.section.on][2]);
  }

  const Series& totals_;
  const RegimeQuestion& question_;
  double duration_ = 0;
  std::vector<Course> courses_;
  Verdict verdict_;
};

}  // namespace

std::string_view name_of(Regime regime) {
  constexpr std::array names{"steady",  "extinct",   "periodic", "quasi-periodic",
                             "chaotic", "undecided", "failed"};
  return names.at(static_cast<std::size_t>(regime));
}

void mark_as_stopped(Verdict& verdict, const std::string& event, double date) {
  verdict.regime = Regime::undecided;
  verdict.period.reset();
  verdict.wants_exponent = false;
  verdict.note = fmt::format("the event '{}' ended the run at t = {:.7g}", event, date);
}

void doubt(Verdict& verdict) {
  if (verdict.regime == Regime::undecided) return;
  verdict.note = fmt::format("it looks {}, but the run has a warning", name_of(verdict.regime));
  verdict.regime = Regime::undecided;
}

Verdict judge(const Series& totals, const RegimeQuestion& question) {
  return Judge(totals, question).verdict();
}

}  // namespace ecotone
