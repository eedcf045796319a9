#include "solver/splitting.hpp"

namespace ecotone {

Splitting::Splitting(const Problem& problem, int threads)
    : patches_(Layout(problem.grid).patches()),
      reaction_(problem, threads),
      diffusion_(problem, threads),
      inspection_(problem) {}

void Splitting::react(Fields& fields, std::size_t patch) {
  reaction_.apply(fields, patches_[patch]);
  inspection_.inspect(fields, patch);
}

std::optional<Fault> Splitting::step(const Staggered& from, Staggered& to, double duration,
                                     bool is_damped) {
  const double start = from.time;
  reaction_.prepare(start - from.lag, from.lag + duration / 2);
  const auto prelude = [&](std::size_t patch) { react(to.fields, patch); };
  if (is_damped) {
    diffusion_.damped_step(from, to, start, duration, prelude);
  } else {
    diffusion_.step(from, to, start, duration, prelude);
  }
  to.time = start + duration;
  to.lag = duration / 2;
  to.peaks = from.peaks;
  return inspection_.conclude(start + duration / 2, to.peaks);
}

std::optional<Fault> Splitting::synchronise(const Staggered& from, Staggered& to) {
  reaction_.prepare(from.time - from.lag, from.lag);
  diffusion_.settle(from, to, [&](std::size_t patch) { react(to.fields, patch); });
  to.time = from.time;
  to.lag = 0;
  to.peaks = from.peaks;
  return inspection_.conclude(to.time, to.peaks);
}

}  // namespace ecotone
