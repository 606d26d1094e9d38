#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "tile_work.hpp"

// Picking single draws out of rows of planes.
namespace spinjam {

/// All 64 bits of one draw.
std::uint64_t draw_at(const Stream& stream, int row, int lane);
/// Its leading planes.
std::uint16_t leading_at(const Stream& stream, int row, int lane);

/// A move whose clock may run out within a window of time.
struct ListedMove {
  std::uint32_t row : 26;
  std::uint32_t channel : 6;
  std::uint16_t lane;
  std::uint16_t leading;  ///< The leading planes of its draw.
};

/// Takes the moves whose draws have leading planes up to `most` out of `moves`, and appends them to
/// `list`, which has `size` entries so far and grows as needed. Returns the new size.
std::int64_t take_early_moves(const Stream& clocks, int channel, Interval rows, unsigned most,
                              Strided<Row> moves, std::vector<ListedMove>& list, std::int64_t size);

/// The latest stamp of each lane, among some moves of one channel in the core of a frame.
struct LatestStamps {
  /// The lanes of a row whose first planes reach the greatest above them, and those that exceed it.
  struct Record {
    Row reaches;
    Row exceeds;
  };

  void find(const TileWork& work, int channel, Strided<const Row> among);

  Row lanes;                                      ///< Those that have any.
  std::array<std::uint64_t, row_lanes> stamps{};  ///< In those lanes.

  std::vector<Record> records;  ///< Working memory.
  std::vector<int> record_rows;
};

}  // namespace spinjam
