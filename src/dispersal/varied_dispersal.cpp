#include "dispersal/varied_dispersal.hpp"

#include <algorithm>

#include "problem/sampling.hpp"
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
      tiles_(layout_.tiles()),
      inputs_(problem, history, threads),
      corner_rate_(corner_rate_of(problem)) {
  for (std::size_t variable = 0; variable < problem.model.species_count(); ++variable) {
    const Movement& movement = problem.movements[variable];
    SpeciesOperator& species = species_.emplace_back();
    species.variable = variable;
    all_.push_back(&species);
    if (movement.noise) species.noise.emplace(problem, inputs_, variable);
    if (!problem.grid.axes.empty() && movement.diffusion > 0) give_conductances(species);
    bool is_carried = !problem.grid.axes.empty() && movement.is_carried();
    bool steps_twice = is_carried;
    for (Faces& faces : open_faces(problem, movement)) {
      const OpenBoundary& edge =
          species.edges.emplace_back(problem, inputs_, variable, std::move(faces));
      is_carried = is_carried || edge.boundary.kind == Boundary::Kind::inflow;
      steps_twice = steps_twice || is_carried || edge.has_totals;
    }
    if (is_carried) {
      const Transport* base =
          movement.perturbs ? &*species_[*movement.perturbs].transport : nullptr;
      species.transport.emplace(problem, inputs_, variable, species.edges, base, threads);
    }
    if (steps_twice) {
      species.start.emplace(layout_, 1);
      stepping_twice_.push_back(&species);
    }
    if (steps_twice || movement.noise) species.source.emplace(layout_, 1);
    has_sources_ = has_sources_ || species.source;
  }
  const std::size_t scratch = layout_.is_banded
                                  ? LineBatch::scratch_for(std::max(layout_.columns, layout_.rows))
                                  : 3 * layout_.columns;
  for (int thread = 0; thread < threads; ++thread) scratch_.emplace_back(scratch);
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
  Fields coefficients(layout_, movement.varies_in_space ? 1 : 0);
  if (movement.varies_in_space)
    sample_into(coefficients, problem_, {movement.formula.value()}, 0, threads_);
  species.faces.resize(problem_.grid.axes.size());
  parallel_for(species.faces.size(), threads_, [&](std::size_t axis, int /*thread*/) {
    species.faces[axis] = std::make_shared<Conductances>(
        problem_, movement, axis, movement.varies_in_space ? coefficients[0] : nullptr);
  });
}

void VariedDispersal::pay(const SplitState& from, SplitState& to, std::size_t tile, int thread) {
  const Tile& cells = tiles_[tile];
  for (std::size_t i = 0; i < from.fields.count() && &from != &to; ++i)
    std::copy_n(from.fields[i] + cells.offset, cells.length, to.fields[i] + cells.offset);
  if (from.deferred_x_sweep > 0)
    sweep_band(all_, to.fields, tile, from.deferred_x_sweep, from.deferred_x_sweep, thread);
}

void VariedDispersal::settle(const SplitState& from, SplitState& to, const Prelude& prelude) {
  parallel_for(tiles_.size(), threads_, [&](std::size_t tile, int thread) {
    pay(from, to, tile, thread);
    prelude(tiles_[tile], [](Stretch /*is_complete*/) {});
  });
  to.deferred_x_sweep = 0;
}

void VariedDispersal::sweep_band(const SpeciesOperators& who, Fields& fields, std::size_t tile,
                                 double a, double c, int thread) {
  for (const SpeciesOperator* species : who) {
    if (species->faces.size() < 2) continue;
    species->faces[0]->step(fields[species->variable], tile, species->scale * a, species->scale * c,
                            scratch_[thread].data());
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
    species.faces.back()->step(fields[species.variable], task / who.size(), is_centred_ ? c / 2 : c,
                               c, scratch_[thread].data());
  });
  add_sources(who, fields, false);
}

// A fixed value g is the source k g in the cell beside it. On faces across x, the step's two
// factors need its increment too, as at a Corner.
void VariedDispersal::add_sources(const SpeciesOperators& who, Fields& fields, bool is_before) {
  for (SpeciesOperator* species : who) {
    double* field = fields[species->variable];
    const double share = is_centred_ && !species->faces.empty() ? 0.5 : (is_before ? 1 : 0);
    if (species->source && share > 0) {
      const double* source = (*species->source)[0];
      parallel_for(tiles_.size(), threads_, [&](std::size_t tile, int /*thread*/) {
        const std::size_t first = tiles_[tile].offset;
#pragma omp simd
        for (std::size_t at = first; at < first + tiles_[tile].length; ++at)
          field[at] += share * source[at];
      });
    }
    for (const OpenBoundary& edge : species->edges) {
      if (edge.boundary.kind != Boundary::Kind::fixed_value || edge.is_zero ||
          species->faces.empty())
        continue;
      const Faces& faces = edge.faces;
      const bool is_across_x = layout_.is_banded && faces.axis == 0;
      if (!is_centred_ && is_before == is_across_x) continue;
      for (std::size_t k = 0; k < faces.near.size(); ++k) {
        double value = edge.values[1][k];
        if (is_centred_)
          value = (value + edge.values[0][k] +
                   (is_across_x ? (is_before ? -1 : 1) * edge.increments[k] : 0)) /
                  4;
        field[faces.near[k]] += dt_ * species->scale *
                                species->faces[faces.axis]->at(faces.cells[k], faces.end) * value;
      }
    }
  }
}

