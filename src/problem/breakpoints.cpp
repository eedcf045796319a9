#include "problem/breakpoints.hpp"

#include <cmath>

namespace ecotone {

Breakpoints::Breakpoints(const Problem& problem, int generations)
    : problem_(problem), generations_(generations) {
  foresee();
}

void Breakpoints::foresee() {
  const Problem& problem = problem_;
  delays_ = problem.model.delays();
  foreseen_ = {};
  std::vector<Breakpoint>& points = foreseen_.points;
  points.push_back({.is_rough = true});
  for (const auto& [time, is_rough] : *problem.switch_times)
    points.push_back({.time = time, .is_rough = is_rough});
  for (const auto& [time, is_rough] : *problem.at_start().switch_times) {
    if (time >= 0) break;
    for (const double delay : delays_) points.push_back({time + delay, 1});
  }
  propagate(points);
}

void Breakpoints::sort_and_merge(std::vector<Breakpoint>& points) const {
  std::erase_if(
      points, [&](const Breakpoint& point) { return point.time < 0 || point.time > problem_.end; });
  if (!std::ranges::is_sorted(points, {}, &Breakpoint::time))
    std::ranges::stable_sort(points, {}, &Breakpoint::time);
  std::vector<Breakpoint> merged;
  for (const Breakpoint& point : points) {
    if (merged.empty() || point.time - merged.back().time > problem_.nudge(point.time) / 2) {
      merged.push_back(point);
      continue;
    }
    const bool is_rough = merged.back().is_rough || point.is_rough;
    if (point.generation < merged.back().generation) merged.back() = point;
    merged.back().is_rough = is_rough;
  }
  points = std::move(merged);
}

void Breakpoints::propagate(std::vector<Breakpoint>& points) const {
  // With many delays the later, smoother breakpoints are too many to be worth a step each.
  constexpr std::size_t enough = 2000;
  sort_and_merge(points);
  for (int generation = 1; generation <= generations_; ++generation) {
    if (generation > 1 && (delays_.empty() || points.size() * delays_.size() > enough)) break;
    std::vector<Breakpoint> found;
    for (Breakpoint& point : points) {
      if (point.generation != generation - 1) continue;
      point.is_propagated = true;
      for (const double delay : delays_) found.push_back({point.time + delay, generation});
    }
    points = joined(std::move(points), found);
    sort_and_merge(points);
  }
}

Breakpoint Breakpoints::next() const {
  Breakpoint first{.time = HUGE_VAL};
  for (const List* list : {&foreseen_, &of_jumps_}) {
    if (list->next < list->points.size() && list->points[list->next].time < first.time)
      first = list->points[list->next];
  }
  return first;
}

double Breakpoints::last() const {
  double time = 0;
  for (const List* list : {&foreseen_, &of_jumps_}) {
    if (list->next > 0) time = std::max(time, list->points[list->next - 1].time);
  }
  return time;
}

void Breakpoints::pass_to(double time) {
  for (List* list : {&foreseen_, &of_jumps_}) {
    list->next =
        std::ranges::upper_bound(list->points, time, {}, &Breakpoint::time) - list->points.begin();
  }
}

bool Breakpoints::is_foreseen(double time) const {
  const double slack = problem_.nudge(time) / 2;
  const auto near = std::ranges::lower_bound(foreseen_.points, time - slack, {}, &Breakpoint::time);
  return near != foreseen_.points.end() && near->time <= time + slack;
}

void Breakpoints::propagate_jumps() {
  of_jumps_.points.clear();
  for (const double time : jumps_) of_jumps_.points.push_back({time});
  propagate(of_jumps_.points);
  std::erase_if(of_jumps_.points, [&](const Breakpoint& point) { return is_foreseen(point.time); });
}

void Breakpoints::add_jump(double time) {
  constexpr std::size_t most_kept = 200;
  const double span = delays_.empty() ? 0 : generations_ * delays_.back();
  std::erase_if(jumps_, [&](double jump) { return jump + span < time || jump == time; });
  if (jumps_.size() == most_kept) jumps_.erase(jumps_.begin());
  jumps_.push_back(time);
  propagate_jumps();
  pass_to(time + problem_.nudge(time));
}

void Breakpoints::serialise(Archive& archive) {
  if (archive.format() == 1) return;
  archive.serialise_list("jumps", jumps_);
  if (archive.is_restoring()) propagate_jumps();
}

void Breakpoints::resume_at(double time) {
  pass_to(jumps_.empty() ? time : std::max(time, jumps_.back() + problem_.nudge(jumps_.back())));
}

double longest_step(const Problem& problem) {
  const Nodes formulas = joined(problem.model.equations(), problem.movement_formulas());
  const bool is_timed = problem.model.graph.depends_on(formulas, {problem.model.time});
  return problem.max_step.value_or(is_timed ? problem.end / 1000 : HUGE_VAL);
}

}  // namespace ecotone
