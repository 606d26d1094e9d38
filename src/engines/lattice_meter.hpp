#pragma once

#include <vector>

#include "spinjam/engines/stretch_layers.hpp"
#include "spinjam/kernel/lattice_kernel.hpp"
#include "spinjam/measure/lattice_counts.hpp"
#include "spinjam/observables/recorder.hpp"

namespace spinjam {

/// Shows the tiles of lattices to the observables, and sums them into stretches of slices. With
/// tapping, only the energy is measured before the last cycle.
class LatticeMeter {
 public:
  /// The kernel must outlive the meter.
  LatticeMeter(const Point& point, const Observables& measure, LatticeKernel& kernel);

  /// What the tiles of the last cycle must hold.
  static LatticeWanted wanted_for(const Setup& setup);
  /// The fastest kernel for that, and for a task of so many samples.
  static LatticeKernel kernel_for(const Setup& setup, std::int64_t samples);
  [[nodiscard]] LatticeWanted wanted(std::uint64_t cycle) const {
    return cycle == last_cycle_ ? wanted_ : LatticeWanted{};
  }

  /// Makes a stretch of no slices, at `start`.
  void open(Stretch& stretch, Position start, std::int64_t samples) const;
  /// Reads the kernel's finished tile, which comes next in the stretch.
  void read_tile(std::uint64_t cycle, Stretch& stretch);
  /// Records whole lattices, and returns their totals.
  const SampleTotals& close(const Stretch& lattices, std::size_t samples, std::uint64_t cycle);

  [[nodiscard]] Recorder& recorder() { return recorder_; }
  [[nodiscard]] Sums sums() const { return recorder_.sums(); }

 private:
  /// Calls `visit(lines)` for each column of a state.
  void for_each_column(const LatticeState& state, const auto& visit);

  Recorder recorder_;
  LatticeKernel* kernel_;
  LatticeWanted wanted_;
  BatchShape batch_;
  bool has_batches_;
  std::uint64_t last_cycle_;
  std::vector<std::vector<Threshold>> times_;
  LatticeBins bins_;
  std::vector<Row> column_;  // one at a time, with all its rows
  SampleTotals totals_;
  StretchLayers layers_ = {recorder_.setup(), recorder_.setup().measure.times.size()};
};

}  // namespace spinjam
