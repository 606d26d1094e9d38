#pragma once

#include "spinjam/kernel/dynamics.hpp"

namespace spinjam {

/// A way to decide the moves of a tile. All give the true history, so they differ in speed alone.
enum class Strategy {
  pairs,   ///< Compares the clocks of every two moves that conflict. For few and narrow moves.
  rods,    ///< Finds the earliest clock of each run of positions. For one kind of long rod.
  sorted,  ///< Lists the moves that are still possible, and makes them in time order.
};

/// Knows roughly what each strategy costs for one rule.
class StrategyCosts {
 public:
  explicit StrategyCosts(const Dynamics& dynamics);

  /// Whether the rule has one channel, whose move blocks all others up to some distance and is
  /// indifferent to those beyond. Strategy::rods needs that.
  [[nodiscard]] bool has_rods() const { return has_rods_; }
  /// Whether Strategy::pairs is the cheapest however few moves are possible.
  [[nodiscard]] bool always_pairs() const { return always_pairs_; }

  /// For rows that have so many possible moves and empty sites, on average. Strategy::sorted may
  /// have to decide only a share of the rows that the others do.
  [[nodiscard]] Strategy cheapest(double moves, double empty_sites, double sorted_share = 1) const;

  /// Roughly the time per row of a tile whose sites are all empty, on a core of today.
  [[nodiscard]] double most_seconds_per_row() const;
  /// The most memory that a kernel takes for tiles of so many rows, apart from their snapshots.
  [[nodiscard]] double bytes(double rows) const;

 private:
  [[nodiscard]] double sorting_cost(double moves, double empty_sites) const;

  double channels_;
  double conflicts_;
  double outcomes_ = 0;
  double reads_ = 0;  // sites in all `unless` patterns
  double width_ = 0;  // empty sites that a move needs, averaged by rate
  double pairs_cost_;
  bool has_one_rate_;
  bool has_rods_;
  bool always_pairs_;
};

/// The empty sites that a move needs, averaged over the channels by their rates.
double mean_width(const Dynamics& dynamics);

}  // namespace spinjam
