#include "solver/splitting.hpp"

#include "support/parallel.hpp"

namespace ecotone {

Splitting::Splitting(const Problem& problem, int threads)
    : threads_(threads),
      patches_(Layout(problem.grid).patches()),
      reaction_(problem, threads),
      diffusion_(problem, threads),
      inspection_(problem) {}

void Splitting::react(const Fields& from, Fields& to, std::size_t patch) {
  reaction_.apply(from, to, patches_[patch]);
  inspection_.inspect(to, patch);
}

std::optional<Fault> Splitting::step(const Staggered& from, Staggered& to, double duration,
                                     bool is_damped) {
  const double start = from.time;
  reaction_.prepare(start - from.lag, from.lag + duration / 2);
  const auto prelude = [&](std::size_t patch, int /*thread*/) {
    react(from.fields, to.fields, patch);
  };
  if (is_damped) {
    diffusion_.damped_step(to.fields, start, duration, std::cref(prelude));
  } else {
    diffusion_.step(to.fields, start, duration, std::cref(prelude));
  }
  to.time = start + duration;
  to.lag = duration / 2;
  to.peaks = from.peaks;
  return inspection_.conclude(start + duration / 2, to.peaks);
}

std::optional<Fault> Splitting::synchronise(const Staggered& from, Staggered& to) {
  reaction_.prepare(from.time - from.lag, from.lag);
  parallel_for(patches_.size(), threads_,
               [&](std::size_t patch, int /*thread*/) { react(from.fields, to.fields, patch); });
  to.time = from.time;
  to.lag = 0;
  to.peaks = from.peaks;
  return inspection_.conclude(to.time, to.peaks);
}

}  // namespace ecotone
