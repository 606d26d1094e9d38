#pragma once

#include <array>
#include <vector>

#include "single_draws.hpp"
#include "spinjam/kernel/kernel.hpp"
#include "tile_work.hpp"

namespace spinjam {

/// Tells, for some deadlines in stamps, which clocks of a channel run out before each.
class Deadlines {
 public:
  void set(const Dynamics& dynamics, std::span<const Threshold> stamps);

  /// The answers for at most `strip_rows` rows, in the lanes of `among`: side by side in each row.
  /// They last until the next call.
  Strided<const Row> test(const TileWork& work, int channel, Interval rows,
                          Strided<const Row> among);

  /// So many rows stay in the first-level cache through all their steps.
  static constexpr int strip_rows = 32;

 private:
  std::vector<Threshold> stamps_;
  // By channel, the tests of its draws. Rounding keeps a time from growing strictly with its draw,
  // so with several rates each deadline has two: passed surely, and then passed possibly.
  std::vector<std::vector<Threshold>> tests_;
  std::vector<Row> passed_;
};

/// The clocks of a tile: set up before its moves are decided, and read again afterwards for the
/// state at given times and for the last move.
class Timing {
 public:
  void set_clocks(TileWork& work, const Draws& draws);
  /// Blocks the moves whose clocks run out after the quench has ended.
  void drop_late_moves(TileWork& work, Threshold before);
  /// Fills the tile's `snapshots`, `histories` and `latest`, from the moves in `rows`.
  void read_clocks(const TileWork& work, Interval rows, const Wanted& wanted, Tile& tile);

 private:
  void take_snapshots(const TileWork& work, Interval rows, int times, bool sifts, Tile& tile);
  void find_latest(const TileWork& work, const Row* moves, Tile& tile);

  std::vector<Row> scripted_;  // draws from a script: by channel, row and plane
  Deadlines end_;
  Deadlines times_;
  std::vector<Threshold> stamps_;
  std::vector<Row> late_;  // as Tile::fired, without those before Wanted::latest_known
  LatestStamps latest_;
};

}  // namespace spinjam
