#include "dispersal/varied_dispersal.hpp"

#include <algorithm>
#include <utility>

#include "operator/diffusivity.hpp"
#include "problem/breakpoints.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

bool have_like_faces(const Movement& a, const Movement& b) {
  const auto kinds = [](const Movement& movement) {
    std::vector all{movement.shore.kind};
    for (const AxisEnds& ends : movement.ends) all.insert(all.end(), {ends[0].kind, ends[1].kind});
    return all;
  };
  return kinds(a) == kinds(b) && a.varies_in_space == b.varies_in_space &&
         (!a.varies_in_space || a.formula == b.formula);
}

double corner_rate_of(const Problem& problem) {
  const double* habitat = problem.habitat();
  const Layout layout(problem.grid);
  bool has_corners = false;
  for (std::size_t row = 1; row < layout.rows && habitat != nullptr; ++row) {
    const double* upper = habitat + row * layout.stride;
    const double* lower = upper - layout.stride;
    for (std::size_t i = 1; i < layout.columns; ++i)
      has_corners = has_corners || upper[i - 1] + upper[i] + lower[i - 1] + lower[i] == 3;
  }
  if (!has_corners) return 0;
  const auto fastest = std::ranges::max_element(problem.movements, {}, &Movement::diffusion);
  return fastest->diffusion / (problem.grid.axes[0].spacing() * problem.grid.axes[1].spacing());
}

}  // namespace

VariedDispersal::VariedDispersal(const Problem& problem, History& history, int threads)
    : problem_(problem),
      threads_(threads),
      layout_(problem.grid),
      tiles_(problem.tiles()),
      inputs_(problem, hoist_movements(problem, false), &history, threads),
      corrections_(problem, history, threads),
      corner_rate_(corner_rate_of(problem)) {
  for (std::size_t variable = 0; variable < problem.model.species_count(); ++variable)
    add_species(variable);
  const std::size_t scratch = layout_.is_banded
                                  ? LineBatch::scratch_for(std::max(layout_.columns, layout_.rows))
                                  : 3 * layout_.columns;
  for (int thread = 0; thread < threads; ++thread) scratch_.emplace_back(scratch);
}

void VariedDispersal::add_species(std::size_t variable) {
  const Movement& movement = inputs_.hoisting().movements[variable];
  const bool has_space = !problem_.grid.axes.empty();
  SpeciesOperator& species = species_.emplace_back();
  species.variable = variable;
  all_.push_back(&species);
  if (movement.noise)
    species.noise.emplace(problem_, inputs_, variable, has_space && movement.has_a_flux());
  if (has_space && movement.diffusion > 0) give_conductances(species);

  bool is_carried = has_space && movement.is_carried();
  bool has_totals = false;
  for (const Faces& faces : open_faces(problem_, movement)) {
    if (!faces.boundary_of(movement).has_value()) continue;
    GivenBoundary boundary{{problem_, inputs_.model(), movement, variable, faces}, {}};
    const GivenValues& values = boundary.values;
    // Only the values across x lie between the step's two factors.
    if (values.is_fixed_value() && faces.axis == 0 && species.faces.size() == 2)
      boundary.increments = corrections_.add(variable, faces, {faces});
    is_carried = is_carried || !values.is_fixed_value();
    has_totals = has_totals || values.has_totals();
    if (!values.is_zero() || !boundary.increments.empty())
      species.boundaries.push_back(std::move(boundary));
  }
  if (is_carried) {
    const Transport* base =
        movement.perturbs ? &species_[*movement.perturbs].transport.value() : nullptr;
    species.transport.emplace(problem_, inputs_, variable, base, threads_);
  }
  if (is_carried || has_totals) {
    species.start.emplace(layout_, 1);
    stepping_twice_.push_back(&species);
  }
  if (species.start || (species.noise && species.noise->increments() != nullptr))
    species.source.emplace(layout_, 1);
  has_sources_ = has_sources_ || species.source || movement.noise;
}

