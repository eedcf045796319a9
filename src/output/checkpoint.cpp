#include "output/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <fstream>

#include "output/files.hpp"
#include "output/hdf5_file.hpp"
#include "output/records.hpp"
#include "support/operating_system.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t preamble_size = 512;
constexpr std::string_view preamble_start = "Ecotone checkpoint\nformat ";

class Hdf5Archive final : public Archive {
 public:
  Hdf5Archive(hid_t file, bool is_restoring, int format)
      : file_(file), is_restoring_(is_restoring), format_(format) {}

  [[nodiscard]] int format() const override { return format_; }

  [[nodiscard]] bool is_restoring() const override { return is_restoring_; }

  [[nodiscard]] bool has(const std::string& name) const override {
    return !is_restoring_ || H5Lexists(file_, name.c_str(), H5P_DEFAULT) > 0;
  }

  void serialise_list(const std::string& name, std::vector<double>& values) override {
    if (is_restoring_) values.resize(hdf5::dataset_size(file_, name));
    transfer(name, {values.size()}, values.data(), values.size());
  }

  void serialise_fields(const std::string& name, Fields& fields) override {
    const Layout& layout = fields.layout();
    for (std::size_t i = 0; i < fields.count(); ++i)
      transfer(fmt::format("{}.{}", name, i), {layout.rows, layout.columns}, fields[i],
               layout.stride);
  }

 private:
  void transfer(const std::string& name, const std::vector<hsize_t>& shape, double* values,
                hsize_t stride) const {
    if (is_restoring_) return hdf5::read_dataset(file_, name, shape, values, stride);
    hdf5::write_dataset(file_, name, shape, values, stride);
  }

  hid_t file_;
  bool is_restoring_;
  int format_;
};

std::string preamble_for(const fs::path& file, int format) {
  std::string text = fmt::format("{}{}\ncrc32 {:08x}\n", preamble_start, format,
                                 checksum_of(file, preamble_size, SIZE_MAX));
  text.resize(preamble_size);
  return text;
}

std::string preamble_of(const fs::path& file) {
  std::string preamble(preamble_size, '\0');
  std::ifstream(file, std::ios::binary).read(preamble.data(), preamble_size);
  return preamble;
}

// It is 0 where the preamble names none.
int format_in(const fs::path& file, std::string_view preamble) {
  if (!preamble.starts_with(preamble_start)) return 0;
  const double format =
      to_number(split(preamble.substr(preamble_start.size()), '\n')[0]).value_or(0);
  require_known_format(file, format);
  return static_cast<int>(std::max(format, 0.0));
}

bool is_whole(const fs::path& file) {
  const std::string preamble = preamble_of(file);
  const int format = format_in(file, preamble);
  return format > 0 && preamble == preamble_for(file, format);
}

}  // namespace

void draft_checkpoint(const fs::path& folder, double time,
                      const std::function<void(Archive&)>& serialise) {
  write_draft(folder / checkpoint_names[0], [&](const fs::path& draft) {
    hdf5::create_file(draft, time, preamble_size, [&](hid_t file) {
      Hdf5Archive archive(file, false, stored_format);
      serialise(archive);
    });
    Descriptor file(draft, O_WRONLY);
    start_writeback(file.number());
    file.append(preamble_for(draft, stored_format));
  });
}

void commit_checkpoint(const fs::path& folder) {
  const fs::path path = folder / checkpoint_names[0];
  Descriptor(draft_of(path), O_RDONLY).sync();
  std::error_code ignored;
  fs::rename(path, folder / checkpoint_names[1], ignored);
  commit_draft(path);
  Descriptor(folder, O_RDONLY).sync();
}

std::optional<fs::path> find_checkpoint(const fs::path& folder, Findings& findings) {
  for (const char* name : checkpoint_names) {
    const fs::path file = folder / name;
    if (!is_present(file)) continue;
    if (is_whole(file)) return file;
    findings.push_back(
        {code::checkpoint_damaged,
         fmt::format("{} is damaged (its checksum is wrong), so the run goes on from further back",
                     file.string())});
  }
  return std::nullopt;
}

void read_checkpoint(const fs::path& file, const std::function<void(Archive&)>& serialise) {
  hdf5::read_file(file, [&](hid_t id) {
    Hdf5Archive archive(id, true, format_in(file, preamble_of(file)));
    serialise(archive);
  });
}

void drop_checkpoints_after(const fs::path& folder, const std::optional<fs::path>& in_use) {
  for (const char* name : checkpoint_names) {
    if (folder / name == in_use) return;
    remove_file(folder / name);
  }
}

}  // namespace ecotone
