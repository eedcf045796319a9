// The files that a case's [maps], [series] and [data] name. Each is read once, and kept, so that a
// run's folder gets exactly what was run, and the runs of a sweep share it.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include "case/entry.hpp"
#include "expression/time_series.hpp"
#include "problem/map_stack.hpp"
#include "raster/raster.hpp"

namespace ecotone {

/// Their files are copied into folders of these names.
inline constexpr std::array sections_with_files{"maps", "series", "data"};

/// Makes each entry of [maps], [series] and [data] a table, whose `file` no longer depends on the
/// folder that it was typed in.
void anchor_maps(Entry& root);

/// A map on a grid.
struct PlacedMap {
  Fields values;  ///< They are NaN where it has no data. A stack has its first layer here.
  std::vector<std::string> doubts;
  std::shared_ptr<const StackLayers> layers{};
};

/// One thread at a time reads maps, and holds this.
std::unique_lock<std::recursive_mutex> reading_maps();

class MapFiles {
 public:
  struct Series {
    std::shared_ptr<const TimeSeries> values;
    std::vector<std::string> doubts;
    std::optional<double> origin;  ///< See SeriesRows.
    std::string zone;
  };

  /// What has been read of a file. The runs of a sweep share it, under `reading_maps`.
  struct Readings {
    std::map<RasterChoice, Raster> rasters;
    std::map<std::string, std::shared_ptr<const PlacedMap>> placed;  ///< The key is all settings.
  };

  struct File : MapFile {
    /// Within a result's folder. It holds the checksum of the file and its side files, so that it
    /// is no file of the user's, and no other map's.
    std::string copy;
    std::shared_ptr<Readings> readings = std::make_shared<Readings>();
    std::map<std::string, Series> series{};
  };

  /// A file that was read elsewhere.
  void add(const std::string& path, MapFile file);

  /// These two throw an InputError whose message goes on from the file's name.
  Readings& readings(const std::string& path);
  const Raster& raster(const std::string& path, const RasterChoice& choice);
  /// The same. `read` gets the bytes, unless they were read with the same `settings` before.
  const Series& series(const std::string& path, const std::string& settings,
                       const std::function<Series(std::string_view)>& read);
  /// The same for the bytes of a table of data.
  std::string_view data(const std::string& path);
  [[nodiscard]] const std::map<std::string, std::shared_ptr<const File>>& files() const {
    return files_;
  }
  /// Returns `root` with each `file` changed to the name of its copy.
  [[nodiscard]] Entry with_copies(Entry root) const;

 private:
  [[nodiscard]] File file_at(const std::string& path, std::string_view section) const;

  std::map<std::string, std::shared_ptr<const File>> files_;  // The key is the path.
};

/// The file's side files and itself, if it has the name that a run would give to its copy.
std::vector<std::filesystem::path> parts_of_a_copy(const std::filesystem::path& path,
                                                   std::string_view section);

}  // namespace ecotone
