#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "spinjam/experiment/parts.hpp"
#include "spinjam/tables/tree.hpp"

namespace spinjam::store {

/// Consecutive samples, or replicas, of one point under one seed.
struct SampleRange {
  std::size_t point = 0;  ///< Of the config.
  std::uint64_t seed = 0;
  Interval units;

  auto operator<=>(const SampleRange&) const = default;
};

/// What work a result holds, or a checkpoint is on its way to.
struct Provenance {
  Config config;
  Part part;  ///< Its number is 0 in a merge of some parts of an array.
  /// Ascending. Each point has one group under `/points`, and rows of samples follow this order.
  std::vector<SampleRange> sample_ranges;
  std::uint64_t initial_checksum = 0;  ///< Of the initial states, if they come from a file.
  /// Of the states of all points of that file, if some point starts from another than its first.
  std::uint64_t matched_checksum = 0;

  /// Adds `/config`, `/run/contents` and some attributes of `/run`.
  void write(Tree& tree) const;
  /// `path` names the file in errors.
  static Provenance read(const Tree& tree, const std::string& path);
};

std::vector<SampleRange> sample_ranges_of(const Config& config, std::span<const Task> tasks);

/// Why `stored` is other work than `wanted`, as in "p: 0.5 versus 0.25".
std::optional<std::string> difference(const Provenance& stored, const Provenance& wanted);
/// Why a point would start from different states in two runs that name the same file.
std::optional<std::string> other_initial_states(const Provenance& first, const Provenance& second);

}  // namespace spinjam::store
