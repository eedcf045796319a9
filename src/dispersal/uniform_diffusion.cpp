#include "dispersal/uniform_diffusion.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace ecotone {

Diffusion::Diffusion(const Problem& problem, int threads)
    : problem_(problem),
      threads_(threads),
      loops_(vector_loops_for(chosen_instruction_set())),
      layout_(problem.grid),
      tiles_(layout_.tiles()) {
  for (std::size_t variable = 0; variable < problem.movements.size(); ++variable) {
    const Movement& movement = problem.movements[variable];
    if (problem.grid.axes.empty() || movement.diffusion == 0) continue;
    movers_.push_back({variable, BoundaryValues(problem, variable)});
    if (layout_.is_banded) movers_.back().along_y.emplace(layout_, movement.ends[1]);
  }
  while (scratch_.size() < (layout_.is_banded ? threads : movers_.size())) {
    scratch_.emplace_back((layout_.is_banded ? Layout::band_rows : 1) * layout_.stride);
  }
}

void Diffusion::settle(const SplitState& from, SplitState& to, const Prelude& prelude) {
  parallel_for(tiles_.size(), threads_, [&](std::size_t tile, int /*thread*/) {
    prelude(tiles_[tile], [&](Stretch stretch) { pay(from, to, stretch); });
  });
  for (InterfaceCorrection& correction : to.deferred) correction.amounts = {};
}

void Diffusion::factorise(double dt, DiffusionScheme scheme) {
  if (factorised_for_ == std::pair(dt, scheme)) return;
  factorised_for_ = {dt, scheme};
  const FlushSubnormals flush;
  const double implicit_share = scheme == DiffusionScheme::crank_nicolson ? 0.5 : 1;
  for (Mover& mover : movers_) {
    const Movement& movement = problem_.movements[mover.variable];
    const auto ratio = [&](std::size_t axis) {
      const double spacing = problem_.grid.axes[axis].spacing();
      return movement.diffusion * dt / (spacing * spacing);
    };
    mover.along_x.factorise(layout_.columns, movement.ends[0], implicit_share * ratio(0), ratio(0));
    if (mover.along_y) mover.along_y->factorise(implicit_share * ratio(1), ratio(1));
  }
}

void Diffusion::pay(const SplitState& from, SplitState& to, Stretch stretch) const {
  for (std::size_t i = 0; i < from.deferred.size(); ++i) {
    from.deferred[i].pay(from.fields[i], to.fields[i], stretch, layout_, loops_);
  }
}

void Diffusion::step(const SplitState& from, SplitState& to, double start, double dt,
                     DiffusionScheme scheme, const Prelude& prelude) {
  factorise(dt, scheme);
  if (layout_.is_banded) {
    parallel_for(tiles_.size(), threads_, [&](std::size_t tile, int thread) {
      prelude(tiles_[tile], [&](Stretch stretch) { pay(from, to, stretch); });
      for (Mover& mover : movers_) {
        loops_.step_band(mover.along_y->band(tile, to.fields[mover.variable], mover.along_x,
                                             from.deferred[mover.variable]),
                         scratch_[thread].data());
      }
    });
    join_bands(to);
  } else {
    settle(from, to, prelude);
    parallel_for(movers_.size(), threads_, [&](std::size_t index, int /*thread*/) {
      const Mover& mover = movers_[index];
      loops_.step_line(mover.along_x, to.fields[mover.variable], scratch_[index].data());
    });
  }
  for (Mover& mover : movers_) {
    mover.boundary_values.add_to(to.fields, start, dt, scheme, threads_);
  }
}

void Diffusion::join_bands(SplitState& state) {
  constexpr std::size_t stretch = 512;
  const std::size_t stretches = (layout_.stride - 1) / stretch + 1;
  for (const Mover& mover : movers_) mover.along_y->open(state.deferred[mover.variable]);
  parallel_for(stretches * movers_.size(), threads_, [&](std::size_t task, int /*thread*/) {
    const Mover& mover = movers_[task / stretches];
    const std::size_t first = task % stretches * stretch;
    mover.along_y->solve(state.deferred[mover.variable], first,
                         std::min(stretch, layout_.stride - first), loops_);
  });
}

}  // namespace ecotone
