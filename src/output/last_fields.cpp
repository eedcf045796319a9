#include "output/last_fields.hpp"

#include <fmt/format.h>

#include <cstring>

#include "output/files.hpp"
#include "output/snapshot.hpp"

namespace ecotone {

Json pack_fields(const Grid& grid, double date, const std::vector<std::vector<double>>& variables) {
  Json packed{{"t", date}, {"axes", Json::array()}, {"values", Json::array()}};
  for (const Axis& axis : grid.axes)
    packed["axes"].push_back({axis.name, axis.lower, axis.upper, axis.cells});
  for (const std::vector<double>& values : variables) {
    std::vector<std::uint8_t> bytes(values.size() * sizeof(double));
    std::memcpy(bytes.data(), values.data(), bytes.size());
    packed["values"].push_back(Json::binary(std::move(bytes)));
  }
  return packed;
}

std::string last_fields_name(std::size_t run, std::string_view ending) {
  return fmt::format("fields/{:06}{}", run, ending);
}

void write_last_fields(const std::filesystem::path& file, const Json& packed,
                       const std::vector<std::string>& variables) {
  SnapshotShape shape{{}, variables};
  for (const Json& axis : packed["axes"])
    shape.grid.axes.push_back({axis[0], axis[1], axis[2], axis[3]});
  const Layout layout(shape.grid);
  Fields fields(layout, variables.size());
  const std::size_t row_bytes = layout.columns * sizeof(double);
  for (std::size_t i = 0; i < variables.size(); ++i) {
    for (std::size_t row = 0; row < layout.rows; ++row) {
      std::memcpy(fields[i] + layout.offset({0, row}),
                  &packed["values"][i].get_binary()[row * row_bytes], row_bytes);
    }
  }
  std::error_code error;
  std::filesystem::create_directory(file.parent_path(), error);
  if (error) throw write_failure(file.parent_path(), error.value());
  write_file(file, [&](const auto& draft) { write_hdf5(draft, shape, fields, packed["t"]); });
}

}  // namespace ecotone