void VariedDispersal::give_conductances(SpeciesOperator& species) {
  const Movement& movement = problem_.movements[species.variable];
  species.scale = movement.varies_in_space ? 1 : movement.diffusion;
  for (const SpeciesOperator& other : species_) {
    if (other.faces.empty() || !have_like_faces(movement, problem_.movements[other.variable]))
      continue;
    species.faces = other.faces;
    return;
  }
  Fields coefficients(layout_, movement.varies_in_space
                                   ? 1 + (problem_.places_edges ? problem_.grid.axes.size() : 0)
                                   : 0);
  if (movement.varies_in_space) sample_diffusivity(coefficients, problem_, movement, threads_);
  species.faces.resize(problem_.grid.axes.size());
  parallel_for(species.faces.size(), threads_, [&](std::size_t axis, int /*thread*/) {
    species.faces[axis] = std::make_shared<Conductances>(
        problem_, movement, axis, movement.varies_in_space ? coefficients[0] : nullptr,
        coefficients.count() > 1 ? coefficients[1 + axis] : nullptr);
  });
}

void VariedDispersal::begin_step(double start, double dt, DiffusionScheme scheme) {
  step_start_ = start;
  step_dt_ = dt;
  is_centred_ = scheme == DiffusionScheme::crank_nicolson;
  begin_part(0, has_sources_ ? 1 : parts_for({}));
}

void VariedDispersal::begin_part(int part, int parts) {
  dt_ = step_dt_ / parts;
  start_ = step_start_ + part * dt_;
  reacted_ = part % 2 == 0 ? step_dt_ : -step_dt_;
  inputs_.begin_step(times_within(problem_, start_, dt_));
  corrections_.begin_step(start_, dt_);
}

// A sweep takes whole rows, so all of a tile is completed with its first stretch.
void VariedDispersal::complete(const SplitState& from, SplitState& to, const Tile& tile,
                               Stretch stretch, int thread) {
  if (stretch.offset != tile.offset) return;
  for (std::size_t i = 0; i < from.fields.count() && &from != &to; ++i)
    copy_tile(tile, from.fields[i], to.fields[i]);
  if (from.deferred_x_sweep > 0)
    sweep_band(all_, to.fields, tile.index, from.deferred_x_sweep, from.deferred_x_sweep, thread);
}

// Whatever reads the state must see it before the first sweep.
bool VariedDispersal::sweeps_with_the_reactions() const {
  return is_centred_ && !has_sources_ && !corrections_.reads_the_state();
}

void VariedDispersal::sweep_tile(const SplitState& /*from*/, SplitState& to, const Tile& tile,
                                 int thread) {
  if (sweeps_with_the_reactions()) sweep_band(all_, to.fields, tile.index, 0, dt_ / 2, thread);
}

void VariedDispersal::finish_step(SplitState& state) {
  state.mark_complete();
  state.cfl = {};
  if (has_sources_) find_fluxes(state.fields, 0, state.cfl);
  const int parts = std::max(parts_for(state.cfl), parts_among_spikes());
  for (int part = 0; part < parts && state.cfl.allows(step_dt_); ++part) {
    begin_part(part, parts);
    if (has_sources_) {
      if (part > 0) find_fluxes(state.fields, 0, state.cfl);
      kick_first(state);
      predict_and_correct(state);
      kick_last(state.fields);
      continue;
    }
    parallel_for(part > 0 ? tiles_.size() : 0, threads_, [&](std::size_t index, int thread) {
      const Tile& tile = tiles_[index];
      complete(state, state, tile, {tile.offset, tile.length}, thread);
      sweep_tile(state, state, tile, thread);
    });
    finish_without_sources(state);
  }
}

void VariedDispersal::finish_without_sources(SplitState& state) {
  for (const std::size_t moment : {0, 1}) evaluate_boundaries(moment);
  correct_boundaries(state.fields);
  if (is_centred_ && !sweeps_with_the_reactions()) sweep_bands(all_, state.fields, 0, dt_ / 2);
  sweep_across(all_, state.fields);
  state.deferred_x_sweep = layout_.is_banded ? (is_centred_ ? dt_ / 2 : dt_) : 0;
}

