#include "dispersal/uniform_diffusion.hpp"

#include <algorithm>
#include <utility>

#include "problem/fourth_order.hpp"
#include "support/parallel.hpp"

namespace ecotone {

UniformDiffusion::UniformDiffusion(const Problem& problem, History& history, int threads)
    : problem_(problem),
      threads_(threads),
      loops_(vector_loops_for(chosen_instruction_set())),
      layout_(problem.grid),
      tiles_(layout_.tiles()),
      corrections_(problem, history, threads) {
  for (std::size_t variable = 0; variable < problem.movements.size(); ++variable) {
    const Movement& movement = problem.movements[variable];
    if (problem.grid.axes.empty() || movement.diffusion == 0) continue;
    movers_.push_back({variable, BoundarySources(problem, variable, corrections_)});
    if (layout_.is_banded) movers_.back().along_y.emplace(layout_, movement.ends[1]);
    for (std::size_t axis = 0; movement.is_fourth_order && axis < movement.ends.size(); ++axis) {
      movers_.back().series.emplace_back(problem.grid, axis, movement.ends[axis],
                                         problem.model.variables[variable].is_signed, threads);
    }
  }
  while (scratch_.size() < (layout_.is_banded ? threads : movers_.size()))
    scratch_.emplace_back((layout_.is_banded ? Layout::band_rows : 1) * layout_.stride);
}

void UniformDiffusion::begin_step(double start, double dt, DiffusionScheme scheme) {
  start_ = start;
  corrections_.begin_step(start, dt);
  if (dt == dt_ && scheme == scheme_) return;
  dt_ = dt;
  scheme_ = scheme;
  factorise();
}

void UniformDiffusion::factorise() {
  const FlushSubnormals flush;
  const double implicitness = scheme_ == DiffusionScheme::crank_nicolson ? 0.5 : 1;
  for (Mover& mover : movers_) {
    const Movement& movement = problem_.movements[mover.variable];
    for (std::size_t axis = 0; axis < problem_.grid.axes.size(); ++axis) {
      const double spacing = problem_.grid.axes[axis].spacing();
      double c = movement.diffusion * dt_ / (spacing * spacing);
      double a = implicitness * c - (movement.is_fourth_order ? fourth_order::compact_weight : 0);
      mover.is_by_series[axis] = movement.is_fourth_order && a < SeriesSweep::greatest_weight;
      if (mover.is_by_series[axis])
        mover.series[axis].set_step(std::exchange(a, 0), std::exchange(c, 0));
      if (axis == 0) mover.along_x.factorise(layout_.columns, movement.ends[0], a, c);
      if (axis == 1 && mover.along_y) mover.along_y->factorise(a, c);
    }
  }
}

void UniformDiffusion::complete(const SplitState& from, SplitState& to, const Tile& /*tile*/,
                                Stretch stretch, int /*thread*/) {
  for (std::size_t i = 0; i < from.deferred.size(); ++i)
    from.deferred[i].apply(from.fields[i], to.fields[i], stretch, layout_, loops_);
}

// Totals need whole fields, so with them the bands wait for a pass of their own.
void UniformDiffusion::sweep_tile(const SplitState& from, SplitState& to, const Tile& tile,
                                  int thread) {
  if (layout_.is_banded && !corrections_.has_totals()) sweep_band(from, to, tile.index, thread);
}

void UniformDiffusion::sweep_band(const SplitState& from, SplitState& to, std::size_t band,
                                  int thread) {
  for (Mover& mover : movers_) {
    double* field = to.fields[mover.variable];
    if (mover.is_by_series[0])
      mover.series[0].step_rows(field, tiles_[band].first.row, tiles_[band].rows, thread);
    if (mover.is_by_series[0] && mover.is_by_series[1]) continue;
    loops_.step_band(mover.along_y->band(band, field, mover.along_x, from.deferred[mover.variable]),
                     scratch_[thread].data());
  }
}

void UniformDiffusion::finish_step(SplitState& state) {
  if (corrections_.has_totals()) {
    corrections_.find_totals(state.fields);
    parallel_for(tiles_.size(), threads_,
                 [&](std::size_t band, int thread) { sweep_band(state, state, band, thread); });
  }
  if (layout_.is_banded) {
    solve_interfaces(state);
    sweep_columns_by_series(state.fields);
  } else {
    parallel_for(movers_.size(), threads_, [&](std::size_t index, int /*thread*/) {
      Mover& mover = movers_[index];
      double* line = state.fields[mover.variable];
      if (mover.is_by_series[0]) return mover.series[0].step_rows(line, 0, 1, 0);
      loops_.step_line(mover.along_x, line, scratch_[index].data());
    });
  }
  corrections_.find(state.fields, dt_);
  for (Mover& mover : movers_)
    mover.boundary_sources.add_to(state.fields, start_, dt_, scheme_, threads_);
}

void UniformDiffusion::solve_interfaces(SplitState& state) {
  // Columns are independent, so they may be cut by the threads.
  constexpr std::size_t unit = 64;
  const std::size_t stretch =
      unit * std::clamp<std::size_t>(layout_.stride * movers_.size() / threads_ / unit, 1, 8);
  const std::size_t stretches = (layout_.stride - 1) / stretch + 1;
  for (const Mover& mover : movers_) {
    state.deferred[mover.variable].amounts = {};
    if (!mover.is_by_series[1]) mover.along_y->open(state.deferred[mover.variable]);
  }
  parallel_for(stretches * movers_.size(), threads_, [&](std::size_t task, int /*thread*/) {
    const Mover& mover = movers_[task / stretches];
    if (mover.is_by_series[1]) return;
    const std::size_t first = task % stretches * stretch;
    mover.along_y->solve(state.deferred[mover.variable], first,
                         std::min(stretch, layout_.stride - first), loops_);
  });
}

void UniformDiffusion::sweep_columns_by_series(Fields& fields) {
  if (std::ranges::none_of(movers_, [](const Mover& mover) { return mover.is_by_series[1]; }))
    return;
  parallel_for(tiles_.size(), threads_, [&](std::size_t band, int /*thread*/) {
    for (Mover& mover : movers_) {
      if (mover.is_by_series[1]) mover.series[1].share_edges(fields[mover.variable], tiles_[band]);
    }
  });
  parallel_for(tiles_.size(), threads_, [&](std::size_t band, int thread) {
    for (Mover& mover : movers_) {
      if (mover.is_by_series[1])
        mover.series[1].step_band(fields[mover.variable], tiles_[band], thread);
    }
  });
}

}  // namespace ecotone
