#pragma once

#include <optional>
#include <string>
#include <vector>

#include "output/files.hpp"
#include "problem/archive.hpp"

namespace ecotone {

/// totals.csv, probes.csv or events.csv. It grows by whole rows, each number in the fewest digits
/// that read back exactly.
class TotalsFile {
 public:
  TotalsFile(std::filesystem::path path, const std::vector<std::string>& headings);

  /// How much of the file a checkpoint stands on. Saving follows `flush`; restoring throws a
  /// FileError where that part has changed.
  void serialise(Archive& archive);
  /// Makes the file, or cuts it back to what was restored.
  void open();

  /// A `label` stands between the time and the totals.
  void add(double time, const std::vector<double>& totals, std::string_view label = {});
  /// Puts every row added so far on the disk.
  void flush();

 private:
  void write_pending();

  std::filesystem::path path_;
  std::optional<Descriptor> file_;
  std::string pending_;
  std::size_t size_ = 0;
  std::uint32_t checksum_ = 0;
};

}  // namespace ecotone
