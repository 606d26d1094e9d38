#pragma once

#include <span>
#include <vector>

#include "spinjam/kernel/dynamics.hpp"
#include "spinjam/kernel/scratch.hpp"
#include "stream.hpp"

namespace spinjam {

class StampBounds;
struct RateMaps;

/// A tile while its moves are being decided. Arrays go by row, then by what is named beside them.
///
/// The first and last `reach` rows may conflict with moves outside the frame, so their moves are
/// never decided. They only make others wait.
struct TileWork {
  /// Lanes of one conflict whose clocks agree in all planes compared so far.
  struct Tie {
    Row lanes;
    int row;  ///< Of the lower move.
    int conflict;
  };

  const Dynamics* dynamics = nullptr;
  const Frame* frame = nullptr;
  std::vector<Stream> clocks;  ///< One per channel.
  Row* sites = nullptr;
  Row* fired = nullptr;          ///< Channel. May be null.
  const Row* foreign = nullptr;  ///< Channel: moves that are a neighbour's to decide. May be null.
  std::vector<Row> undecided;    ///< Channel.
  std::vector<Row> lower_first;  ///< Conflict, at the row of the lower move: its clock is earlier.
  /// For each channel, by row and then outcome: that outcome or an earlier one is chosen.
  /// The last outcome is left out.
  std::vector<std::vector<Row>> chosen;
  std::vector<int> waiting;  ///< Indices into `undecided` that are not zero, ascending.
  /// If so, the core is a whole ring, and the two reaches of rows on each side are mere copies of
  /// it. Nothing is then out of sight. Only Strategy::sorted can decide such a tile.
  bool wraps = false;

  // Working memory, of which nothing lasts from one step to the next.
  std::vector<Row> spare;
  std::vector<Row> numbers;
  std::vector<Row> recent_planes;
  std::vector<Tie> notes;
  std::vector<Tie> ties;
  std::vector<int> scratch;

  [[nodiscard]] Interval inner_rows() const {
    return {dynamics->reach, frame->rows() - dynamics->reach};
  }
};

/// Fills `undecided` with the moves of `lanes` that are possible in the inner rows, and with all
/// of them in the others.
void find_moves(TileWork& work, const Row& lanes);

/// Blocks the inner moves that are no longer possible. `counts` has the number of each channel's
/// undecided inner moves, before and after.
void drop_blocked_moves(TileWork& work, std::span<std::int64_t> counts);

std::int64_t count_bits(Strided<const Row> rows, Interval range);

/// Fills `lower_first` wherever both moves are undecided. `pairs_per_row`, roughly in how many
/// lanes they are, only tunes speed.
void order_clocks(TileWork& work, double pairs_per_row);
void order_clocks_of_several_rates(TileWork& work, const StampBounds& bounds, const RateMaps& maps);

/// Fires and blocks moves until no more can be decided, and lists the inner ones left in `waiting`.
void decide_moves(TileWork& work);

/// Does what `order_clocks` and `decide_moves` do together, if no move is foreign, for a rule that
/// StrategyCosts::has_rods.
void decide_rods(TileWork& work);

/// Fills, in `sites`, the sites of the moves of one channel that `moves` marks in some rows.
void apply_moves(const TileWork& work, int channel, Interval rows, Strided<const Row> moves,
                 Row* sites);

}  // namespace spinjam
