#include "solver/splitting.hpp"

#include <algorithm>
#include <utility>

#include "solver/start.hpp"

namespace ecotone {

Splitting::Splitting(const Problem& problem, int threads)
    : problem_(problem),
      threads_(threads),
      patches_(Layout(problem.grid).patches()),
      reaction_(problem, threads),
      dispersal_(make_dispersal(problem, reaction_.history(), threads)),
      inspection_(problem),
      floors_(problem.model.variables.size()),
      roughness_(patches_.size()) {}

void Splitting::start(Staggered& state) {
  fill_start(state.fields, problem_, threads_);
  for (const Patch& patch : patches_) inspection_.inspect(state.fields, patch, 0, patch.rows);
  inspection_.conclude(0, state.sizes);
  std::size_t field = 0;
  for (const std::size_t species : delayed_species(problem_.model)) {
    std::copy_n(state.fields[species], state.fields.layout().field_size,
                reaction_.history().draft()[field++]);
  }
  remember(true);
}

std::optional<Fault> Splitting::step(const Staggered& from, Staggered& to, double duration) {
  return advance(from, to, duration, duration / 2, DiffusionScheme::crank_nicolson);
}

std::optional<Fault> Splitting::damped_step(const Staggered& from, Staggered& to, double duration) {
  std::optional<Fault> fault;
  for (int part = 0; part < damped_parts && !fault; ++part) {
    fault = advance(part == 0 ? from : to, to, duration / damped_parts, 0,
                    DiffusionScheme::backward_euler);
  }
  return fault;
}

std::optional<Fault> Splitting::advance(const Staggered& from, Staggered& to, double duration,
                                        double lag, DiffusionScheme scheme) {
  dispersal_->step(prepare(from, to, from.lag + (duration - lag)), to, from.time, duration, scheme,
                   reactions_in(to.fields));
  const std::optional<Fault> fault = conclude(from, to, duration, lag);
  if (fault || to.pace.allows(duration)) return fault;
  return Fault{to.pace.variable, {}, to.time - duration, to.pace.cells_per_time, true};
}

std::optional<Fault> Splitting::react(const Staggered& from, Staggered& to, double duration) {
  dispersal_->settle(prepare(from, to, duration), to, reactions_in(to.fields));
  return conclude(from, to, 0, from.lag - duration);
}

void Splitting::mix(const Mixing& mixing, std::initializer_list<Staggered*> states) {
  reaction_.history().mix(mixing);
  for (Staggered* state : states) {
    mixing.apply(mixing.species, state->fields);
    for (std::size_t i = 0; i < mixing.species; ++i) {
      mixing.apply(1, state->owed[i].amounts.size(), [&](std::size_t group) {
        return state->owed[group * mixing.species + i].amounts.data();
      });
    }
    mixing.bound([&](std::size_t i) -> double& { return state->sizes[i].now; });
    for (Size& size :
         std::span(state->sizes).subspan(mixing.species, mixing.count * mixing.species))
      size.peak = size.now;
  }
}

void Splitting::keep(Archive& archive,
                     std::initializer_list<std::pair<std::string, Staggered*>> states) {
  reaction_.history().keep(archive);
  for (const auto& [name, state] : states) {
    // The next step would pay the crossings first, and to the same bits.
    copy(*state, *state);
    archive.keep_fields(name, state->fields);
    archive.keep(name + ".clock", state->time, state->lag);
    for (std::size_t i = 0; i < state->sizes.size(); ++i)
      archive.keep(name + ".size." + std::to_string(i), state->sizes[i].now, state->sizes[i].peak);
  }
}

const Diffusing& Splitting::prepare(const Staggered& from, Staggered& to, double duration) {
  for (std::size_t i = 0; i < floors_.size(); ++i) {
    // A variable that is zero everywhere has no size yet, and its first step is not judged here.
    const double size = from.sizes[i].now;
    floors_[i] =
        size == 0 ? HUGE_VAL
                  : std::max(problem_.model.variables[i].is_signed ? size : 1e-20 * size, 1e-280);
  }
  slice_time_ = from.time;
  reaction_.prepare(from.time - from.lag, duration, slice_time_, floors_);
  if (!reaction_.has_totals()) return from;
  copy(from, to);
  reaction_.find_totals(to.fields);
  return to;
}

Dispersal::Prelude Splitting::reactions_in(Fields& fields) {
  return [this, &fields](const Patch& patch, const Completion& complete) {
    // When a stretch is asked for, the rows before it have reacted, and are in the nearest cache.
    const std::size_t stride = fields.layout().stride;
    std::size_t inspected = 0;
    const auto go_on_to = [&](Stretch stretch) {
      if (stretch.offset >= patch.offset + (inspected + 1) * stride) {
        const std::size_t reacted = (stretch.offset - patch.offset) / stride;
        inspection_.inspect(fields, patch, std::exchange(inspected, reacted), reacted);
      }
      complete(stretch);
    };
    roughness_[patch.index] = reaction_.apply(fields, patch, std::ref(go_on_to));
    inspection_.inspect(fields, patch, inspected, patch.rows);
  };
}

std::optional<Fault> Splitting::conclude(const Staggered& from, Staggered& to, double duration,
                                         double lag) {
  to.time = from.time + duration;
  to.lag = lag;
  to.roughness = *std::max_element(roughness_.begin(), roughness_.end());
  to.sizes = from.sizes;
  return inspection_.conclude(to.time - lag, to.sizes);
}

}  // namespace ecotone
