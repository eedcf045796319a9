#include "study/portrait.hpp"

#include "analysis/phase_plane.hpp"
#include "output/files.hpp"
#include "output/snapshot.hpp"
#include "study/steady_states.hpp"

namespace ecotone {

void write_portrait(const std::filesystem::path& folder, const CaseContents& contents,
                    const std::vector<std::array<double, 2>>& ranges) {
  const auto& formats = contents.output.formats;
  if (!contents.problem.grid.axes.empty() || ranges.empty() ||
      (formats && !formats->hdf5 && !formats->vtk))
    return;
  const auto plane = phase_plane(contents.problem.model, ranges);
  if (!plane) return;
  write_file(folder / "rates.h5", [&](const std::filesystem::path& draft) {
    write_hdf5(draft, {plane->grid, {"dx_dt", "dy_dt"}}, plane->rates, 0);
  });
  try {
    write_text(folder / "equilibria.json", to_text(report_equilibria(contents, 0).json));
  } catch (const NumericalError&) {  // The portrait can do without them.
  }
}

}  // namespace ecotone
