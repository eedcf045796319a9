// Variables are named by letters, digits and '_' only, so nothing here needs escaping.
#include <fmt/format.h>

#include <algorithm>

#include "output/snapshot.hpp"

namespace ecotone {

std::string snapshot_name(std::size_t index, std::string_view ending) {
  return fmt::format("snapshots/{:06}{}", index, ending);
}

// A solid one cell thick, with everything in z, y, x order: ParaView puts a flat XDMF mesh in the
// YZ plane.
std::string xdmf_index(const SnapshotShape& shape, const std::vector<double>& times) {
  const Axis& x = shape.grid.axes.front();
  const Axis y = shape.grid.axes.size() == 2 ? shape.grid.axes[1] : Axis{"y", 0, x.spacing(), 1};
  const std::string mesh = fmt::format(
      R"(        <Topology TopologyType="3DCoRectMesh" Dimensions="2 {} {}"/>
        <Geometry GeometryType="ORIGIN_DXDYDZ">
          <DataItem Format="XML" NumberType="Float" Precision="8" Dimensions="3">0 {} {}</DataItem>
          <DataItem Format="XML" NumberType="Float" Precision="8" Dimensions="3">{} {} {}</DataItem>
        </Geometry>
)",
      y.cells + 1, x.cells + 1, y.lower, x.lower, std::min(x.spacing(), y.spacing()), y.spacing(),
      x.spacing());

  std::string text = R"(<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="2.0">
  <Domain>
    <Grid Name="fields" GridType="Collection" CollectionType="Temporal">
)";
  for (std::size_t index = 0; index < times.size(); ++index) {
    text += fmt::format(R"(      <Grid Name="fields" GridType="Uniform">
        <Time Value="{}"/>
{})",
                        times[index], mesh);
    for (const std::string& variable : shape.variables) {
      // ParaView's older reader trims a final letter such as α as if it were a space, and crashes.
      const char* guard = (variable.back() & 0x80) != 0 ? "/." : "";
      text += fmt::format(R"(        <Attribute Name="{0}" AttributeType="Scalar" Center="Cell">
          <DataItem Format="HDF" NumberType="Float" Precision="8" Dimensions="1 {1} {2}">{3}:/{0}{4}</DataItem>
        </Attribute>
)",
                          variable, y.cells, x.cells, snapshot_name(index, ".h5"), guard);
    }
    if (shape.habitat != nullptr) {
      text += fmt::format(
          R"(        <Attribute Name="vtkGhostType" AttributeType="Scalar" Center="Cell">
          <DataItem Format="HDF" NumberType="UChar" Dimensions="1 {} {}">habitat.h5:/hidden</DataItem>
        </Attribute>
)",
          y.cells, x.cells);
    }
    text += "      </Grid>\n";
  }
  return text + "    </Grid>\n  </Domain>\n</Xdmf>\n";
}

std::string pvd_index(const std::vector<std::pair<double, std::string>>& files) {
  std::string text = R"(<?xml version="1.0" encoding="UTF-8"?>
<VTKFile type="Collection" version="1.0">
  <Collection>
)";
  for (const auto& [time, file] : files)
    text += fmt::format("    <DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>\n", time, file);
  return text + "  </Collection>\n</VTKFile>\n" + std::string(signature);
}

}  // namespace ecotone
