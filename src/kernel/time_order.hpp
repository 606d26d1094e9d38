#pragma once

#include <span>
#include <vector>

#include "clocks.hpp"
#include "lane_sites.hpp"
#include "single_draws.hpp"

namespace spinjam {

/// Strategy::sorted: makes the moves of each lane in time order.
///
/// Most moves of a wide rule are blocked long before their turn. So time is cut into windows. Whole
/// rows at once drop the moves that are blocked when a window opens, and only those of the rest
/// whose clocks run out within it are listed, sorted and tried.
class TimeOrder {
 public:
  /// No window is planned to list more moves than this per row.
  static constexpr int most_listed = 64;
  /// Its working memory, in rows per row of a tile.
  static constexpr int rows_per_row = 4 + most_listed / 3;

  explicit TimeOrder(const Dynamics& dynamics);

  /// Does what `order_clocks` and `decide_moves` do together.
  void decide(TileWork& work, const StampBounds& bounds);

 private:
  struct Clock {
    StampRange stamps;
    Place move;
  };

  [[nodiscard]] double window_end(const TileWork& work, double start) const;
  void list_window(TileWork& work, double end);
  void read_clocks(TileWork& work, const StampBounds& bounds, int lane, Threshold in_window);
  void sort_clocks(bool stamps_are_draws);
  void order_close_clocks(const TileWork& work, int lane);
  void try_moves(TileWork& work, int lane);
  void fill_images(const TileWork& work, int lane, Place move, int outcome);

  LaneSites sites_;
  double mean_width_;
  std::vector<std::int64_t> counts_;  // of the possible moves not yet tried, by channel
  std::vector<ListedMove> listed_;
  std::vector<ListedMove> by_lane_;
  std::array<std::int64_t, row_lanes + 1> lane_starts_{};
  std::vector<Clock> unsorted_;  // of one lane
  std::vector<Clock> clocks_;
  std::vector<int> buckets_;
  std::vector<int> bucket_starts_;
  std::vector<std::size_t> close_;
  std::vector<std::pair<int, int>> undecided_;  // index into TileWork::undecided, and lane
};

}  // namespace spinjam
