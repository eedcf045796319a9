#include "output/snapshot_reader.hpp"

#include "output/files.hpp"
#include "output/hdf5_file.hpp"
#include "output/snapshot.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// The number in the next attribute of that name from `at` on, which it moves there.
std::optional<double> next_attribute(std::string_view text, const std::string& name,
                                     std::size_t& at) {
  at = text.find(" " + name + "=\"", at);
  if (at == std::string::npos) return std::nullopt;
  at += name.size() + 3;
  return to_number(text.substr(at, text.find('"', at) - at));
}

std::vector<double> read_vtk_values(const std::filesystem::path& file, const std::string& variable,
                                    std::size_t cells) try {
  VtkField field = vtk().read(read_bytes(file), [&](const auto& /*names*/) { return variable; });
  if (field.values.size() != cells) throw damaged_file(file);
  return std::move(field.values);
} catch (const InputError&) {
  throw damaged_file(file);
}

void read_hdf5_snapshot(const std::filesystem::path& file, const std::function<void(hid_t)>& read) {
  try {
    hdf5::read_file(file, read);
  } catch (const FileError&) {
    throw damaged_file(file);
  }
}

}  // namespace

std::vector<double> StoredSnapshot::values_of(const std::string& variable,
                                              std::size_t cells) const {
  if (file.extension() == ".vti") return read_vtk_values(file, variable, cells);
  std::vector<double> values(cells);
  read_hdf5_snapshot(file, [&](hid_t id) {
    if (hdf5::dataset_size(id, variable) != cells) throw damaged_file(file);
    hdf5::read_dataset(id, variable, {cells}, values.data(), cells);
  });
  return values;
}

std::vector<std::vector<double>> StoredSnapshot::values_of(const SnapshotShape& shape) const {
  std::vector<std::vector<double>> variables;
  variables.reserve(shape.variables.size());
  for (const std::string& name : shape.variables)
    variables.push_back(values_of(name, shape.grid.cells()));
  return variables;
}

StoredSnapshot hdf5_snapshot(const std::filesystem::path& file) {
  StoredSnapshot snapshot{file};
  read_hdf5_snapshot(file, [&](hid_t id) {
    const hdf5::Handle time(H5Aopen(id, "t", H5P_DEFAULT), H5Aclose);
    hdf5::checked(H5Aread(time, H5T_NATIVE_DOUBLE, &snapshot.date));
  });
  return snapshot;
}

std::vector<StoredSnapshot> stored_snapshots(const std::filesystem::path& folder) {
  std::vector<StoredSnapshot> all;
  while (is_present(folder / snapshot_name(all.size(), ".h5")))
    all.push_back(hdf5_snapshot(folder / snapshot_name(all.size(), ".h5")));
  if (!all.empty() || !is_present(folder / "fields.pvd")) return all;
  const std::string index = read_bytes(folder / "fields.pvd");
  std::size_t at = 0;
  while (const auto date = next_attribute(index, "timestep", at))
    all.push_back({folder / snapshot_name(all.size(), ".vti"), *date});
  return all;
}

}  // namespace ecotone
