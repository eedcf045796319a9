#include "accuracy/kernel_tails.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "accuracy/error_estimate.hpp"
#include "convolution/kernel_quadrature.hpp"
#include "convolution/kernel_tail.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {

Findings findings_on_tails(const Case& the_case, const Resolution& resolution,
                           const SampledSolution& run, const RunContext& context) try {
  constexpr double no_widening = 1 + 1e-5;  // As of a Gaussian that ends at five deviations.
  const CaseContents& contents = the_case.contents();
  const Model& model = contents.problem.model;
  if (std::ranges::count(contents.findings, code::kernel_cut_off, &Finding::code) > 0) return {};
  Finding::Remedy remedy;
  for (const SpatialKernel& kernel : model.kernels) {
    if (widening_by_the_tail(model.graph, kernel, model.bound_parameters()).value_or(1) <=
        no_widening)
      continue;
    remedy["kernels." + kernel.name + ".reach"] = fmt::format(
        "{}", 2 * KernelQuadrature(model.graph, kernel, model.bound_parameters()).reach());
  }
  if (remedy.empty()) return {};
  const std::vector<std::string> settings = settings_of(remedy);
  const Refinement runs(the_case, settings, run.times(), "checking the kernels' reach on", context);
  const Difference found = runs.norm_of(run).difference(
      run, runs.run(resolution, {.points = &run.points}).value().solution);
  if (found.size <= contents.wanted_accuracy()) return {};
  return {{code::kernel_cut_off,
           fmt::format(
               "a kernel's reach cuts off a tail that matters, as to a front's speed: beside "
               "{}, {}. Raise the reach, or write the cut into the shape, as in (r < 3)*exp(-r)",
               fmt::join(settings, " and "),
               error_in_words(contents.problem, found, found.size, false)),
           remedy,
           {{"error", found.size}}}};
} catch (const Error&) {
  return {};  // Twice the reach is more than a grid can take.
}

}  // namespace ecotone
