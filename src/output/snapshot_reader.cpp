#include "output/snapshot_reader.hpp"

#include <cstring>

#include "output/files.hpp"
#include "output/hdf5_file.hpp"
#include "output/snapshot.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

FileError damaged_snapshot(const std::filesystem::path& file) {
  return FileError{file.string() +
                   " is not as Ecotone wrote it. Put it back, or run the case again."};
}

// The number in the next attribute of that name from `at` on, which it moves there.
std::optional<double> next_attribute(std::string_view text, const std::string& name,
                                     std::size_t& at) {
  at = text.find(" " + name + "=\"", at);
  if (at == std::string::npos) return std::nullopt;
  at += name.size() + 3;
  return to_number(text.substr(at, text.find('"', at) - at));
}

// The arrays are raw, each after its length in 8 bytes.
void read_vtk_values(const std::filesystem::path& file, const std::string& variable,
                     std::vector<double>& values) {
  const std::string bytes = read_bytes(file);
  const std::size_t data = bytes.find('_', bytes.find("<AppendedData"));
  std::size_t at = bytes.find(" Name=\"" + variable + '"', bytes.find("<CellData"));
  const std::optional<double> offset = next_attribute(bytes, "offset", at);
  const std::size_t size = values.size() * sizeof(double);
  if (!offset || data == std::string::npos ||
      static_cast<double>(data + 9 + size) + std::abs(*offset) > static_cast<double>(bytes.size()))
    throw damaged_snapshot(file);
  std::memcpy(values.data(), &bytes[data + 9 + static_cast<std::size_t>(std::abs(*offset))], size);
}

void read_hdf5_snapshot(const std::filesystem::path& file, const std::function<void(hid_t)>& read) {
  try {
    hdf5::read_file(file, read);
  } catch (const FileError&) {
    throw damaged_snapshot(file);
  }
}

}  // namespace

std::vector<double> StoredSnapshot::values_of(const std::string& variable,
                                              std::size_t cells) const {
  std::vector<double> values(cells);
  if (file.extension() == ".vti") {
    read_vtk_values(file, variable, values);
    return values;
  }
  read_hdf5_snapshot(file, [&](hid_t id) {
    if (hdf5::dataset_size(id, variable) != cells) throw damaged_snapshot(file);
    hdf5::read_dataset(id, variable, {cells}, values.data(), cells);
  });
  return values;
}

std::vector<StoredSnapshot> stored_snapshots(const std::filesystem::path& folder) {
  std::vector<StoredSnapshot> all;
  while (is_present(folder / snapshot_name(all.size(), ".h5"))) {
    StoredSnapshot snapshot{folder / snapshot_name(all.size(), ".h5")};
    read_hdf5_snapshot(snapshot.file, [&](hid_t id) {
      const hdf5::Handle time(H5Aopen(id, "t", H5P_DEFAULT), H5Aclose);
      hdf5::checked(H5Aread(time, H5T_NATIVE_DOUBLE, &snapshot.date));
    });
    all.push_back(snapshot);
  }
  if (!all.empty() || !is_present(folder / "fields.pvd")) return all;
  const std::string index = read_bytes(folder / "fields.pvd");
  std::size_t at = 0;
  while (const auto date = next_attribute(index, "timestep", at))
    all.push_back({folder / snapshot_name(all.size(), ".vti"), *date});
  return all;
}

}  // namespace ecotone
