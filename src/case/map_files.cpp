#include "case/map_files.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <utility>

#include "case/shipped.hpp"
#include "ecotone/support/errors.hpp"
#include "raster/side_files.hpp"
#include "support/checksum.hpp"
#include "support/encoding.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view shipped_prefix = "ecotone:";

std::string stamp_of(std::uint32_t its_checksum) { return fmt::format("-{:08x}", its_checksum); }

bool may_be_stamped(std::string_view stem) {
  const std::size_t length = stamp_of(0).size();
  return stem.size() > length && stem[stem.size() - length] == '-';
}

// The stem of a file's copy, which ends in the checksum of the file and its side files.
std::string stamped(const std::string& stem, const MapFile& file) {
  std::uint32_t sum = checksum("");
  const auto add = [&](std::string_view piece) { sum = checksum(piece, sum); };
  file.bytes.in_pieces(add);
  // A stored copy may be stamped by its main file alone, and must keep its name.
  if (stem.ends_with(stamp_of(sum))) return stem;
  for (const auto& side : file.sides) side.second.in_pieces(add);
  return stem.ends_with(stamp_of(sum)) ? stem : stem + stamp_of(sum);
}

// The files that have a map's stem and one ending, or its whole name and more, by their endings.
// The case of letters is ignored, as GDAL does. Case files are left out.
std::map<std::string, fs::path> namesakes_of(const fs::path& map) {
  const std::string stem = map.stem().string();
  const std::string own = map.extension().string();
  const std::string beginning = lower_case(stem) + ".";
  std::map<std::string, fs::path> namesakes;
  std::error_code error;
  const fs::directory_iterator entries(fs::absolute(map).parent_path(), error);
  if (error) throw InputError("lies in a folder that cannot be listed; check its permissions");
  for (const fs::directory_entry& entry : entries) {
    const std::string name = entry.path().filename().string();
    if (!lower_case(name).starts_with(beginning)) continue;
    std::string ending = lower_case(name.substr(stem.size()));
    const bool has_the_whole_name = ending.starts_with(lower_case(own));
    if (has_the_whole_name) ending.replace(0, own.size(), own);
    if ((has_the_whole_name || ending.rfind('.') == 0) && ending != own && ending != ".toml" &&
        (name.starts_with(stem) || !namesakes.contains(ending)) && entry.is_regular_file(error))
      namesakes[ending] = entry.path();
  }
  return namesakes;
}

void add_the_side_files(MapFile& file, const fs::path& path) {
  const std::map<std::string, fs::path> namesakes = namesakes_of(path);
  for (const auto& [ending, other] : namesakes) {
    try {
      file.sides[ending] = FileBytes::mapped(other);
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("has {} beside it, which {}", other.filename().string(), error.what()));
    }
  }
  withhold_what_names_other_files(file);
  // A stored copy keeps the side files that it was stamped with, whatever GDAL would name today.
  const std::string stem = path.stem().string();
  if (!namesakes.empty() && !(may_be_stamped(stem) && stamped(stem, file) == stem))
    keep_only_the_side_files(file);
  for (auto& [ending, bytes] : file.sides) bytes = FileBytes::of(namesakes.at(ending));
}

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
  if (section == "maps") add_the_side_files(file, path);
  return file;
}

MapFiles::File map_file_of(const std::string& path, MapFile contents, std::string_view section) {
  MapFiles::File file{std::move(contents), {}};
  const fs::path name =
      path.starts_with(shipped_prefix) ? path.substr(shipped_prefix.size()) : path;
  file.copy = fmt::format("{}/{}{}", section, stamped(name.stem().string(), file),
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

std::vector<fs::path> parts_of_a_copy(const fs::path& path, std::string_view section) try {
  const std::string stem = path.stem().string();
  if (!may_be_stamped(stem)) return {};
  const MapFile file = file_of(path.string(), section);
  if (stamped(stem, file) != stem) return {};
  std::vector<fs::path> parts;
  parts.reserve(file.sides.size() + 1);
  for (const auto& side : file.sides) parts.push_back(path.parent_path() / (stem + side.first));
  parts.push_back(path);
  return parts;
} catch (const InputError&) {
  return {};
}

}  // namespace ecotone