void VariedDispersal::sweep_band(const SpeciesOperators& who, Fields& fields, std::size_t tile,
                                 double a, double c, int thread) {
  for (const SpeciesOperator* species : who) {
    if (species->faces.size() < 2) continue;
    species->faces[0]->step_rows(fields[species->variable], tiles_[tile], species->scale * a,
                                 species->scale * c, scratch_[thread].data());
  }
}

void VariedDispersal::sweep_bands(const SpeciesOperators& who, Fields& fields, double a, double c) {
  if (!layout_.is_banded) return;
  parallel_for(tiles_.size(), threads_,
               [&](std::size_t tile, int thread) { sweep_band(who, fields, tile, a, c, thread); });
}

void VariedDispersal::sweep_across(const SpeciesOperators& who, Fields& fields) {
  add_sources(who, fields, true);
  const std::size_t batches = layout_.is_banded ? (layout_.columns - 1) / LineBatch::width + 1 : 1;
  parallel_for(batches * who.size(), threads_, [&](std::size_t task, int thread) {
    const SpeciesOperator& species = *who[task % who.size()];
    if (species.faces.empty()) return;
    const double c = species.scale * dt_;
    species.faces.back()->step_across(fields[species.variable], task / who.size(),
                                      is_centred_ ? c / 2 : c, c, scratch_[thread].data());
  });
  add_sources(who, fields, false);
}

void VariedDispersal::add_sources(const SpeciesOperators& who, Fields& fields, bool is_before) {
  for (SpeciesOperator* species : who) {
    double* field = fields[species->variable];
    const double weight = is_centred_ && !species->faces.empty() ? 0.5 : (is_before ? 1 : 0);
    if (species->source && weight > 0) {
      const double* source = (*species->source)[0];
      parallel_for(tiles_.size(), threads_, [&](std::size_t tile, int /*thread*/) {
        for (std::size_t k = 0; k < tiles_[tile].stretches; ++k) {
          const std::size_t first = tiles_[tile].stretch(k).offset;
#pragma omp simd
          for (std::size_t at = first; at < first + tiles_[tile].length; ++at)
            field[at] += weight * source[at];
        }
      });
    }
    if (!species->faces.empty()) add_fixed_values(*species, field, is_before);
  }
}

// A fixed value g is the source k g in the cell beside it.
void VariedDispersal::add_fixed_values(const SpeciesOperator& species, double* field,
                                       bool is_before) const {
  for (const auto& [values, increments] : species.boundaries) {
    const Faces& faces = values.faces();
    const bool is_across_x = layout_.is_banded && faces.axis == 0;
    if (!values.is_fixed_value() || (!is_centred_ && is_before == is_across_x)) continue;
    for (std::size_t k = 0; k < faces.near.size(); ++k) {
      const double increment = increments.empty() ? 0 : (is_before ? -1 : 1) * increments[k];
      const double end = values.at(1)[k];
      const double value = is_centred_ ? (end + values.at(0)[k] + increment) / 4 : end;
      field[faces.near[k]] +=
          dt_ * species.scale * species.faces[faces.axis]->at(faces.cells[k], faces.side) * value;
    }
  }
}

// Totals are as they were last read.
void VariedDispersal::evaluate_boundaries(std::size_t moment) {
  for (SpeciesOperator& species : species_) {
    for (GivenBoundary& boundary : species.boundaries)
      boundary.values.evaluate(moment, inputs_.time_at(2 * moment), inputs_.values());
  }
}

void VariedDispersal::correct_boundaries(const Fields& fields) {
  if (!is_centred_) return;
  corrections_.find_totals(fields);
  corrections_.find(fields, reacted_);
}

void VariedDispersal::find_fluxes(const Fields& fields, std::size_t moment, CflRate& cfl) {
  inputs_.read(fields, 2 * moment);
  evaluate_boundaries(moment);
  for (SpeciesOperator& species : species_) {
    if (!species.transport) continue;
    const double own = species.transport->find_fluxes(moment);
    if (own > cfl.rate) cfl = {own, species.variable};
  }
}

