#include "dispersal/transport.hpp"

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"

namespace ecotone {

Transport::Transport(const Problem& problem, const CellInputs& inputs, std::size_t variable,
                     const Transport* base, int threads)
    : problem_(problem),
      inputs_(inputs),
      base_(base != nullptr ? *base : *this),
      is_limited_(!problem.model.variables[variable].is_signed),
      threads_(threads),
      layout_(problem.grid),
      tiles_(problem.tiles()),
      stencil_(problem, inputs),
      earlier_flux_(stencil_.new_field()),
      takes_the_mean_(stencil_.graph().symbol()),
      fluxes_(layout_, problem.grid.axes.size()),
      scales_(layout_, 1) {
  std::fill_n(scales_[0], layout_.field_size, 1);
  const Movement& movement = problem.movements[variable];
  const Movement& species = problem.movements[movement.perturbs.value_or(variable)];
  FluxFormulas formulas(stencil_, inputs.hoisting(), variable, FluxFormulas::Limiter::strict);

  for (std::size_t axis = 0; axis < fluxes_.count(); ++axis) {
    if (species.taxis.empty() &&
        (species.drift.empty() || problem.model.graph.constant_value(species.drift[axis]) == 0.0))
      continue;
    const Term flux = formulas.inner(axis, 0).advective;
    const Term kept =
        where(stencil_.term(takes_the_mean_), 0.5 * (stencil_.term(earlier_flux_) + flux), flux);
    const Nodes outputs = without_negative_densities({kept, formulas.inner_cfl_rate(axis)});
    inner_fluxes_.push_back({axis, StencilKernel(problem, stencil_, outputs, threads)});
  }
  for (const Faces& faces : open_faces(problem, movement)) {
    const auto [flux, correction, cfl_rate] = formulas.on_boundary(faces);
    const Nodes outputs = without_negative_densities({flux.advective, correction, cfl_rate});
    boundary_fluxes_.push_back(
        {faces, faces.boundary_of(movement).kind == Boundary::Kind::inflow,
         BoundaryKernel(problem, faces, stencil_.graph(), outputs, stencil_.reads_of(outputs)),
         std::vector<double>(faces.cells.size())});
  }
}

// A predicted density may lie just below zero, where a formula such as sqrt(u) has no value.
Nodes Transport::without_negative_densities(const std::vector<Term>& formulas) {
  Nodes roots;
  for (const Term formula : formulas) roots.push_back(formula.node);
  Nodes densities;
  Nodes bounded;
  for (const Read& read : stencil_.reads_of(roots)) {
    const auto& variables = inputs_.model().variables;
    const auto variable = std::ranges::find(variables, read.field, &Variable::symbol);
    if (variable == variables.end()) continue;
    densities.push_back(read.symbol);
    bounded.push_back(without_undershoot(stencil_.term(read.symbol), variable->is_signed).node);
  }
  return stencil_.graph().substitute(roots, densities, bounded);
}

double Transport::find_fluxes(std::size_t moment) {
  arrays_.set_all(inputs_.arrays());
  values_.set_all(inputs_.values());
  values_.set(takes_the_mean_, static_cast<double>(moment));
  stencil_.bind_spacings(values_);

  std::array<double, 2> cfl_rates{};
  for (auto& [axis, kernel] : inner_fluxes_) {
    arrays_.set(earlier_flux_, fluxes_[axis]);
    cfl_rates[axis] = kernel.run(arrays_, values_, std::array{fluxes_[axis]});
  }
  for (BoundaryFlux& flux : boundary_fluxes_) {
    double& cfl_rate = cfl_rates[flux.faces.axis];
    cfl_rate = std::max(cfl_rate, find_boundary_flux(flux, moment));
  }
  return cfl_rates[0] + cfl_rates[1];
}

double Transport::find_boundary_flux(BoundaryFlux& flux, std::size_t moment) {
  const Faces& faces = flux.faces;
  flux.kernel.evaluate(values_, arrays_);
  const double weight = moment == 0 ? 1 : 0.5;
  double greatest_rate = 0;
  for (std::size_t k = 0; k < faces.near.size(); ++k) {
    const double outward = flux.kernel.output(0)[k];
    const double correction = flux.kernel.output(1)[k];
    const double cfl_rate = flux.kernel.output(2)[k];
    flux.outward[k] = moment == 0 ? outward : 0.5 * (flux.outward[k] + outward);
    greatest_rate = std::max(greatest_rate, std::isnan(cfl_rate) ? HUGE_VAL : cfl_rate);
    if (faces.inner[k] == faces.near[k]) continue;
    fluxes_[faces.axis][faces.side == 0 ? faces.near[k] : faces.inner[k]] +=
        (faces.side == 0 ? -weight : weight) * correction;
  }
  return greatest_rate;
}

template <class Visit>
void Transport::visit_rows(const Visit& visit) const {
  parallel_for(tiles_.size(), threads_, [&](std::size_t index, int /*thread*/) {
    const Tile& tile = tiles_[index];
    for (std::size_t row = 0; row < tile.rows; ++row)
      visit(Stretch{tile.offset + row * tile.stride, tile.columns});
  });
}

// It goes round the sides even where they are not periodic, since the flux there is then zero.
template <class Visit>
void Transport::visit_row(std::size_t axis, Stretch cells, const Visit& visit) const {
  const std::size_t row = cells.offset / layout_.stride;
  const std::size_t first = row * layout_.stride;
  const std::size_t last = first + layout_.columns - 1;
  const std::size_t end = cells.offset + cells.length;
  if (axis == 1) {
    const std::size_t before = (row + layout_.rows - 1) % layout_.rows * layout_.stride;
    const std::size_t after = (row + 1) % layout_.rows * layout_.stride;
#pragma omp simd
    for (std::size_t i = cells.offset - first; i < end - first; ++i)
      visit(first + i, before + i, after + i);
    return;
  }
  if (cells.offset == first) visit(first, last, std::min(first + 1, last));
  const std::size_t inner_end = std::min(end, last);
#pragma omp simd
  for (std::size_t at = std::max(cells.offset, first + 1); at < inner_end; ++at)
    visit(at, at - 1, at + 1);
  if (end > last && last > first) visit(last, last - 1, first);
}

void Transport::find_scales(const double* source, const double* held, double dt) {
  double* outflow = scales_[0];
  visit_rows([&](Stretch row) {
    std::fill_n(outflow + row.offset, row.length, 0);
    for (const InnerFlux& across : inner_fluxes_) {
      const double* flux = fluxes_[across.axis];
      const double factor = dt / problem_.grid.axes[across.axis].spacing() / 2;
      visit_row(across.axis, row, [=](std::size_t at, std::size_t before, std::size_t /*after*/) {
        outflow[at] +=
            factor * ((std::abs(flux[at]) + flux[at]) + (std::abs(flux[before]) - flux[before]));
      });
    }
  });
  for (const auto& [faces, is_given, kernel, outward] : boundary_fluxes_) {
    const double factor = dt / problem_.grid.axes[faces.axis].spacing();
    for (std::size_t k = 0; k < faces.near.size() && !is_given; ++k)
      outflow[faces.near[k]] += factor * std::max(outward[k], 0.0);
  }
  visit_rows([&](Stretch row) {
    for (std::size_t at = row.offset; at < row.offset + row.length; ++at) {
      // A little is left, lest round-off make an emptied cell negative.
      const double available = std::max(0.999999 * (held[at] + source[at]), 0.0);
      outflow[at] = outflow[at] > available ? available / outflow[at] : 1;
    }
  });
}

void Transport::add_to(double* source, const double* held, double dt) {
  if (is_limited_) find_scales(source, held, dt);
  const double* scales = base_.scales_[0];
  visit_rows([&](Stretch row) {
    for (const InnerFlux& across : inner_fluxes_) {
      const double* flux = fluxes_[across.axis];
      const double* direction = base_.fluxes_[across.axis];
      const double factor = dt / problem_.grid.axes[across.axis].spacing();
      visit_row(across.axis, row, [=](std::size_t at, std::size_t before, std::size_t after) {
        const double behind = scales[before];
        const double here = scales[at];
        const double ahead = scales[after];
        source[at] += factor * (flux[before] * (direction[before] > 0 ? behind : here) -
                                flux[at] * (direction[at] > 0 ? here : ahead));
      });
    }
  });
  for (std::size_t i = 0; i < boundary_fluxes_.size(); ++i) {
    const Faces& faces = boundary_fluxes_[i].faces;
    const double factor = dt / problem_.grid.axes[faces.axis].spacing();
    const bool is_given = boundary_fluxes_[i].is_given;
    for (std::size_t k = 0; k < faces.near.size(); ++k) {
      const bool is_scaled = !is_given && base_.boundary_fluxes_[i].outward[k] > 0;
      source[faces.near[k]] -=
          factor * boundary_fluxes_[i].outward[k] * (is_scaled ? scales[faces.near[k]] : 1);
    }
  }
}

}  // namespace ecotone
