#include "stepping/splitting.hpp"

#include <algorithm>
#include <utility>

#include "problem/start.hpp"

namespace ecotone {

Splitting::Splitting(const Problem& problem, int threads)
    : problem_(problem),
      threads_(threads),
      tiles_(Layout(problem.grid).tiles()),
      reaction_(problem, threads),
      dispersal_(make_dispersal(problem, reaction_.history(), threads)),
      inspection_(problem),
      floors_(problem.model.variables.size()),
      error_indicators_(tiles_.size()) {}

void Splitting::start(StaggeredState& state) {
  fill_start(state.fields, problem_, threads_);
  for (const Tile& tile : tiles_) inspection_.inspect(state.fields, tile, 0, tile.rows);
  inspection_.conclude(0, state.sizes);
  std::size_t field = 0;
  for (const std::size_t species : delayed_species(problem_.model)) {
    std::copy_n(state.fields[species], state.fields.layout().field_size,
                reaction_.history().draft()[field++]);
  }
  remember(true);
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

std::optional<Fault> Splitting::advance(const StaggeredState& from, StaggeredState& to, double dt,
                                        double lag, DiffusionScheme scheme) {
  dispersal_->step(prepare(from, to, from.lag + (dt - lag)), to, from.time, dt, scheme,
                   reactions_in(to.fields));
  const std::optional<Fault> fault = conclude(from, to, dt, lag);
  if (fault || to.cfl.allows(dt)) return fault;
  return Fault{to.cfl.variable, {}, to.time - dt, to.cfl.rate, true};
}

std::optional<Fault> Splitting::react(const StaggeredState& from, StaggeredState& to, double dt) {
  dispersal_->settle(prepare(from, to, dt), to, reactions_in(to.fields));
  return conclude(from, to, 0, from.lag - dt);
}

void Splitting::reorthonormalise(const Reorthonormalisation& change,
                                 std::initializer_list<StaggeredState*> states) {
  reaction_.history().reorthonormalise(change);
  for (StaggeredState* state : states) {
    change.apply(change.species, state->fields);
    for (std::size_t i = 0; i < change.species; ++i) {
      change.apply(1, state->deferred[i].amounts.size(), [&](std::size_t group) {
        return state->deferred[group * change.species + i].amounts.data();
      });
    }
    change.bound([&](std::size_t i) -> double& { return state->sizes[i].now; });
    for (Size& size :
         std::span(state->sizes).subspan(change.species, change.count * change.species))
      size.peak = size.now;
  }
}

void Splitting::serialise(Archive& archive,
                          std::initializer_list<std::pair<std::string, StaggeredState*>> states) {
  reaction_.history().serialise(archive);
  for (const auto& [name, state] : states) {
    // The next step would pay the crossings first, and to the same bits.
    copy(*state, *state);
    archive.serialise_fields(name, state->fields);
    archive.serialise(name + ".clock", state->time, state->lag);
    for (std::size_t i = 0; i < state->sizes.size(); ++i)
      archive.serialise(name + ".size." + std::to_string(i), state->sizes[i].now,
                        state->sizes[i].peak);
  }
}

const SplitState& Splitting::prepare(const StaggeredState& from, StaggeredState& to, double dt) {
  for (std::size_t i = 0; i < floors_.size(); ++i) {
    // A variable that is zero everywhere has no size yet, and its first step is not judged here.
    const double size = from.sizes[i].now;
    floors_[i] =
        size == 0 ? HUGE_VAL
                  : std::max(problem_.model.variables[i].is_signed ? size : 1e-20 * size, 1e-280);
  }
  slice_time_ = from.time;
  reaction_.prepare(from.time - from.lag, dt, slice_time_, floors_);
  if (!reaction_.has_totals()) return from;
  copy(from, to);
  reaction_.find_totals(to.fields);
  return to;
}

Dispersal::Prelude Splitting::reactions_in(Fields& fields) {
  return [this, &fields](const Tile& tile, const Completion& complete) {
    // When a stretch is asked for, the rows before it have reacted, and are in the nearest cache.
    const std::size_t stride = fields.layout().stride;
    std::size_t inspected = 0;
    const auto go_on_to = [&](Stretch stretch) {
      if (stretch.offset >= tile.offset + (inspected + 1) * stride) {
        const std::size_t reacted = (stretch.offset - tile.offset) / stride;
        inspection_.inspect(fields, tile, std::exchange(inspected, reacted), reacted);
      }
      complete(stretch);
    };
    error_indicators_[tile.index] = reaction_.apply(fields, tile, std::ref(go_on_to));
    inspection_.inspect(fields, tile, inspected, tile.rows);
  };
}

std::optional<Fault> Splitting::conclude(const StaggeredState& from, StaggeredState& to, double dt,
                                         double lag) {
  to.time = from.time + dt;
  to.lag = lag;
  to.error_indicator = *std::max_element(error_indicators_.begin(), error_indicators_.end());
  to.sizes = from.sizes;
  return inspection_.conclude(to.time - lag, to.sizes);
}

}  // namespace ecotone
