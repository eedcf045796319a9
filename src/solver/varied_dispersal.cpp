#include "solver/varied_dispersal.hpp"

#include <algorithm>

#include "solver/sampling.hpp"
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
      patches_(layout_.patches()),
      readings_(problem, history, threads),
      corner_rate_(corner_rate_of(problem)) {
  for (std::size_t variable = 0; variable < problem.model.species_count(); ++variable) {
    const Movement& movement = problem.movements[variable];
    Traveller& traveller = travellers_.emplace_back();
    traveller.variable = variable;
    all_.push_back(&traveller);
    if (movement.noise) traveller.noise.emplace(problem, readings_, variable);
    if (!problem.grid.axes.empty() && movement.diffusion > 0) give_conductances(traveller);
    bool is_carried = !problem.grid.axes.empty() && movement.is_carried();
    bool steps_twice = is_carried;
    for (Faces& faces : open_faces(problem, movement)) {
      const Edge& edge =
          traveller.edges.emplace_back(problem, readings_, variable, std::move(faces));
      is_carried = is_carried || edge.boundary.kind == Boundary::Kind::inflow;
      steps_twice = steps_twice || is_carried || edge.has_totals;
    }
    if (is_carried) {
      const Transport* base =
          movement.perturbs ? &*travellers_[*movement.perturbs].transport : nullptr;
      traveller.transport.emplace(problem, readings_, variable, traveller.edges, base, threads);
    }
    if (steps_twice) {
      traveller.start.emplace(layout_, 1);
      stepping_twice_.push_back(&traveller);
    }
    if (steps_twice || movement.noise) traveller.source.emplace(layout_, 1);
    has_sources_ = has_sources_ || traveller.source;
  }
  const std::size_t scratch = layout_.is_banded
                                  ? Bundle::scratch_for(std::max(layout_.columns, layout_.rows))
                                  : 3 * layout_.columns;
  for (int thread = 0; thread < threads; ++thread) scratch_.emplace_back(scratch);
}

void VariedDispersal::give_conductances(Traveller& traveller) {
  const Movement& movement = problem_.movements[traveller.variable];
  traveller.scale = movement.varies_in_space ? 1 : movement.diffusion;
  for (const Traveller& other : travellers_) {
    if (other.faces.empty() || !have_like_faces(movement, problem_.movements[other.variable]))
      continue;
    traveller.faces = other.faces;
    return;
  }
  Fields coefficients(layout_, movement.varies_in_space ? 1 : 0);
  if (movement.varies_in_space)
    sample_into(coefficients, problem_, {movement.formula.value()}, 0, threads_);
  traveller.faces.resize(problem_.grid.axes.size());
  parallel_for(traveller.faces.size(), threads_, [&](std::size_t axis, int /*thread*/) {
    traveller.faces[axis] = std::make_shared<Conductances>(
        problem_, movement, axis, movement.varies_in_space ? coefficients[0] : nullptr);
  });
}

void VariedDispersal::pay(const Diffusing& from, Diffusing& to, std::size_t patch, int thread) {
  const Patch& cells = patches_[patch];
  for (std::size_t i = 0; i < from.fields.count() && &from != &to; ++i)
    std::copy_n(from.fields[i] + cells.offset, cells.length, to.fields[i] + cells.offset);
  if (from.owed_along_x > 0)
    sweep_band(all_, to.fields, patch, from.owed_along_x, from.owed_along_x, thread);
}

void VariedDispersal::settle(const Diffusing& from, Diffusing& to, const Prelude& prelude) {
  parallel_for(patches_.size(), threads_, [&](std::size_t patch, int thread) {
    pay(from, to, patch, thread);
    prelude(patches_[patch], [](Stretch /*is_complete*/) {});
  });
  to.owed_along_x = 0;
}

void VariedDispersal::sweep_band(const Travellers& who, Fields& fields, std::size_t patch, double a,
                                 double c, int thread) {
  for (const Traveller* traveller : who) {
    if (traveller->faces.size() < 2) continue;
    traveller->faces[0]->step(fields[traveller->variable], patch, traveller->scale * a,
                              traveller->scale * c, scratch_[thread].data());
  }
}

void VariedDispersal::sweep_bands(const Travellers& who, Fields& fields, double a, double c) {
  if (!layout_.is_banded) return;
  parallel_for(patches_.size(), threads_, [&](std::size_t patch, int thread) {
    sweep_band(who, fields, patch, a, c, thread);
  });
}

void VariedDispersal::sweep_across(const Travellers& who, Fields& fields) {
  add_sources(who, fields, true);
  const std::size_t bundles = layout_.is_banded ? (layout_.columns - 1) / Bundle::width + 1 : 1;
  parallel_for(bundles * who.size(), threads_, [&](std::size_t task, int thread) {
    const Traveller& traveller = *who[task % who.size()];
    if (traveller.faces.empty()) return;
    const double c = traveller.scale * duration_;
    traveller.faces.back()->step(fields[traveller.variable], task / who.size(),
                                 is_centred_ ? c / 2 : c, c, scratch_[thread].data());
  });
  add_sources(who, fields, false);
}