void VariedDispersal::copy(const double* from, double* to) const {
  parallel_for(tiles_.size(), threads_,
               [&](std::size_t tile, int /*thread*/) { copy_tile(tiles_[tile], from, to); });
}

void VariedDispersal::step_with_sources(const SpeciesOperators& who, Fields& fields) {
  for (SpeciesOperator* species : who) {
    if (!species->source) continue;
    double* source = (*species->source)[0];
    copy(species->noise ? species->noise->increments() : nullptr, source);
    if (species->transport) species->transport->add_to(source, fields[species->variable], dt_);
  }
  if (is_centred_) sweep_bands(who, fields, 0, dt_ / 2);
  sweep_across(who, fields);
  const double implicit = is_centred_ ? dt_ / 2 : dt_;
  sweep_bands(who, fields, implicit, implicit);
}

// The inputs at the start have been read, and the fluxes found.
void VariedDispersal::kick_first(SplitState& state) {
  for (SpeciesOperator& species : species_) {
    if (species.noise) species.noise->draw(start_, dt_, threads_);
  }
  bool is_kicked = false;
  for (SpeciesOperator& species : species_) {
    if (!species.noise) continue;
    species.noise->kick_first(state.fields[species.variable], threads_);
    is_kicked = is_kicked || species.noise->kicks();
  }
  if (is_kicked && !stepping_twice_.empty()) find_fluxes(state.fields, 0, state.cfl);
}

// A perturbation's kick reads its species as that was before its own.
void VariedDispersal::kick_last(Fields& fields) {
  bool is_read = false;
  for (std::size_t k = species_.size(); k-- > 0;) {
    std::optional<NoiseSource>& noise = species_[k].noise;
    if (!noise || !noise->kicks_twice()) continue;
    if (!std::exchange(is_read, true)) inputs_.read(fields, 2);
    noise->kick_last(fields[species_[k].variable], threads_);
  }
}

// Branching leaves single occupied cells among empty ones.
int VariedDispersal::parts_among_spikes() {
  constexpr double most_parts = 9999;
  double parts = 1;
  for (SpeciesOperator& species : species_) {
    if (!species.noise || !species.noise->may_branch() || !is_centred_) continue;
    const double needed = diffusion_rate(problem_.grid, problem_.movements[species.variable]) *
                          step_dt_ / longest_step_among_spikes;
    if (needed <= parts) continue;
    species.noise->draw(step_start_, step_dt_, threads_);
    if (species.noise->kicks()) parts = std::min(needed, most_parts);
  }
  return static_cast<int>(std::ceil(parts)) | 1;
}

void VariedDispersal::predict_and_correct(SplitState& state) {
  for (SpeciesOperator& species : species_) {
    if (species.start) copy(state.fields[species.variable], (*species.start)[0]);
  }
  evaluate_boundaries(1);
  correct_boundaries(state.fields);
  step_with_sources(all_, state.fields);
  if (stepping_twice_.empty()) return;

  find_fluxes(state.fields, 1, state.cfl);
  correct_boundaries(state.fields);
  for (SpeciesOperator* species : stepping_twice_)
    copy((*species->start)[0], state.fields[species->variable]);
  step_with_sources(stepping_twice_, state.fields);
}

// At a corner of the shore the two sweeps commute so badly that the error grows with D dt/dx², and
// falls with the square of the parts. Their number is odd, so that the whole step flips the
// shortest waves as one part does, which is what keeps the splitting of second order at a boundary.
int VariedDispersal::parts_for(const CflRate& cfl) const {
  const double for_corners =
      is_centred_ ? std::min(std::sqrt(corner_rate_ * step_dt_ / 8), 999.0) : 0;
  const int for_transport = cfl.allows(step_dt_, CflRate::most_in_a_part) ? 1 : 2;
  return std::max(static_cast<int>(std::ceil(for_corners)), for_transport) | 1;
}

}  // namespace ecotone
