#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "spinjam/attempts/system.hpp"

namespace spinjam::attempts {

/// Calls `visit(lane, word)` with the bits that each of 64 lanes has in up to 64 rows, whose words
/// lie `stride` apart.
void for_each_lane(const std::uint64_t* rows, std::ptrdiff_t stride, Position count,
                   const std::function<void(int lane, std::uint64_t word)>& visit);

/// What has happened to the samples of a bundle since their snapshots were last brought up to date.
/// Like the sites, it is kept in rows with a bit for each sample.
class LaneHistory {
 public:
  LaneHistory(const Process& process, Kept kept);

  static double bytes(const Process& process, Kept kept);

  /// Notes that the samples of a row have made a move.
  void record(int move, Position x, Position y, const std::uint64_t* lanes);

  /// Adds all to the snapshots, of which the first is that lane's, and forgets it.
  void move_to(std::span<Snapshot> snapshots, int first_lane);

 private:
  /// A count for each sample is so many rows, of one binary digit each.
  static constexpr int digits = 64;

  void count(std::uint64_t* counter, const std::uint64_t* lanes) const;

  const Process& process_;
  Kept kept_;
  std::ptrdiff_t words_;  // of a row
  Position line_words_;
  std::vector<std::uint64_t> by_name_;   // counts
  std::vector<std::uint64_t> by_word_;   // counts, as in the traces
  std::vector<std::uint64_t> reversed_;  // by spin, line after line
  std::vector<std::uint64_t> flipped_;
  std::vector<std::uint64_t> first_spin_;
};

}  // namespace spinjam::attempts
