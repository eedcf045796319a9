#include "case/kernels.hpp"

#include <fmt/format.h>

#include "case/reading.hpp"
#include "convolution/convolution.hpp"
#include "convolution/kernel_tail.hpp"
#include "ecotone/support/errors.hpp"
#include "expression/term.hpp"

namespace ecotone {

void Kernels::read(const Reading& reading) {
  reading_ = &reading;
  for (const Entry& entry : reading.section("kernels").items) {
    if (!reading.expressions.declare_kernel(entry)) continue;
    if (const auto typed = read_kernel(entry)) typed_.emplace(entry.key, *typed);
  }
  reading.expressions.set_convolver(
      [this](const std::string& name, Node operand) { return convolve(name, operand); });
}

// Growth rates are often called r. Beside x or y that parameter is meant, and otherwise the
// distance. Without a domain, a kernel lies on a line unless it uses y.
bool Kernels::read_shape(const Entry& entry, SpatialKernel& kernel) const {
  Graph& graph = reading_->problem.model.graph;
  const std::size_t axes = reading_->problem.grid.axes.size();
  kernel.offsets = graph.symbols(2);
  const Node distance = graph.symbol();
  std::map<std::string, Node> names{{"r", distance}, {"x", kernel.offsets[0]}};
  if (axes != 1) names["y"] = kernel.offsets[1];
  std::optional<Node> shape = reading_->expressions.read_shape(entry, names);
  if (!shape) return false;
  kernel.is_radial = !graph.depends_on({*shape}, kernel.offsets);
  if (!kernel.is_radial && graph.depends_on({*shape}, {distance}) &&
      reading_->section("parameters").find("r") != nullptr) {
    reading_->diagnostics.warn(
        entry.origin, {code::ambiguous_name,
                       fmt::format("the r in {} is taken for the parameter, and not for the "
                                   "distance; rename the parameter to be sure",
                                   entry.path)});
    names.erase("r");
    shape = reading_->expressions.read_shape(entry, names);
    if (!shape) return false;
  }
  const Term x{&graph, kernel.offsets[0]};
  const Term y{&graph, kernel.offsets[1]};
  const bool is_in_a_plane = axes == 2 || graph.depends_on({*shape}, {y.node});
  if (!is_in_a_plane) kernel.offsets.pop_back();
  const Term length = is_in_a_plane ? sqrt(x * x + y * y) : abs(x);
  kernel.shape = graph.substitute({*shape}, {distance}, {length.node}).front();
  return true;
}

std::optional<Kernels::Typed> Kernels::read_kernel(const Entry& entry) const {
  const Reading& reading = *reading_;
  reading.require_known_keys(entry, kernel_keys, "a kernel");
  const Entry* shape = entry.find("shape");
  const Entry* reach = entry.find("reach");
  if (entry.kind != Entry::Kind::table || shape == nullptr || reach == nullptr) {
    reading.diagnostics.error(
        entry.origin,
        fmt::format(R"x({} needs a shape, and the distance at which that ends; write {} = )x"
                    R"x({{shape = "exp(-r^2/2)", reach = 5}}, or shape = 1 for a top hat)x",
                    entry.path, entry.key));
    return std::nullopt;
  }
  Typed typed{&entry, {.name = entry.key, .offsets = {}}, {}};
  if (const Entry* outside = entry.find("outside")) {
    typed.outside = reading.word(outside, {"zero", "mirror"}) == 0
                        ? SpatialKernel::Beyond::nothing
                        : SpatialKernel::Beyond::mirror_image;
  }
  const bool has_a_shape = read_shape(*shape, typed.kernel);
  if (!reading.expressions.positive_number(*reach) || !has_a_shape) return std::nullopt;
  reading.expressions.number(*reach, &typed.kernel.reach);
  return typed;
}

// What uses no species, such as a map, meets the sides as the first species does.
SpatialKernel::Beyond Kernels::beyond(const Typed& typed, Node operand, std::size_t side) const {
  using enum SpatialKernel::Beyond;
  if (typed.outside) return *typed.outside;
  const Model& model = reading_->problem.model;
  std::vector<std::size_t> used = model.variables_in(operand);
  if (used.empty() && !model.variables.empty()) used.push_back(0);
  std::optional<SpatialKernel::Beyond> seen;
  for (const std::size_t i : used) {
    const Entry* condition = condition_on(*reading_, model.variables[i].name, side);
    const std::string word = condition != nullptr ? condition->text : "zero-flux";
    const SpatialKernel::Beyond own =
        word == "zero-flux" ? mirror_image : (word == "periodic" ? far_side : nothing);
    if (seen && seen != own) {
      throw Complaint{
          fmt::format("convolve() of {} and {}, whose boundary conditions differ,",
                      model.variables[used[0]].name, model.variables[i].name),
          fmt::format(R"(give both the same ones, or give {} outside = "zero" or "mirror")",
                      typed.entry->path)};
    }
    seen = own;
  }
  return seen.value_or(nothing);
}

Node Kernels::convolve(const std::string& name, Node operand) {
  Problem& problem = reading_->problem;
  if (problem.grid.is_radial()) {
    throw Complaint{"convolve() cannot be used along the radius of a disc or a sphere",
                    "use a plane, with a round domain.habitat"};
  }
  if (!typed_.contains(name)) return problem.model.graph.constant(NAN);
  const Typed& typed = typed_.at(name);
  SpatialKernel kernel = typed.kernel;
  for (std::size_t side = 0; side < 2 * problem.grid.axes.size(); ++side)
    kernel.beyond[side / 2][side % 2] = beyond(typed, operand, side);
  std::vector<SpatialKernel>& kernels = problem.model.kernels;
  const auto index =
      std::ranges::find_if(kernels,
                           [&](const SpatialKernel& known) {
                             return known.name == name && known.beyond == kernel.beyond;
                           }) -
      kernels.begin();
  if (index == std::ssize(kernels)) kernels.push_back(kernel);
  if (has_grid_) lay_out();
  return problem.model.graph.apply({Op::convolve, {operand}, static_cast<double>(index)});
}

void Kernels::lay_out() {
  has_grid_ = true;
  Problem& problem = reading_->problem;
  while (problem.convolutions.size() < problem.model.kernels.size()) {
    const SpatialKernel& kernel = problem.model.kernels[problem.convolutions.size()];
    const Origin& origin = typed_.at(kernel.name).entry->origin;
    try {
      problem.convolutions.push_back(
          std::make_shared<Convolution>(problem.model, kernel, problem.grid));
    } catch (const InputError& error) {
      reading_->diagnostics.error(origin, error.what());
      reading_->diagnostics.throw_if_errors();
    }
    warn_of_a_false_width(kernel, problem.convolutions.back()->weights()(0, 0));
  }
}

void Kernels::warn_of_a_false_width(const SpatialKernel& kernel, double middle_weight) const {
  constexpr double harmless_widening = 1.02;
  const Problem& problem = reading_->problem;
  const Origin& origin = typed_.at(kernel.name).entry->origin;
  // A cell's own width adds about a seventh to the variance of a bell so narrow.
  if (middle_weight >= std::pow(0.5, problem.grid.axes.size())) {
    reading_->diagnostics.warn(
        origin, {code::grid_too_coarse,
                 fmt::format("{:.0f}% of kernels.{} lies within one cell, so its width is not "
                             "resolved; use more cells, and see 'ecotone verify'",
                             100 * middle_weight, kernel.name),
                 {},
                 {{"share_in_one_cell", middle_weight}}});
  }
  const double widening =
      widening_by_the_tail(problem.model.graph, kernel, problem.model.bound_parameters())
          .value_or(1);
  if (widening <= harmless_widening) return;
  reading_->diagnostics.warn(
      origin, {code::kernel_cut_off,
               fmt::format("the reach of kernels.{} cuts off its tail, with which it would be at "
                           "least {:.0f}% wider; raise the reach, or write the cut into the shape, "
                           "as in (r < 3)*exp(-r)",
                           kernel.name, 100 * (widening - 1)),
               {},
               {{"widening", widening}}});
}

}  // namespace ecotone