void VariedDispersal::read(const Fields& fields, std::size_t end, CflRate& cfl) {
  inputs_.take(fields, end);
  for (SpeciesOperator& species : species_) {
    for (OpenBoundary& edge : species.edges) edge.evaluate(end);
    if (!species.transport) continue;
    const double own = species.transport->find_fluxes(end);
    if (own > cfl.rate) cfl = {own, species.variable};
  }
}

void VariedDispersal::step_with_sources(const SpeciesOperators& who, Fields& fields) {
  for (SpeciesOperator* species : who) {
    if (!species->source) continue;
    double* source = (*species->source)[0];
    if (species->noise) {
      std::copy_n(species->noise->increments(), layout_.field_size, source);
    } else {
      std::fill_n(source, layout_.field_size, 0);
    }
    if (species->transport) species->transport->add_to(source, fields[species->variable], dt_);
  }
  if (is_centred_) sweep_bands(who, fields, 0, dt_ / 2);
  sweep_across(who, fields);
  const double implicit = is_centred_ ? dt_ / 2 : dt_;
  sweep_bands(who, fields, implicit, implicit);
}

// The readings of the start have been taken.
void VariedDispersal::predict_and_correct(SplitState& state, double start) {
  for (SpeciesOperator& species : species_) {
    if (species.noise) species.noise->draw(start, dt_, threads_);
    if (species.start)
      std::copy_n(state.fields[species.variable], layout_.field_size, (*species.start)[0]);
    for (OpenBoundary& edge : species.edges) {
      edge.evaluate(1);
      edge.find_increments(state.fields, reacted_);
    }
  }
  step_with_sources(all_, state.fields);
  if (stepping_twice_.empty()) return;
  read(state.fields, 1, state.cfl);
  for (SpeciesOperator* species : stepping_twice_) {
    for (OpenBoundary& edge : species->edges) edge.find_increments(state.fields, reacted_);
    std::copy_n((*species->start)[0], layout_.field_size, state.fields[species->variable]);
  }
  step_with_sources(stepping_twice_, state.fields);
}

// At a corner of the shore the two sweeps commute so badly that the error grows with D dt/dx², and
// falls with the square of the parts. Their number is odd, so that the whole step flips the
// shortest waves as one part does, which is what keeps the splitting of second order at a boundary.
int VariedDispersal::parts_for(double dt, const CflRate& cfl) const {
  const double for_corners = is_centred_ ? std::min(std::sqrt(corner_rate_ * dt / 8), 999.0) : 0;
  return std::max(static_cast<int>(std::ceil(for_corners)),
                  cfl.allows(dt, CflRate::most_in_a_part) ? 1 : 2) |
         1;
}

void VariedDispersal::step(const SplitState& from, SplitState& to, double start, double dt,
                           DiffusionScheme scheme, const Prelude& prelude) {
  is_centred_ = scheme == DiffusionScheme::crank_nicolson;
  to.cfl = {};
  if (has_sources_) {
    settle(from, to, prelude);
    inputs_.begin(start, dt);
    read(to.fields, 0, to.cfl);
  }
  const int parts = parts_for(dt, to.cfl);
  dt_ = dt / parts;
  for (int part = 0; part < parts && to.cfl.allows(dt); ++part) {
    reacted_ = part % 2 == 0 ? dt : -dt;
    inputs_.begin(start + part * dt_, dt_);
    if (!has_sources_) {
      step_without_sources(part == 0 ? from : to, to, part == 0 ? prelude : only_complete);
      continue;
    }
    if (part > 0) read(to.fields, 0, to.cfl);
    predict_and_correct(to, start + part * dt_);
  }
}

void VariedDispersal::step_without_sources(const SplitState& from, SplitState& to,
                                           const Prelude& prelude) {
  std::vector<OpenBoundary*> edges;
  for (SpeciesOperator& species : species_) {
    for (OpenBoundary& edge : species.edges) {
      if (!edge.is_zero) edges.push_back(&edge);
    }
  }
  const bool needs_the_state = std::ranges::any_of(edges, &OpenBoundary::reads_the_state);
  parallel_for(tiles_.size(), threads_, [&](std::size_t tile, int thread) {
    pay(from, to, tile, thread);
    prelude(tiles_[tile], [](Stretch /*is_complete*/) {});
    if (is_centred_ && !needs_the_state) sweep_band(all_, to.fields, tile, 0, dt_ / 2, thread);
  });
  for (OpenBoundary* edge : edges) {
    for (const std::size_t end : {0, 1}) edge->evaluate(end);
    edge->find_increments(to.fields, reacted_);
  }
  if (is_centred_ && needs_the_state) sweep_bands(all_, to.fields, 0, dt_ / 2);
  sweep_across(all_, to.fields);
  to.deferred_x_sweep = layout_.is_banded ? (is_centred_ ? dt_ / 2 : dt_) : 0;
}

}  // namespace ecotone
