#pragma once

#include <functional>
#include <optional>
#include <span>

#include "spinjam/measure/short_chains.hpp"
#include "spinjam/measure/surroundings.hpp"
#include "spinjam/observables/observable.hpp"

namespace spinjam {

/// Makes the counts that are wanted both by bin and for each whole sample, in one pass: the empty
/// sites at the times, and the unlike bonds. It adds to the bins itself. The entries of `samples`,
/// one for each of a tile's, are the meter's to join across tiles and slabs, and then to `record`.
class StateCounter {
 public:
  /// Both arguments must outlive it.
  StateCounter(const Setup& setup, const Needs& needs, Sums& sums);

  /// The index of the final state, which follows those of `measure.times`.
  [[nodiscard]] std::size_t last() const { return empty_.size(); }

  /// The empty sites, and a ferromagnet's spins, at one of the times.
  void count_lines(std::size_t index, const Lines& lines, std::span<Count> samples);
  /// The same for all lines of a lattice's tile, if they have the same bins.
  void count_lattices(std::size_t index, const LatticeState& state, const LaneBins& bins,
                      std::span<Count> samples);
  /// The same for whole chains of one lane each. `first_down` matters only if sites are bonds.
  void count_short_chains(std::size_t index, const Lines& lines, const Row& first_down,
                          ChainCounts& counts);

  [[nodiscard]] bool counts_bonds() const { return bonds_.has_value(); }
  /// The unlike bonds, as `Count::empty`. `samples` may be empty.
  void count_bonds(std::size_t index, const LatticeState& state,
                   const std::function<LaneBins(int column)>& bins_of, std::span<Count> samples);

  /// Given all lanes of some samples, returns those of the samples with a move in the core.
  Row active_among(const LatticeState& state, const Row& lanes);
  /// Sets `Count::empty` to 1 for the samples with a move in the core. It looks at those with 0.
  void find_active(const LatticeState& state, std::span<Count> samples);

  /// Records whole samples at one of the times. Bit i of `first_down` is that of sample i.
  void record(std::size_t index, std::span<const Count> samples, const Row& first_down,
              std::uint64_t active);
  void record(std::size_t index, const TotalsAtTime& totals);

 private:
  /// Adds each sample's lanes to its entry.
  void add_lanes(const auto& lanes, const Frame& frame, std::span<Count> samples) const;

  const Setup& setup_;
  int lanes_per_sample_;
  std::optional<BondCounter> bonds_;
  std::optional<MoveFinder> finder_;
  std::vector<Bins>& empty_;
  std::vector<Bins>& unlike_;
  std::vector<Moments<4>>& spin_sizes_;
  Counts& up_spins_;
  Counts& active_;
};

}  // namespace spinjam
