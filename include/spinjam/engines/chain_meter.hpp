#pragma once

#include <vector>

#include "spinjam/engines/stretch_layers.hpp"
#include "spinjam/kernel/kernel.hpp"
#include "spinjam/measure/stretch.hpp"
#include "spinjam/observables/recorder.hpp"

namespace spinjam {

/// Shows the tiles of the chain kernel to a Recorder. What belongs to a whole sample, such as its
/// energy, it first gathers in stretches, which the ranks of a team join.
class ChainMeter {
 public:
  /// The dynamics must outlive the meter.
  ChainMeter(const Point& point, const Dynamics& dynamics, Observables measure);

  /// Promises that it will itself close all that it reads. Chains of one lane then go faster.
  void work_alone();

  /// How far past its core a tile of this cycle must reach.
  [[nodiscard]] int ahead(std::uint64_t cycle) const {
    return cycle == last_cycle_ ? recorder_.needs().ahead : 0;
  }

  /// Makes a stretch of no sites, at `start`.
  void open(Stretch& stretch, Position start, std::int64_t samples) const;
  /// What the kernel must supply with the tile that comes next in a stretch.
  [[nodiscard]] Wanted wanted(const Stretch& stretch, std::uint64_t cycle) const;
  /// Measures a tile, and extends the stretch over it.
  void read(const Tile& tile, std::uint64_t cycle, Stretch& stretch);

  /// For each sample of the bundle, the moves in the tiles read so far; empty unless needed. Unlike
  /// stretches they simply add, and the caller gathers all of them here before `close`.
  [[nodiscard]] std::vector<std::int64_t>& moves() { return moves_; }
  [[nodiscard]] bool counts_moves() const { return recorder_.needs().history; }

  /// Records a stretch that covers whole chains. In the last cycle, `first_down` has the lanes of
  /// the samples whose first spin ends down.
  void close(const Stretch& chains, Interval samples, std::uint64_t cycle, const Row& first_down);
  /// Those of the chains that were closed last.
  [[nodiscard]] const SampleTotals& totals() const { return totals_; }

  /// Whether chains are so short, and so little is asked of each, that they need no stretch.
  [[nodiscard]] bool reads_whole_chains() const;
  /// For such chains, this does what `open`, `read` and `close` would.
  void read_whole_chains(const Tile& tile, const Row& first_down);

  [[nodiscard]] Sums sums() const { return recorder_.sums(); }

 private:
  [[nodiscard]] LatticeState state_of(const Frame& frame, const std::vector<Row>& sites) const;
  /// Shows the counters all that they are to see of the last cycle.
  void read_states(const Tile& tile);
  void count_times(const Tile& tile, Stretch& stretch);
  void count_short_chains(const Tile& tile);
  /// For those, once `ends_` has their empty sites.
  void record_short_chains(Interval lanes, const Row& first_down);
  void read_histories(const Tile& tile);

  Recorder recorder_;
  const Point& point_ = recorder_.setup().point;
  const Dynamics* dynamics_;
  Weave weave_;
  LatticeWeave as_lattice_ = {weave_};
  bool bonds_;
  bool has_jamming_time_;
  Position batch_;
  std::uint64_t last_cycle_;
  std::vector<Threshold> times_;
  std::vector<std::int64_t> moves_;
  SampleTotals totals_;
  std::vector<int> outcome_names_;  // if moves are counted by name
  StretchLayers layers_ = {recorder_.setup(), recorder_.setup().measure.times.size()};
  // Chains of one lane keep their counts at the times here instead, if the meter works alone.
  std::vector<ChainCounts> short_chains_;
  ChainEnds ends_ = {};
};

}  // namespace spinjam
