#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "method.hpp"
#include "time_bounds.hpp"

namespace spinjam::lattice {

/// Two moves conflict if one may fill a site that the other reads. The *lower* of the two has the
/// lesser y, or else the lesser x, or else the lesser kind.
struct Conflict {
  Offset step;  ///< From the lower move's position to the upper one's.
  int lower;    ///< Their kinds.
  int upper;

  auto operator<=>(const Conflict&) const = default;
};

/// All conflicts of one position, those with the longest step in y first. Nothing if there are too
/// many for LatticeMethod::pairs.
std::optional<std::vector<Conflict>> conflicts_of(const LatticeDynamics& dynamics);

/// The tables and the working memory of LatticeMethod::pairs.
///
/// The orders of a whole tile would not fit the cache, so it is decided one *band* of rows after
/// another. A move that waits for the next band is carried along for some rows. If it waits longer
/// it is given up, and stays undecided like those of a margin.
struct Pairs final : Method {
  /// A conflict as one of its moves sees it. Steps are in bytes, which saves a shift for each.
  struct Rival {
    std::int64_t move;   ///< From this move's entry in `undecided` to the other's.
    std::int64_t order;  ///< From this move's slot in `lower_first` to the conflict's entry.
  };
  /// All that a pass looks at around the moves of one kind.
  struct Neighbourhood {
    std::vector<Rival> below;
    std::vector<Rival> above;
    std::vector<std::int64_t> needs;  ///< In bytes, from this move's slot in `sites`.
    std::vector<std::int64_t> fills;
    bool has_unless = false;
  };
  /// The moves of one kind in one slot.
  struct Moves {
    std::uint16_t row;
    std::uint16_t kind;
    int column;
  };

  Pairs(const Tile& tile, std::vector<Conflict> all);

  [[nodiscard]] LatticeMethod name() const override { return LatticeMethod::pairs; }
  [[nodiscard]] double bytes(const Tile& tile, const Load& load) const override;
  void start(Tile& tile) override;
  bool proceed(Tile& tile) override;

  /// The entries of a slot in `lower_first`.
  [[nodiscard]] Row* orders_of(const Tile& tile, std::int64_t row, int column) {
    return lower_first.data() + tile.slot(row - first_row, column) * std::ssize(conflicts);
  }

  std::vector<Conflict> conflicts;
  std::vector<Neighbourhood> neighbourhoods;  ///< For each kind.
  /// Whether either move of every conflict blocks the other, and nothing else does, as for hard
  /// particles. A move that fires then drops its rivals itself, which saves a third of the passes.
  bool is_exclusive = true;
  std::vector<Columns::Link> links_before;
  std::vector<Columns::Link> links_after;
  std::optional<TimeBounds> time_bounds;  ///< Only with several rates, and from the first tile on.

  Interval rows_with_moves;
  std::int64_t first_row = 0;      ///< Of those in hand.
  std::vector<Row> lower_first;    ///< By the lower move's slot, and then by conflict.
  std::vector<Row> recent_planes;  ///< The leading bits of the clocks of the last few rows,
  std::vector<Row> recent_bounds;  ///< and with several rates, the bounds on their times.
  std::vector<Moves> waiting;      ///< By ascending row.
  std::vector<Moves> still_waiting;
};

/// Fills `lower_first` for the pairs of undecided moves that end in the next rows (order.cpp).
void order_clocks(const Tile& tile, Pairs& pairs, Interval rows);
/// Fires and blocks waiting moves, until none before a row waits, or none can be decided
/// (passes.cpp).
void make_passes(Tile& tile, Pairs& pairs, std::int64_t before_row);

}  // namespace spinjam::lattice
