#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "spinjam/kernel/frame.hpp"
#include "spinjam/kernel/slab.hpp"

namespace spinjam {

/// A cache-sized part of a bundle's history. Arrays go by the frame's rows, and hold the truth for
/// its core and for as much around it as was asked for.
struct Tile {
  /// What has happened between the start of the quench and some time.
  struct History {
    std::vector<Row> moves;     ///< Each is marked at the first site that it has filled.
    std::vector<Row> flipped;   ///< The spins that have ever flipped.
    std::vector<Row> reversed;  ///< Those that differ from their start.
  };

  explicit Tile(Frame geometry) : frame(std::move(geometry)) {}

  Frame frame;
  std::vector<Row> sites;  ///< In the blocked state. A set bit is an empty site.

  // The rest is filled only on request.
  std::vector<Row> initial;                 ///< The sites before the quench.
  std::vector<Row> fired;                   ///< By row, then channel.
  std::vector<std::vector<Row>> snapshots;  ///< The sites at each of the times.
  std::vector<History> histories;           ///< Up to each of the times, and then to the end.
  /// For each lane, one more than the stamp of the last move in the core; 0 if there was none.
  std::array<std::uint64_t, row_lanes> latest{};
  /// For the outcomes of one channel after another: where the moves in the core have had them.
  std::vector<std::vector<Row>> outcomes;
  /// At site 0 of a ferromagnetic ring: as Kernel::seam_flips, from the moves after each time.
  std::vector<Row> later_seam_flips;
};

}  // namespace spinjam
