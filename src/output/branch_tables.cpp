#include "output/branch_tables.hpp"

#include <fmt/core.h>

#include "output/files.hpp"

namespace ecotone {
namespace {

std::string value_cells(const Station& station, bool has_extremes) {
  std::string cells;
  for (Index i = 0; i < station.state.size(); ++i) {
    if (has_extremes) cells += fmt::format(",{},{}", station.least[i], station.greatest[i]);
    cells += fmt::format(",{}", station.state[i]);
  }
  return cells;
}

std::string profile_rows(const std::string& label, const Station& station) {
  const Index count = station.state.size();
  const Index cells = station.unknowns.size() / (count + 1);
  std::string rows;
  for (Index cell = 0; cell < cells; ++cell) {
    rows += fmt::format("{},{}", label, station.unknowns[cell]);
    for (Index i = 0; i < count; ++i)
      rows += fmt::format(",{}", station.unknowns[cells + cell * count + i]);
    rows += '\n';
  }
  return rows;
}

}  // namespace

Roots multipliers_of(const Station& cycle) {
  Roots multipliers{1.0};
  for (const Complex root : cycle.roots) {
    Complex multiplier = std::exp(root * cycle.period);
    if (std::abs(multiplier.imag()) < 1e-12 * std::abs(multiplier)) multiplier.imag(0);
    multipliers.push_back(multiplier);
  }
  return multipliers;
}

void write_branches(const std::filesystem::path& folder, const Diagram& diagram, const Model& model,
                    const std::string& key) {
  std::string steady;
  std::string cycles;
  std::string profiles;
  for (std::size_t index = 0; index < diagram.branches.size(); ++index) {
    const Branch& branch = diagram.branches[index];
    for (const Station& station : branch.stations) {
      const std::string label = fmt::format("{},{},{},{}", index + 1, station.value,
                                            station.is_stable ? 1 : 0, station.bifurcation);
      if (branch.kind == Branch::Kind::cycles) {
        cycles += fmt::format("{},{}{}", label, station.period, value_cells(station, true));
        for (const Complex multiplier : multipliers_of(station))
          cycles += fmt::format(",{},{}", multiplier.real(), multiplier.imag());
        cycles += '\n';
        continue;
      }
      const bool is_profile = branch.kind == Branch::Kind::profiles;
      const Complex root = station.roots.empty() ? Complex(NAN, NAN) : station.roots[0];
      steady += fmt::format("{},{},{}{}\n", label, root.real(), root.imag(),
                            value_cells(station, is_profile));
      const bool is_end =
          &station == &branch.stations.front() || &station == &branch.stations.back();
      if (is_profile && (is_end || !station.bifurcation.empty()))
        profiles += profile_rows(label, station);
    }
  }
  const auto headings = [&](const char* first, const char* each) {
    std::string line = fmt::format("branch,{},stable,bifurcation,{}", key, first);
    for (const Variable& variable : model.variables)
      line += fmt::format(fmt::runtime(each), variable.name);
    return line;
  };
  std::string multipliers;
  for (std::size_t i = 1; i <= model.species_count(); ++i)
    multipliers += fmt::format(",multiplier_{0}_re,multiplier_{0}_im", i);
  write_text(folder / "branches.csv",
             headings("growth,frequency", profiles.empty() ? ",{}" : ",{0}_min,{0}_max,{0}") +
                 "\n" + steady);
  if (!cycles.empty())
    write_text(folder / "cycles.csv",
               headings("period", ",{0}_min,{0}_max,{0}_mean") + multipliers + "\n" + cycles);
  if (!profiles.empty())
    write_text(folder / "profiles.csv", headings("x", ",{}") + "\n" + profiles);
}

}  // namespace ecotone