// A fixed value g is the source k g in the cell beside it. On faces across x, the step's two
// factors need its increment too, as at a Corner.
void VariedDispersal::add_sources(const Travellers& who, Fields& fields, bool is_before) {
  for (Traveller* traveller : who) {
    double* field = fields[traveller->variable];
    const double share = is_centred_ && !traveller->faces.empty() ? 0.5 : (is_before ? 1 : 0);
    if (traveller->source && share > 0) {
      const double* source = (*traveller->source)[0];
      parallel_for(patches_.size(), threads_, [&](std::size_t patch, int /*thread*/) {
        const std::size_t first = patches_[patch].offset;
#pragma omp simd
        for (std::size_t at = first; at < first + patches_[patch].length; ++at)
          field[at] += share * source[at];
      });
    }
    for (const Edge& edge : traveller->edges) {
      if (edge.boundary.kind != Boundary::Kind::fixed_value || edge.is_zero ||
          traveller->faces.empty())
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
        field[faces.near[k]] += duration_ * traveller->scale *
                                traveller->faces[faces.axis]->at(faces.cells[k], faces.end) * value;
      }
    }
  }
}

void VariedDispersal::read(const Fields& fields, std::size_t end, Pace& pace) {
  readings_.take(fields, end);
  for (Traveller& traveller : travellers_) {
    for (Edge& edge : traveller.edges) edge.evaluate(end);
    if (!traveller.transport) continue;
    const double own = traveller.transport->find_fluxes(end);
    if (own > pace.cells_per_time) pace = {own, traveller.variable};
  }
}

void VariedDispersal::step_with_sources(const Travellers& who, Fields& fields) {
  for (Traveller* traveller : who) {
    if (!traveller->source) continue;
    double* source = (*traveller->source)[0];
    if (traveller->noise) {
      std::copy_n(traveller->noise->increments(), layout_.field_size, source);
    } else {
      std::fill_n(source, layout_.field_size, 0);
    }
    if (traveller->transport)
      traveller->transport->add_to(source, fields[traveller->variable], duration_);
  }
  if (is_centred_) sweep_bands(who, fields, 0, duration_ / 2);
  sweep_across(who, fields);
  const double implicit = is_centred_ ? duration_ / 2 : duration_;
  sweep_bands(who, fields, implicit, implicit);
}

// The readings of the start have been taken.
void VariedDispersal::predict_and_correct(Diffusing& state, double start) {
  for (Traveller& traveller : travellers_) {
    if (traveller.noise) traveller.noise->draw(start, duration_, threads_);
    if (traveller.start)
      std::copy_n(state.fields[traveller.variable], layout_.field_size, (*traveller.start)[0]);
    for (Edge& edge : traveller.edges) {
      edge.evaluate(1);
      edge.find_increments(state.fields, reacted_);
    }
  }
  step_with_sources(all_, state.fields);
  if (stepping_twice_.empty()) return;
  read(state.fields, 1, state.pace);
  for (Traveller* traveller : stepping_twice_) {
    for (Edge& edge : traveller->edges) edge.find_increments(state.fields, reacted_);
    std::copy_n((*traveller->start)[0], layout_.field_size, state.fields[traveller->variable]);
  }
  step_with_sources(stepping_twice_, state.fields);
}

// At a corner of the shore the two sweeps commute so badly that the error grows with D dt/dx², and
// falls with the square of the parts. Their number is odd, so that the whole step flips the
// shortest waves as one part does, which is what keeps the splitting of second order at a boundary.
int VariedDispersal::parts_for(double duration, const Pace& pace) const {
  const double for_corners =
      is_centred_ ? std::min(std::sqrt(corner_rate_ * duration / 8), 999.0) : 0;
  return std::max(static_cast<int>(std::ceil(for_corners)),
                  pace.allows(duration, Pace::most_in_a_part) ? 1 : 2) |
         1;
}

void VariedDispersal::step(const Diffusing& from, Diffusing& to, double start, double duration,
                           DiffusionScheme scheme, const Prelude& prelude) {
  is_centred_ = scheme == DiffusionScheme::crank_nicolson;
  to.pace = {};
  if (has_sources_) {
    settle(from, to, prelude);
    readings_.begin(start, duration);
    read(to.fields, 0, to.pace);
  }
  const int parts = parts_for(duration, to.pace);
  duration_ = duration / parts;
  for (int part = 0; part < parts && to.pace.allows(duration); ++part) {
    reacted_ = part % 2 == 0 ? duration : -duration;
    readings_.begin(start + part * duration_, duration_);
    if (!has_sources_) {
      step_without_sources(part == 0 ? from : to, to, part == 0 ? prelude : only_complete);
      continue;
    }
    if (part > 0) read(to.fields, 0, to.pace);
    predict_and_correct(to, start + part * duration_);
  }
}

void VariedDispersal::step_without_sources(const Diffusing& from, Diffusing& to,
                                           const Prelude& prelude) {
  std::vector<Edge*> edges;
  for (Traveller& traveller : travellers_) {
    for (Edge& edge : traveller.edges) {
      if (!edge.is_zero) edges.push_back(&edge);
    }
  }
  const bool needs_the_state = std::ranges::any_of(edges, &Edge::reads_the_state);
  parallel_for(patches_.size(), threads_, [&](std::size_t patch, int thread) {
    pay(from, to, patch, thread);
    prelude(patches_[patch], [](Stretch /*is_complete*/) {});
    if (is_centred_ && !needs_the_state)
      sweep_band(all_, to.fields, patch, 0, duration_ / 2, thread);
  });
  for (Edge* edge : edges) {
    for (const std::size_t end : {0, 1}) edge->evaluate(end);
    edge->find_increments(to.fields, reacted_);
  }
  if (is_centred_ && needs_the_state) sweep_bands(all_, to.fields, 0, duration_ / 2);
  sweep_across(all_, to.fields);
  to.owed_along_x = layout_.is_banded ? (is_centred_ ? duration_ / 2 : duration_) : 0;
}

}  // namespace ecotone
