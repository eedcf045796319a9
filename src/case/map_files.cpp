#include "case/map_files.hpp"

#include <fmt/core.h>

#include <cstring>
#include <filesystem>
#include <fstream>

#include "case/shipped.hpp"
#include "ecotone/support/errors.hpp"
#include "support/checksum.hpp"
#include "support/machine.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view shipped_prefix = "ecotone:";

std::string stamp_of(std::uint32_t its_checksum) { return fmt::format("-{:08x}", its_checksum); }

std::string bytes_of_map(const std::string& path) {
  for (const ShippedFile& file : shipped_maps()) {
    if (path == fmt::format("{}{}", shipped_prefix, file.name)) return std::string(file.text);
  }
  std::error_code error;
  const std::uintmax_t size = fs::file_size(path, error);
  if (error) {
    throw InputError(fmt::format(
        "cannot be read ({}); its path starts at the folder of the case file that names it",
        error.message()));
  }
  if (static_cast<double>(size) > memory_limit() / 4)
    throw InputError("is too large for memory; crop or coarsen it");
  std::string bytes(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size)))
    throw InputError(
        fmt::format("cannot be read ({}); check its permissions", std::strerror(errno)));
  return bytes;
}

MapFiles::File map_file_of(const std::string& path, std::string bytes, std::string_view section) {
  MapFiles::File file{std::move(bytes), {}};
  const fs::path name =
      path.starts_with(shipped_prefix) ? path.substr(shipped_prefix.size()) : path;
  const std::string stamp = stamp_of(checksum(file.bytes));
  const std::string stem = name.stem().string();
  file.copy = fmt::format("{}/{}{}{}", section, stem, stem.ends_with(stamp) ? "" : stamp,
                          name.extension().string());
  return file;
}

void anchor_files(Entry* maps) {
  if (maps == nullptr || maps->kind != Entry::Kind::table) return;
  for (Entry& map : maps->items) {
    if (map.kind == Entry::Kind::text) {
      Entry file = map;
      file.key = "file";
      map.kind = Entry::Kind::table;
      map.text.clear();
      map.items = {file};
    }
    Entry* file = map.find("file");
    if (file == nullptr || file->kind != Entry::Kind::text ||
        file->text.starts_with(shipped_prefix))
      continue;
    const Source& source = *file->origin.source;
    std::error_code ignored;
    const fs::path folder = source.is_file ? fs::path(source.name).parent_path() : "";
    file->text = (fs::current_path(ignored) / folder / file->text).string();
  }
}

}  // namespace

void anchor_maps(Entry& root) {
  for (const char* section : sections_with_files) anchor_files(root.find(section));
}

MapFiles::File MapFiles::file_at(const std::string& path, std::string_view section) const {
  return files_.contains(path) ? *files_.at(path) : map_file_of(path, bytes_of_map(path), section);
}

void MapFiles::add(const std::string& path, std::string bytes) {
  files_[path] = std::make_shared<File>(map_file_of(path, std::move(bytes), "maps"));
}

const Raster& MapFiles::raster(const std::string& path, const RasterChoice& choice) {
  const std::string key =
      fmt::format("{}\n{}\n{}", choice.dataset, choice.channel, choice.first_row);
  const auto known = files_.find(path);
  if (known == files_.end() || !known->second->rasters.contains(key)) {
    File file = file_at(path, "maps");
    file.rasters[key] = std::make_shared<Raster>(decode_raster(file.bytes, choice));
    files_[path] = std::make_shared<File>(std::move(file));
  }
  return *files_.at(path)->rasters.at(key);
}

const MapFiles::Series& MapFiles::series(const std::string& path, const std::string& settings,
                                         const std::function<Series(std::string_view)>& read) {
  if (!files_.contains(path) || !files_.at(path)->series.contains(settings)) {
    File file = file_at(path, "series");
    file.series[settings] = read(file.bytes);
    files_[path] = std::make_shared<File>(std::move(file));
  }
  return files_.at(path)->series.at(settings);
}

Entry MapFiles::with_copies(Entry root) const {
  for (const char* section : sections_with_files) {
    if (root.find(section) == nullptr) continue;
    for (Entry& item : root.at(section).items) {
      if (std::string& path = item.at("file").text; files_.contains(path))
        path = files_.at(path)->copy;
    }
  }
  return root;
}

bool is_map_copy(const std::string& name, std::uint32_t its_checksum) {
  return fs::path(name).stem().string().ends_with(stamp_of(its_checksum));
}

}  // namespace ecotone
