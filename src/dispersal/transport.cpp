#include "dispersal/transport.hpp"

#include <algorithm>
#include <bit>

#include "support/parallel.hpp"

namespace ecotone {
namespace {

// NaN counts as infinite.
double fastest_of(const VectorLoops& loops, std::span<const double> cfl_rates) {
  const auto cfl = std::bit_cast<double>(
      loops.greatest_bits(cfl_rates.data(), cfl_rates.size(), 1, 0, ~std::uint64_t{0} >> 1U));
  return std::isnan(cfl) ? HUGE_VAL : cfl;
}

}  // namespace

Transport::Transport(const Problem& problem, const CellInputs& inputs, std::size_t variable,
                     const std::vector<OpenBoundary>& edges, const Transport* base, int threads)
    : problem_(problem),
      inputs_(inputs),
      movement_(inputs.movement(variable)),
      edges_(edges),
      base_(base != nullptr ? *base : *this),
      is_limited_(!problem.model.variables[variable].is_signed),
      threads_(threads),
      loops_(vector_loops_for(chosen_instruction_set())),
      layout_(problem.grid),
      fluxes_(layout_, problem.grid.axes.size()),
      shares_(layout_, 1),
      zeros_(layout_.columns),
      ones_(layout_.columns, 1) {
  std::fill_n(shares_[0], layout_.field_size, 1);
  const Movement& species = base_.movement_;
  for (std::size_t axis = 0; axis < fluxes_.count(); ++axis) {
    if (species.taxis.empty() &&
        (species.drift.empty() || inputs.model().graph.constant_value(species.drift[axis]) == 0.0))
      continue;
    const FluxFormulas flux = inner_flux(problem, inputs, variable, axis);
    across_.push_back(
        {axis, flux.inputs, Kernel(flux.graph, {flux.symbols, flux.uniform, flux.outputs})});
  }
  for (const OpenBoundary& edge : edges) {
    const FluxFormulas flux = edge_flux(problem, inputs, variable, edge.faces);
    const std::size_t count = edge.faces.cells.size();
    boundary_fluxes_.push_back(
        {flux.inputs,
         Evaluator(flux.graph, joined(flux.uniform, flux.symbols), flux.outputs, count),
         std::vector<double>(count)});
  }
}

double Transport::find_fluxes(std::size_t end) {
  std::array<double, 2> cfl_rates{};
  for (std::size_t i = 0; i < across_.size(); ++i)
    cfl_rates[across_[i].axis] = find_inner_fluxes(i, end == 0 ? 0 : 0.5);
  for (std::size_t i = 0; i < boundary_fluxes_.size(); ++i) {
    double& cfl = cfl_rates[edges_[i].faces.axis];
    cfl = std::max(cfl, find_edge_fluxes(i, end));
  }
  return cfl_rates[0] + cfl_rates[1];
}

const double* Transport::shifted_row(FluxFormulas::Input input, std::size_t axis, std::size_t row,
                                     double* buffer) const {
  const double* field = input.cell_symbol < inputs_.cell_symbols().size()
                            ? inputs_.field(input.cell_symbol)
                            : problem_.habitat();
  const auto row_at = [&](std::size_t index) {
    return field != nullptr ? field + index * layout_.stride : ones_.data();
  };
  if (input.shift == 0) return row_at(row);
  const auto count = static_cast<std::ptrdiff_t>(problem_.grid.axes[axis].cells);
  const auto moved = [&](std::ptrdiff_t index) {
    index += input.shift;
    if (movement_.is_periodic(axis)) return (index + count) % count;
    return index < count ? index : -1;
  };
  if (axis == 1) {
    const std::ptrdiff_t index = moved(static_cast<std::ptrdiff_t>(row));
    return index < 0 ? zeros_.data() : row_at(index);
  }
  const double* values = row_at(row);
  const std::ptrdiff_t first = input.shift < 0 ? 1 : 0;
  const std::ptrdiff_t last = std::max(count - std::max(input.shift, 0), first);
  if (last > first)
    std::copy(values + first + input.shift, values + last + input.shift, buffer + first);
  for (std::ptrdiff_t i = first > 0 ? 0 : last; i < (first > 0 ? first : count); ++i)
    buffer[i] = moved(i) < 0 ? 0 : values[moved(i)];
  return buffer;
}

double Transport::find_inner_fluxes(std::size_t index, double earlier_weight) {
  Across& across = across_[index];
  across.kernel.bind(joined(inputs_.uniform(), std::vector{earlier_weight}));
  std::vector<double> cfl_rates(layout_.rows);
  parallel_for(layout_.rows, threads_, [&](std::size_t row, int /*thread*/) {
    thread_local std::vector<double> buffers;
    thread_local std::vector<const double*> inputs;
    buffers.resize(std::max(buffers.size(), (across.inputs.size() + 1) * layout_.stride));
    double* buffer = buffers.data();
    inputs.clear();
    for (const FluxFormulas::Input input : across.inputs) {
      inputs.push_back(shifted_row(input, across.axis, row, buffer));
      buffer += layout_.stride;
    }
    const std::array outputs{fluxes_[across.axis] + row * layout_.stride, buffer};
    inputs.push_back(outputs[0]);
    across.kernel.run(inputs.data(), outputs.data(), layout_.columns);
    cfl_rates[row] = fastest_of(loops_, {buffer, layout_.columns});
  });
  return *std::max_element(cfl_rates.begin(), cfl_rates.end());
}

double Transport::find_edge_fluxes(std::size_t index, std::size_t end) {
  const Faces& faces = edges_[index].faces;
  BoundaryFlux& flux = boundary_fluxes_[index];
  std::size_t next = inputs_.uniform().size();
  for (const FluxFormulas::Input input : flux.inputs) {
    const double* field = inputs_.field(input.cell_symbol);
    std::ranges::transform(input.shift == 0 ? faces.near : faces.inner,
                           flux.evaluator.input(next++).begin(),
                           [&](std::size_t offset) { return field[offset]; });
  }
  std::ranges::copy(edges_[index].values[end], flux.evaluator.input(next++).begin());
  std::ranges::copy(base_.edges_[index].values[end], flux.evaluator.input(next).begin());
  flux.evaluator(inputs_.uniform());

  const double weight = end == 0 ? 1 : 0.5;
  for (std::size_t k = 0; k < faces.near.size(); ++k) {
    flux.outward[k] = weight * flux.evaluator.output(0)[k] + (end == 0 ? 0 : 0.5 * flux.outward[k]);
    if (faces.inner[k] == faces.near[k]) continue;
    fluxes_[faces.axis][faces.end == 0 ? faces.near[k] : faces.inner[k]] +=
        (faces.end == 0 ? -weight : weight) * flux.evaluator.output(1)[k];
  }
  return fastest_of(loops_, flux.evaluator.output(2));
}

// Around the ends even where they are not periodic: the flux there is then zero.
template <class Visit>
void Transport::visit_row(std::size_t axis, std::size_t row, const Visit& visit) const {
  const std::size_t first = row * layout_.stride;
  const std::size_t last = first + layout_.columns - 1;
  if (axis == 1) {
    const std::size_t before = (row + layout_.rows - 1) % layout_.rows * layout_.stride;
    const std::size_t after = (row + 1) % layout_.rows * layout_.stride;
#pragma omp simd
    for (std::size_t i = 0; i < layout_.columns; ++i) visit(first + i, before + i, after + i);
    return;
  }
  visit(first, last, std::min(first + 1, last));
#pragma omp simd
  for (std::size_t at = first + 1; at < last; ++at) visit(at, at - 1, at + 1);
  if (last > first) visit(last, last - 1, first);
}

void Transport::find_shares(const double* source, const double* held, double dt) {
  double* outflow = shares_[0];
  parallel_for(layout_.rows, threads_, [&](std::size_t row, int /*thread*/) {
    std::fill_n(outflow + row * layout_.stride, layout_.columns, 0);
    for (const Across& across : across_) {
      const double* flux = fluxes_[across.axis];
      const double factor = dt / problem_.grid.axes[across.axis].spacing() / 2;
      visit_row(across.axis, row, [=](std::size_t at, std::size_t before, std::size_t /*after*/) {
        outflow[at] +=
            factor * ((std::abs(flux[at]) + flux[at]) + (std::abs(flux[before]) - flux[before]));
      });
    }
  });
  for (std::size_t i = 0; i < boundary_fluxes_.size(); ++i) {
    const Faces& faces = edges_[i].faces;
    const double factor = dt / problem_.grid.axes[faces.axis].spacing();
    for (std::size_t k = 0;
         k < faces.near.size() && edges_[i].boundary.kind != Boundary::Kind::inflow; ++k)
      outflow[faces.near[k]] += factor * std::max(boundary_fluxes_[i].outward[k], 0.0);
  }
  parallel_for(layout_.rows, threads_, [&](std::size_t row, int /*thread*/) {
    for (std::size_t at = row * layout_.stride; at < row * layout_.stride + layout_.columns; ++at) {
      // A little is left, lest round-off make an emptied cell negative.
      const double available = std::max(0.999999 * (held[at] + source[at]), 0.0);
      outflow[at] = outflow[at] > available ? available / outflow[at] : 1;
    }
  });
}

void Transport::add_to(double* source, const double* held, double dt) {
  if (is_limited_) find_shares(source, held, dt);
  const double* shares = base_.shares_[0];
  parallel_for(layout_.rows, threads_, [&](std::size_t row, int /*thread*/) {
    for (const Across& across : across_) {
      const double* flux = fluxes_[across.axis];
      const double* direction = base_.fluxes_[across.axis];
      const double factor = dt / problem_.grid.axes[across.axis].spacing();
      visit_row(across.axis, row, [=](std::size_t at, std::size_t before, std::size_t after) {
        const double behind = shares[before];
        const double here = shares[at];
        const double ahead = shares[after];
        source[at] += factor * (flux[before] * (direction[before] > 0 ? behind : here) -
                                flux[at] * (direction[at] > 0 ? here : ahead));
      });
    }
  });
  for (std::size_t i = 0; i < boundary_fluxes_.size(); ++i) {
    const Faces& faces = edges_[i].faces;
    const double factor = dt / problem_.grid.axes[faces.axis].spacing();
    const bool is_given = edges_[i].boundary.kind == Boundary::Kind::inflow;
    for (std::size_t k = 0; k < faces.near.size(); ++k) {
      const bool is_scaled = !is_given && base_.boundary_fluxes_[i].outward[k] > 0;
      source[faces.near[k]] -=
          factor * boundary_fluxes_[i].outward[k] * (is_scaled ? shares[faces.near[k]] : 1);
    }
  }
}

}  // namespace ecotone
