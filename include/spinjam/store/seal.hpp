#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "spinjam/store/extent.hpp"

// HDF5 trusts what it reads, and may crash on a damaged file. So each file starts with a few lines
// of text, in HDF5's user block, that vouch for every byte of it (docs/methods/files.md).
namespace spinjam::store {

/// The size of a user block with room for the seal.
std::int64_t seal_room(std::span<const Array> arrays);

/// The stretches of a file of `size` bytes that lie outside all extents, in order.
std::vector<Interval> outside_of(std::span<const Extent> extents, std::int64_t size);

void seal(const DiskFile& file, std::span<const Extent> extents);

/// Checks all of a file but its arrays, and tells where they are. Gives nothing for a file with no
/// seal. Throws InputError, ending in `remedy`, if the file is truncated or altered.
std::optional<std::vector<Extent>> check_seal(const DiskFile& file, const std::string& remedy);

/// The refusal of a file whose array does not match its checksum.
InputError damaged_array(const std::string& file, const std::string& array,
                         const std::string& remedy);

/// Collective: reads the arrays. Throws that refusal, as a SharedInputError.
void require_intact(const Team& team, const DiskFile& file, std::span<const Extent> extents,
                    const std::string& remedy);

}  // namespace spinjam::store
