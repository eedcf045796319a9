// checkpoint.h5, and the one before it. Each is an HDF5 file after 512 bytes of text, which give
// its format and the checksum of the rest, so that a damaged one is known before HDF5 reads it.
#pragma once

#include <array>
#include <filesystem>
#include <functional>
#include <optional>

#include "problem/archive.hpp"
#include "support/finding.hpp"

namespace ecotone {

inline constexpr std::array checkpoint_names{"checkpoint.h5", "checkpoint-previous.h5"};

void draft_checkpoint(const std::filesystem::path& folder, double time,
                      const std::function<void(Archive&)>& serialise);

/// Gives the draft its name. The last checkpoint becomes the previous one.
void commit_checkpoint(const std::filesystem::path& folder);

/// The newest that is whole, if any, with a warning for each that is not. Throws a FileError for a
/// newer format.
std::optional<std::filesystem::path> find_checkpoint(const std::filesystem::path& folder,
                                                     Findings& findings);

void read_checkpoint(const std::filesystem::path& file,
                     const std::function<void(Archive&)>& serialise);

/// Removes those that are newer than `in_use`, which are damaged, lest one take its place.
void drop_checkpoints_after(const std::filesystem::path& folder,
                            const std::optional<std::filesystem::path>& in_use);

}  // namespace ecotone
