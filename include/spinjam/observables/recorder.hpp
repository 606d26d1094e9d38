#pragma once

#include <memory>
#include <vector>

#include "spinjam/observables/state_counter.hpp"

namespace spinjam {

class ChainHistograms;

/// One rank's measurements of one point, and all that an engine knows of observables. It passes
/// what it is shown to the counter of each that is on, and itself keeps the histograms of energy
/// and magnetization, which every run has. See Counter for what each call means.
class Recorder final : public Counter {
 public:
  Recorder(Point point, Observables measure, Binning binning);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder() override;

  [[nodiscard]] const Setup& setup() const { return setup_; }
  [[nodiscard]] const Needs& needs() const { return needs_; }
  /// If not, it needs to be shown only the totals of samples.
  [[nodiscard]] bool has_counters() const { return !counters_.empty() || sites_ != nullptr; }

  void read_final(const Lines& lines) override;
  void read_at_time(std::size_t index, const Lines& lines) override;
  void read_lattice(const LatticeState& state, const LaneBins& bins) override;
  void read_history(std::size_t index, const HistoryCounts& counts) override;
  void read_moves(const LatticeHistory& history) override;
  void read_moves_made(int name, const Lines& positions) override;
  void read_samples(const SampleTotals& totals) override;
  void read_cycle(std::uint64_t cycle, const Lines& lines) override;
  void read_cycle_totals(std::uint64_t cycle, const SampleTotals& totals) override;

  /// A quicker `read_samples` for chains that each fit one lane, unless `each_sample` is needed.
  void read_short_chains(const ChainCounts& counts, Interval lanes);

  /// A meter also shows it the states at the times, and all states if the energy has a coupling.
  [[nodiscard]] StateCounter& states() { return states_; }

  [[nodiscard]] Sums sums() const;

 private:
  Point point_;
  Observables measure_;
  Setup setup_;
  Needs needs_;
  Sums sums_;
  StateCounter states_ = {setup_, needs_, sums_};
  LocalCounter local_;
  std::vector<std::unique_ptr<Counter>> counters_;
  std::unique_ptr<ChainHistograms> histograms_;
  Bins* sites_ = nullptr;
  Moments<4>* energy_batches_;
  Moments<4>* spin_batches_;
};

/// The tables of all observables that are on, as one point's group.
Tree observable_tables(const Setup& setup, const Sums& sums);

}  // namespace spinjam
