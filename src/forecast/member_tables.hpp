// The two files that grow as an ensemble's blocks come in, in order.
//
// members.f64 has every number that is kept, as little-endian doubles, by block, variant, column
// and member. Quantiles are then exact, and are found a few columns at a time, in bounded memory.
// members.csv has a row for each run, for people.
#pragma once

#include "forecast/members.hpp"
#include "output/files.hpp"

namespace ecotone {

class MemberTables {
 public:
  static constexpr const char* numbers_name = "members.f64";
  static constexpr const char* rows_name = "members.csv";

  /// `members` must outlive this.
  MemberTables(const std::filesystem::path& folder, const Members& members);

  /// Both files' bytes, once all runs are done.
  [[nodiscard]] double final_size() const;

  /// How much of them a checkpoint stands on. Saving puts that on the disk. Restoring throws a
  /// FileError where it has changed.
  void serialise(Archive& archive);
  /// Makes the files, or cuts them back to what was restored.
  void open();

  /// It counts each block once for each variant.
  [[nodiscard]] std::size_t size() const { return size_; }
  void add(const Block& block);

  /// `count` neighbouring columns, each with a value for each of the first `runs` members.
  [[nodiscard]] std::vector<double> read(std::size_t variant, std::size_t first, std::size_t count,
                                         std::size_t runs) const;
  [[nodiscard]] std::vector<double> column(std::size_t variant, std::size_t index) const {
    return read(variant, index, 1, members_.design().plan().runs);
  }
  /// "member 17 of base: ...", or nothing where no run has failed.
  [[nodiscard]] std::string first_failure() const;

 private:
  struct GrowingFile {
    std::filesystem::path path;
    std::optional<Descriptor> descriptor{};
    std::size_t size = 0;
    std::uint32_t checksum = 0;

    void append(std::string_view bytes);
  };

  [[nodiscard]] std::string heading() const;
  void add_row(std::string& text, const Block& block, std::size_t place) const;

  const Members& members_;
  const RunColumns& columns_;
  GrowingFile numbers_;
  GrowingFile rows_;
  std::size_t size_ = 0;
};

}  // namespace ecotone
