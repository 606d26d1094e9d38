#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "method.hpp"
#include "site_grid.hpp"

namespace spinjam::lattice {

/// A move of a tile, with its clock.
struct TimedMove {
  std::uint64_t stamp;
  std::uint16_t row;
  std::uint16_t kind;
  std::uint32_t place;  ///< 512 times its column, plus its lane.

  [[nodiscard]] int column() const { return static_cast<int>(place / row_lanes); }
  [[nodiscard]] int lane() const { return static_cast<int>(place % row_lanes); }
  /// Its index in the tile's arrays of moves.
  [[nodiscard]] std::int64_t entry_in(const Tile& tile) const {
    return tile.slot(row, column()) * tile.dynamics.kinds() + kind;
  }
};

/// The moves of one window, in no order, and the range of their stamps.
struct TakenMoves {
  std::span<TimedMove> moves;
  std::uint64_t lowest;
  std::uint64_t highest;
};

/// The end of a window of time.
struct WindowEnd {
  std::uint64_t last_stamp;
  /// For each kind, a bound on the leading bits of the draws that can lie in the window.
  std::vector<std::uint64_t> leading_below;
};

/// Where a tile has doubtful sites.
struct DoubtfulSites {
  std::vector<std::uint8_t> in_row;  ///< Whether any move of the row may read one.
  /// Laid out as the tile's sites. A bit is cleared if a move of its own lane has made it doubtful.
  std::vector<Row> undoubted;
};

/// LatticeMethod::windows, for rules with many conflicts. Most of their moves are
/// blocked long before their time, and whole rows of those are dropped at once. So for one window
/// of time after another, only the few moves that are still possible are listed, sorted and tried.
///
/// A site is *doubtful* if an undecided move may have filled it. A move that would be possible if
/// all doubtful sites were empty, but not if they were occupied, stays undecided in its turn. Until
/// the last window, it is marked as both undecided and fired.
class Windows final : public Method {
 public:
  explicit Windows(const Tile& tile);

  [[nodiscard]] LatticeMethod name() const override { return LatticeMethod::windows; }
  [[nodiscard]] double bytes(const Tile& tile, const Load& load) const override;
  void start(Tile& tile) override;
  /// Goes through the next window.
  bool proceed(Tile& tile) override;

 private:
  /// About the most moves that a window lists in a tile of so many sites.
  [[nodiscard]] double moves_per_window(double sites) const;
  [[nodiscard]] WindowEnd end_of_window(const LatticeDynamics& dynamics) const;
  void try_in_order(Tile& tile, const TakenMoves& taken);
  void try_moves(Tile& tile, std::span<const TimedMove> moves);
  void try_with_doubts(Tile& tile, const TimedMove& move);
  void mark_doubtful_rows(const Tile& tile, int row);

  SiteGrid grid_;
  double listed_per_site_;
  double total_rate_ = 0;

  double time_ = 0;
  double duration_ = 0;  // of the next window
  double wanted_moves_ = 0;
  std::vector<TimedMove> listed_;
  std::vector<TimedMove> spare_;
  std::vector<TimedMove> sorting_;
  DoubtfulSites doubts_;
};

/// Fills the tile's sites as the moves that are marked as fired do. It keeps only those marks that
/// are still needed, for the next window or, after the last, for the tile's readers.
void fill_fired(Tile& tile, DoubtfulSites& doubts, bool is_last);

/// Drops the tile's undecided moves that are plainly blocked. Takes those of the others that come
/// no later than `end` out of the tile, and puts them at the start of `moves`. It leaves those
/// whose sites are all doubtful already.
TakenMoves take_moves(Tile& tile, const DoubtfulSites& doubts, const WindowEnd& end,
                      std::vector<TimedMove>& moves);

}  // namespace spinjam::lattice
