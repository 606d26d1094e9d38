#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "packed_lines.hpp"
#include "spinjam/engines/sample_output.hpp"
#include "spinjam/engines/worker.hpp"
#include "spinjam/measure/lattice_counts.hpp"
#include "spinjam/measure/zones.hpp"
#include "spinjam/observables/recorder.hpp"

namespace spinjam {

/// Shows one rank's slabs of a bundle of the event engine to a Recorder. It lays their sites out as
/// the kernels do, but its bins are zones. All calls are collective.
class EventMeter {
 public:
  EventMeter(const Assignment& assignment, const SlabCut& cut);

  /// The memory that the tiles take, for counts that look `ahead` sites.
  static double tile_bytes(const Point& point, int ahead);

  /// Whether the slabs must keep their traces.
  [[nodiscard]] bool needs_traces() const { return recorder_.needs().history; }
  /// Whether they must count their moves by name.
  [[nodiscard]] bool needs_moves_by_name() const { return recorder_.needs().moves_by_name; }

  /// For slabs that have reached `measure.times[index]`.
  void read_at_time(std::size_t index, Interval samples, std::span<const SlabView> slabs);
  /// For slabs that have reached the end. What is kept of each sample goes to `output`.
  void read_final(Interval samples, std::span<const SlabView> slabs, SampleOutput& output);

  /// The counts of one sample must all have the same zones. So a bundle that a release began has to
  /// go on with its cut.
  void use_cut(Cut cut) { zones_ = Zones(point_, cut); }

  [[nodiscard]] Sums sums() const { return recorder_.sums(); }

 private:
  void for_each_tile(Interval samples, const auto& read_lines, const auto& read_tile);
  [[nodiscard]] LaneBins lane_bins(Interval samples, int column) const;
  void count_bonds(std::size_t index, const LatticeState& state, std::span<Count> samples);
  [[nodiscard]] Stretch opened_stretch(std::int64_t samples, const BatchShape& batch) const;
  [[nodiscard]] HistoryCounts history_of(Interval samples, std::span<const SlabView> slabs) const;
  [[nodiscard]] SampleTotals totals_of(Interval samples, const Stretch& whole,
                                       std::span<const SlabMoves> moves) const;

  Recorder recorder_;
  const Point& point_ = recorder_.setup().point;
  const Observables& measure_ = recorder_.setup().measure;
  Team team_;
  LatticeWeave weave_;
  bool has_batches_;
  Zones zones_;
  int ahead_;
  PackedLines lines_;
  Frame frame_;
  std::vector<Row> rows_;       // of one column of the tile in hand
  std::vector<Row> tile_;       // on a lattice: of all its columns, as in a LatticeState
  std::vector<LaneBins> bins_;  // of each of those columns
  // The samples of a bundle that were found with no move possible. They cannot change again.
  Interval bundle_;
  Row blocked_;
};

}  // namespace spinjam
