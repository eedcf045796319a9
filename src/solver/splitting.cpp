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

std::optional<Fault> Splitting::step(const Staggered& from, Staggered& to, double duration) {
  return advance(from, to, duration, duration / 2, DiffusionScheme::crank_nicolson);
}

std::optional<Fault> Splitting::damped_step(const Staggered& from, Staggered& to, double duration) {
  // At D dt/dx² = 50, sixteen parts shrink the shortest wave below round-off.
  constexpr int parts = 16;
  std::optional<Fault> fault;
  for (int part = 0; part < parts && !fault; ++part) {
    fault =
        advance(part == 0 ? from : to, to, duration / parts, 0, DiffusionScheme::backward_euler);
  }
  return fault;
}

std::optional<Fault> Splitting::advance(const Staggered& from, Staggered& to, double duration,
                                        double lag, DiffusionScheme scheme) {
  const double start = from.time;
  reaction_.prepare(start - from.lag, from.lag + (duration - lag));
  diffusion_.step(from, to, start, duration, scheme,
                  [&](std::size_t patch) { react(to.fields, patch); });
  to.time = start + duration;
  to.lag = lag;
  to.peaks = from.peaks;
  return inspection_.conclude(to.time - lag, to.peaks);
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
