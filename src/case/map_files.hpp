// The files that a case's [maps] name. Each is read once, and kept, so that a run's folder gets
// exactly what was run, and the runs of a sweep share it.
#pragma once

#include <map>
#include <memory>

#include "case/entry.hpp"
#include "raster/raster.hpp"

namespace ecotone {

/// Makes each map a table, whose `file` no longer depends on the folder that it was typed in.
void anchor_maps(Entry& root);

class MapFiles {
 public:
  struct File {
    std::string bytes;
    /// Within a result's folder. It holds the checksum, so that it is no file of the user's.
    std::string copy;
    /// The key is the choice of dataset and channel.
    std::map<std::string, std::shared_ptr<const Raster>> rasters{};
  };

  /// A file that was read elsewhere.
  void add(const std::string& path, std::string bytes);

  /// Throws an InputError whose message goes on from the file's name.
  const Raster& raster(const std::string& path, const RasterChoice& choice);
  [[nodiscard]] const std::map<std::string, std::shared_ptr<const File>>& files() const {
    return files_;
  }
  /// Returns `root` with each map's `file` changed to the name of its copy.
  [[nodiscard]] Entry with_copies(Entry root) const;

 private:
  std::map<std::string, std::shared_ptr<const File>> files_;  // The key is the path.
};

/// Whether a file of that name and checksum is a copy of a map.
bool is_map_copy(const std::string& name, std::uint32_t its_checksum);

}  // namespace ecotone
