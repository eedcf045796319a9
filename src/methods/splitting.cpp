#include "methods/splitting.hpp"

#include <algorithm>
#include <utility>

#include "support/parallel.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

Splitting::Splitting(const Problem& problem, History& history, int threads, double overshoot)
    : threads_(threads),
      tiles_(problem.tiles()),
      history_(history),
      reaction_(problem, history_, threads),
      dispersal_(make_dispersal(problem, history_, threads)),
      inspection_(problem, overshoot),
      sizes_(problem.model.variables.size()),
      error_indicators_(tiles_.size()) {}

bool Splitting::bind(const Problem& problem) {
  if (!problem.model.lags.empty()) return false;
  reaction_.bind();
  dispersal_.reset();
  dispersal_ = make_dispersal(problem, history_, threads_);
  return true;
}

// This is the scheme. The reactions go on to `pending` before the step's end, and then dispersal
// takes the whole step. Each tile gets both while it is in cache.
std::optional<Fault> Splitting::advance(const StaggeredState& from, StaggeredState& to, double dt,
                                        double pending, DiffusionScheme scheme) {
  const SplitState& start = begin_reactions(from, to, from.pending + (dt - pending));
  dispersal_->begin_step(from.time, dt, scheme);
  if (reaction_.has_totals()) dispersal_->before_reactions(start.fields);
  parallel_for(tiles_.size(), threads_, [&](std::size_t tile, int thread) {
    react_in(tiles_[tile], start, to, thread);
    dispersal_->sweep_tile(start, to, tiles_[tile], thread);
  });
  dispersal_->finish_step(to);

  const std::optional<Fault> fault = conclude(from, to, dt, pending);
  if (fault || to.cfl.allows(dt)) return fault;
  return Fault{to.cfl.variable, {}, to.time - dt, to.cfl.rate, true};
}

std::optional<Fault> Splitting::step(const StaggeredState& from, StaggeredState& to, double dt) {
  return advance(from, to, dt, dt / 2, DiffusionScheme::crank_nicolson);
}

std::optional<Fault> Splitting::damped_step(const StaggeredState& from, StaggeredState& to,
                                            double dt) {
  std::optional<Fault> fault;
  for (int part = 0; part < damped_parts && !fault; ++part) {
    fault =
        advance(part == 0 ? from : to, to, dt / damped_parts, 0, DiffusionScheme::backward_euler);
  }
  return fault;
}

std::optional<Fault> Splitting::react(const StaggeredState& from, StaggeredState& to, double dt) {
  const SplitState& start = begin_reactions(from, to, dt);
  parallel_for(tiles_.size(), threads_,
               [&](std::size_t tile, int thread) { react_in(tiles_[tile], start, to, thread); });
  to.mark_complete();
  return conclude(from, to, 0, from.pending - dt);
}

std::optional<Fault> Splitting::show(const StaggeredState& from, StaggeredState& to) {
  const std::optional<Fault> fault = synchronise(from, to);
  for (std::size_t i = 0; i < to.sizes.size(); ++i) {
    if (to.sizes[i].least >= -density_round_off * to.sizes[i].peak) continue;
    for (double& value : std::span(to.fields[i], to.fields.layout().field_size))
      value = without_undershoot(value, false);
  }
  return fault;
}

void Splitting::copy(const SplitState& from, SplitState& to) {
  parallel_for(tiles_.size(), threads_, [&](std::size_t index, int thread) {
    const Tile& tile = tiles_[index];
    dispersal_->complete(from, to, tile, tile.stretch(0), thread);
  });
  to.mark_complete();
}

void Splitting::begin(StaggeredState& state, double time) {
  state.mark_complete();
  state.time = time;
  state.pending = 0;
  parallel_for(tiles_.size(), threads_, [&](std::size_t tile, int /*thread*/) {
    inspection_.inspect(state.fields, tiles_[tile], 0, tiles_[tile].rows);
  });
  inspection_.conclude(time, state.sizes);
}

void StaggeredState::reorthonormalise(const Reorthonormalisation& change) {
  change.apply(change.species, fields);
  for (std::size_t i = 0; i < change.species; ++i) {
    change.apply(1, deferred[i].amounts.size(), [&](std::size_t group) {
      return deferred[group * change.species + i].amounts.data();
    });
  }
  change.bound([&](std::size_t i) -> double& { return sizes[i].now; });
  for (Size& size : std::span(sizes).subspan(change.species, change.count * change.species))
    size.peak = size.now;
}

void StaggeredState::list_values(const Problem& problem, std::vector<Extent>& values) const {
  for (const Size& size : std::span(sizes).first(problem.model.species_count()))
    values.push_back({size.least, size.now});
}

void Splitting::serialise(Archive& archive, const std::string& name, StaggeredState& state) {
  // The next step would complete the fields first, and to the same bits.
  copy(state, state);
  archive.serialise_fields(name, state.fields);
  archive.serialise(name + ".clock", state.time, state.pending);
  for (std::size_t i = 0; i < state.sizes.size(); ++i)
    archive.serialise(name + ".size." + std::to_string(i), state.sizes[i].now, state.sizes[i].peak);
}

const SplitState& Splitting::begin_reactions(const StaggeredState& from, StaggeredState& to,
                                             double dt) {
  for (std::size_t i = 0; i < sizes_.size(); ++i) sizes_[i] = from.sizes[i].now;
  slice_time_ = from.time;
  reaction_.prepare(from.fields, to.fields, from.time - from.pending, dt, slice_time_, sizes_);
  if (!reaction_.has_totals()) return from;
  copy(from, to);
  reaction_.find_totals();
  return to;
}

// Each stretch is completed, reacts and is inspected while it is in the nearest cache.
void Splitting::react_in(const Tile& tile, const SplitState& from, SplitState& to, int thread) {
  const std::size_t length = reaction_.stretch_length(tile);
  std::size_t inspected = 0;
  for (std::size_t done = 0; done < tile.extent();) {
    const Stretch stretch{tile.offset + done, std::min(length, tile.extent() - done)};
    dispersal_->complete(from, to, tile, stretch, thread);
    reaction_.advance(tile, stretch, thread);
    done += stretch.length;
    const std::size_t rows = done == tile.extent() ? tile.rows : done / tile.stride;
    if (rows > inspected)
      inspection_.inspect(to.fields, tile, std::exchange(inspected, rows), rows);
  }
  error_indicators_[tile.index] = reaction_.error_indicator(tile, thread);
}

std::optional<Fault> Splitting::conclude(const StaggeredState& from, StaggeredState& to, double dt,
                                         double pending) {
  to.time = from.time + dt;
  to.pending = pending;
  to.error_indicator = *std::max_element(error_indicators_.begin(), error_indicators_.end());
  to.sizes = from.sizes;
  return inspection_.conclude(to.time - pending, to.sizes);
}

}  // namespace ecotone
