// The files that a case's [maps] and [series] name. Each is read once, and kept, so that a run's
// folder gets exactly what was run, and the runs of a sweep share it.
#pragma once

#include <functional>
#include <map>
#include <memory>

#include "case/entry.hpp"
#include "expression/time_series.hpp"
#include "raster/raster.hpp"

namespace ecotone {

/// Their files are copied into folders of these names.
inline constexpr std::array sections_with_files{"maps", "series"};

/// Makes each map and series a table, whose `file` no longer depends on the folder that it was
/// typed in.
void anchor_maps(Entry& root);

class MapFiles {
 public:
  struct Series {
    std::shared_ptr<const TimeSeries> values;
    std::vector<std::string> doubts;
    std::optional<double> origin;  ///< See SeriesRows.
  };

  struct File {
    std::string bytes;
    /// Within a result's folder. It holds the checksum, so that it is no file of the user's.
    std::string copy;
    /// The key is the choice of dataset and channel.
    std::map<std::string, std::shared_ptr<const Raster>> rasters{};
    std::map<std::string, Series> series{};
  };

  /// A file that was read elsewhere.
  void add(const std::string& path, std::string bytes);

  /// Throws an InputError whose message goes on from the file's name.
  const Raster& raster(const std::string& path, const RasterChoice& choice);
  /// The same. `read` gets the bytes, unless they were read with the same `settings` before.
  const Series& series(const std::string& path, const std::string& settings,
                       const std::function<Series(std::string_view)>& read);
  [[nodiscard]] const std::map<std::string, std::shared_ptr<const File>>& files() const {
    return files_;
  }
  /// Returns `root` with each `file` changed to the name of its copy.
  [[nodiscard]] Entry with_copies(Entry root) const;

 private:
  [[nodiscard]] File file_at(const std::string& path, std::string_view section) const;

  std::map<std::string, std::shared_ptr<const File>> files_;  // The key is the path.
};

/// Whether a file of that name and checksum is a copy of a map.
bool is_map_copy(const std::string& name, std::uint32_t its_checksum);

}  // namespace ecotone
