#include "case/equations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "case/assembly.hpp"
#include "case/overrides.hpp"
#include "case/printing.hpp"
#include "case/resolution.hpp"
#include "ecotone/support/errors.hpp"
#include "expression/evaluator.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

void add_parameter(Entry& root, const std::string& name, double value) {
  root.at("parameters").at(name) = {.kind = Entry::Kind::number,
                                    .key = name,
                                    .text = fmt::format("{}", value),
                                    .number = value,
                                    .key_origin = root.origin,
                                    .origin = root.origin};
}

// A delay, a reach or a diffusion coefficient may not be negative at either end of the range.
void check_range(const Problem& problem, std::size_t parameter, const Variation& variation) {
  const Model& model = problem.model;
  Nodes signless;
  for (const Lag& lag : model.lags) signless.push_back(lag.formula);
  for (const SpatialKernel& kernel : model.kernels) signless.push_back(kernel.reach);
  Nodes users = joined(model.equations(), problem.movement_formulas());
  for (const Movement& movement : problem.movements) {
    if (movement.formula)
      (movement.varies_in_space ? users : signless).push_back(*movement.formula);
  }
  for (const SpatialKernel& kernel : model.kernels) users.push_back(kernel.shape);
  for (const auto& [first, last] : problem.extents) users = joined(users, Nodes{first, last});
  if (!model.graph.depends_on(joined(users, signless), {model.parameters[parameter].symbol}))
    throw InputError(fmt::format("no steady state depends on '{}'; vary something in the equations",
                                 variation.key));
  std::vector<double> values = model.parameter_values();
  for (const double value : {variation.from, variation.to}) {
    values[parameter] = value;
    const std::vector<double> results =
        Evaluator(model.graph, model.parameter_symbols(), signless)(values);
    if (std::any_of(results.begin(), results.end(), [](double result) { return result < 0; }))
      throw InputError(fmt::format(
          "at {} a delay, a reach or a diffusion coefficient is negative; narrow the range",
          variation.assignment(value)));
  }
}

// Cells cannot come and go along a branch, and a map is no formula to differentiate.
void require_the_same_landscape(const Problem& a, const Problem& b, const std::string& key) {
  if (a.grid.cells() != b.grid.cells())
    throw InputError(
        fmt::format("the number of cells changes with '{}'; give domain.cells as numbers", key));
  if (!have_the_same_habitat(a, b))
    throw InputError(fmt::format(
        "the cells of habitat change with '{0}', so steady states would jump; let the domain grow "
        "with it, as in x = [\"-{0}\", \"{0}\"], so that the habitat keeps its cells",
        key));
  const std::size_t size = Layout(a.grid).field_size;
  const auto are_equal = [&](const auto& first, const auto& second) {
    return std::equal((*first)[0], (*first)[0] + size, (*second)[0]);
  };
  if (std::ranges::equal(a.maps, b.maps, are_equal)) return;
  throw InputError(fmt::format(
      "a map's values change with '{}'; take it out of [maps], and use it in the equations{}", key,
      a.places_edges ? ", or use domain.sampling = \"centre\"" : ""));
}

}  // namespace

CaseContents load_equations(const std::string& name_or_path,
                            const std::vector<std::string>& overrides) {
  Diagnostics diagnostics;
  const Document document = find_document(name_or_path);
  return read_contents(assemble(document, overrides, diagnostics), document.name, Purpose::analysis,
                       diagnostics);
}

VariedEquations load_varied(const std::string& name_or_path,
                            const std::vector<std::string>& overrides,
                            const std::vector<Variation>& variations, bool is_spatial) {
  const Document document = find_document(name_or_path);
  std::vector<std::string> names;
  require_different_keys(variations);
  for (const Variation& variation : variations) {
    if (variation.from == variation.to)
      throw InputError(
          fmt::format("the range of '{}' is empty; give two different ends", variation.key));
    const std::string path = key_path(variation.key);
    names.push_back(path.starts_with("parameters.")
                        ? path.substr(path.find('.') + 1)
                        : (names.empty() ? "the_varied_value" : "the_second_value"));
  }
  const auto read_at = [&](double fraction, const MapFiles& files) {
    std::vector<std::string> assignments = overrides;
    std::vector<std::pair<std::string, double>> made;
    for (std::size_t i = 0; i < variations.size(); ++i) {
      // The second differs from the first, even over the same range.
      const double value =
          std::lerp(variations[i].from, variations[i].to, i == 0 ? fraction : 0.7 * fraction);
      const bool is_parameter = key_path(variations[i].key).starts_with("parameters.");
      assignments.push_back(is_parameter ? variations[i].assignment(value)
                                         : variations[i].key + "=" + names[i]);
      if (!is_parameter) made.emplace_back(names[i], value);
    }
    Diagnostics diagnostics;
    Entry root = assemble(document, assignments, diagnostics);
    for (const auto& [name, value] : made) add_parameter(root, name, value);
    const Purpose purpose = is_spatial ? Purpose::spatial_continuation : Purpose::continuation;
    return read_contents(std::move(root), document.name, purpose, diagnostics, files);
  };

  // At no round fraction of the range, where a delay might be zero or equal to another.
  VariedEquations varied{read_at(0.6180339887, {})};
  // The ends themselves are not read, since one may be a domain without length.
  constexpr double inside = 1e-9;
  for (const double fraction : {inside, 1 - inside}) {
    if (!is_spatial) break;
    const CaseContents end = read_at(fraction, varied.contents.map_files);
    require_the_same_landscape(varied.contents.problem, end.problem, variations[0].key);
  }
  Diagnostics ignored;
  const Entry usual_root = assemble(document, overrides, ignored);
  const std::vector<Parameter>& parameters = varied.contents.problem.model.parameters;
  for (std::size_t i = 0; i < variations.size(); ++i) {
    VariedParameter& parameter = varied.parameters.emplace_back();
    parameter.index = std::find_if(parameters.begin(), parameters.end(),
                                   [&](const Parameter& p) { return p.name == names[i]; }) -
                      parameters.begin();
    if (parameter.index == parameters.size())
      throw InputError(fmt::format("'{}' is not a parameter; vary one that is", variations[i].key));
    check_range(varied.contents.problem, parameter.index, variations[i]);
    const Entry* usual = entry_of_key(usual_root, variations[i].key);
    if (usual != nullptr && usual->kind == Entry::Kind::number) parameter.usual = usual->number;
  }
  varied.contents.toml = to_toml(usual_root);
  return varied;
}

}  // namespace ecotone
