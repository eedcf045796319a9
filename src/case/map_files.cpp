#include "case/map_files.hpp"

#include <fmt/format.h>

#include <cctype>
#include <filesystem>
#include <utility>

#include "case/shipped.hpp"
#include "ecotone/support/errors.hpp"
#include "support/checksum.hpp"
#include "support/encoding.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view shipped_prefix = "ecotone:";

std::string stamp_of(std::uint32_t its_checksum) { return fmt::format("-{:08x}", its_checksum); }

MapFile file_of(const std::string& text, std::string_view section) {
  const std::string path = as_spelt_on_disk(path_of_text(text)).string();
  const std::string extension = fs::path(path).extension().string();
  for (const ShippedFile& file : shipped_maps()) {
    if (path == fmt::format("{}{}", shipped_prefix, file.name))
      return {extension, FileBytes(std::string(file.text))};
  }
  std::error_code ignored;
  if ((path.starts_with("/vsi") || path.find("://") != std::string::npos) &&
      !fs::exists(path, ignored))
    throw InputError(
        "is an address or a virtual path, and a case reads only local files; fetch or unpack it");
  MapFile file{extension, FileBytes::of(path)};
  const std::string stem = fs::path(path).replace_extension().string();
  for (const std::string& ending : side_endings_for(extension)) {
    std::string loud = ending;
    for (char& letter : loud)
      letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
    for (const std::string& side : {stem + loud, stem + ending}) {
      if (section == "maps" && fs::is_regular_file(side, ignored))
        file.sides[ending] = FileBytes::of(side);
    }
  }
  return file;
}

MapFiles::File map_file_of(const std::string& path, MapFile contents, std::string_view section) {
  MapFiles::File file{std::move(contents), {}};
  const fs::path name =
      path.starts_with(shipped_prefix) ? path.substr(shipped_prefix.size()) : path;
  const std::string stem = name.stem().string();
  std::uint32_t sum = checksum("");
  const auto add = [&](std::string_view piece) { sum = checksum(piece, sum); };
  file.bytes.in_pieces(add);
  // A stored copy may be stamped by its main file alone, and must keep its name.
  if (!stem.ends_with(stamp_of(sum))) {
    for (const auto& side : file.sides) side.second.in_pieces(add);
  }
  const std::string stamp = stamp_of(sum);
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
    file->text = path_as_text((fs::current_path(ignored) / folder / file->text).string());
  }
}

}  // namespace

void anchor_maps(Entry& root) {
  for (const char* section : sections_with_files) anchor_files(root.find(section));
}

MapFiles::File MapFiles::file_at(const std::string& path, std::string_view section) const {
  return files_.contains(path) ? *files_.at(path)
                               : map_file_of(path, file_of(path, section), section);
}

std::unique_lock<std::recursive_mutex> reading_maps() {
  static std::recursive_mutex mutex;
  return std::unique_lock(mutex);
}

void MapFiles::add(const std::string& path, MapFile file) {
  files_[path] = std::make_shared<File>(map_file_of(path, std::move(file), "maps"));
}

MapFiles::Readings& MapFiles::readings(const std::string& path) {
  if (!files_.contains(path)) add(path, file_of(path, "maps"));
  return *files_.at(path)->readings;
}

const Raster& MapFiles::raster(const std::string& path, const RasterChoice& choice) {
  const auto lock = reading_maps();
  std::map<RasterChoice, Raster>& known = readings(path).rasters;
  if (!known.contains(choice)) known.emplace(choice, decode_raster(*files_.at(path), choice));
  return known.at(choice);
}

const MapFiles::Series& MapFiles::series(const std::string& path, const std::string& settings,
                                         const std::function<Series(std::string_view)>& read) {
  if (!files_.contains(path) || !files_.at(path)->series.contains(settings)) {
    File file = file_at(path, "series");
    file.series[settings] = read(file.bytes.view());
    files_[path] = std::make_shared<File>(std::move(file));
  }
  return files_.at(path)->series.at(settings);
}

std::string_view MapFiles::data(const std::string& path) {
  if (!files_.contains(path)) files_[path] = std::make_shared<File>(file_at(path, "data"));
  return files_.at(path)->bytes.view();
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

bool is_map_copy(const std::string& path, std::string_view section) {
  try {
    return fs::path(map_file_of(path, file_of(path, section), section).copy).filename() ==
           fs::path(path).filename();
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace ecotone
