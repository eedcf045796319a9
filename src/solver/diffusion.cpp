#include "solver/diffusion.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace ecotone {

Diffusion::Diffusion(const Problem& problem, int threads)
    : problem_(problem),
      threads_(threads),
      sweeps_(sweeps_for(chosen_instruction_set())),
      patches_(Layout(problem.grid).patches()) {
  for (std::size_t variable = 0; variable < problem.movements.size(); ++variable) {
    if (problem.grid.axes.empty() || problem.movements[variable].diffusion == 0) continue;
    movers_.push_back({variable, BoundaryValues(problem, variable)});
  }
  const Layout layout(problem.grid);
  const std::size_t size = layout.is_banded ? std::max(2 * Layout::band_rows * layout.stride,
                                                       Sweeps::strip * layout.rows)
                                            : layout.stride;
  for (int thread = 0; thread < threads; ++thread) scratch_.emplace_back(size);
}

void Diffusion::step(Fields& fields, double start, double duration, const Prelude& prelude) {
  advance(fields, start, duration, DiffusionScheme::crank_nicolson, prelude);
}

void Diffusion::damped_step(Fields& fields, double start, double duration, const Prelude& prelude) {
  // At D dt/dx² = 50, sixteen steps shrink the shortest wave below round-off.
  constexpr int parts = 16;
  const Prelude nothing = [](std::size_t /*patch*/, int /*thread*/) {};
  for (int part = 0; part < parts; ++part) {
    advance(fields, start + part * duration / parts, duration / parts,
            DiffusionScheme::backward_euler, part == 0 ? prelude : nothing);
  }
}

void Diffusion::factorise(double duration, DiffusionScheme scheme) {
  if (factorised_for_ == std::pair(duration, scheme)) return;
  factorised_for_ = {duration, scheme};
  const FlushSubnormals flush;
  for (Mover& mover : movers_) {
    const Movement& movement = problem_.movements[mover.variable];
    for (std::size_t i = 0; i < problem_.grid.axes.size(); ++i) {
      const Axis& axis = problem_.grid.axes[i];
      const double ratio = movement.diffusion * duration / (axis.spacing() * axis.spacing());
      mover.along[i].factorise(axis.cells, movement.ends[i],
                               scheme == DiffusionScheme::crank_nicolson ? ratio / 2 : ratio,
                               ratio);
    }
  }
}

void Diffusion::advance(Fields& fields, double start, double duration, DiffusionScheme scheme,
                        const Prelude& prelude) {
  factorise(duration, scheme);
  const Layout& layout = fields.layout();
  parallel_for(patches_.size(), threads_, [&](std::size_t patch, int thread) {
    prelude(patch, thread);
    if (!layout.is_banded) return;
    for (const Mover& mover : movers_) {
      sweeps_.along_rows(mover.along[0], fields[mover.variable] + patches_[patch].offset,
                         layout.stride, scratch_[thread].data());
    }
  });

  const std::size_t strips = layout.is_banded ? (layout.columns - 1) / Sweeps::strip + 1 : 1;
  parallel_for(strips * movers_.size(), threads_, [&](std::size_t task, int thread) {
    const Mover& mover = movers_[task % movers_.size()];
    const std::size_t column = task / movers_.size() * Sweeps::strip;
    double* values = fields[mover.variable] + column;
    if (layout.is_banded) {
      sweeps_.down_columns(mover.along[1], values, std::min(Sweeps::strip, layout.stride - column),
                           layout.stride, scratch_[thread].data());
    } else {
      sweeps_.along_line(mover.along[0], values, scratch_[thread].data());
    }
  });

  for (Mover& mover : movers_) {
    mover.boundary_values.add_to(fields[mover.variable], layout, start, duration, scheme, threads_);
  }
}

}  // namespace ecotone
