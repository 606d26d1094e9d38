#pragma once

#include <optional>
#include <vector>

#include "spinjam/engines/worker.hpp"
#include "spinjam/kernel/lattice_sites.hpp"

namespace spinjam {

/// One rank's sites of a bundle of lattices, where they are not drawn: from a pattern, a seed, a
/// file, or the cycle before. Under tapping it keeps the state before the cycle in hand apart from
/// the state after it, so that a run can pause anywhere.
class LatticeStates {
 public:
  /// `own` are the slices of this rank, if states are kept in memory.
  LatticeStates(const Assignment& assignment, const LatticeWeave& weave, Interval own);

  /// How many states of each slab are kept in memory, at one bit per site.
  static int kept(const Point& point) {
    return point.tapping ? 2 : point.initial.is_irregular() ? 1 : 0;
  }

  /// Reads what a bundle starts from, or goes on from.
  void load(const WorkInProgress& bundle, std::uint64_t cycle);
  /// The sites before a cycle and its tap. Null if they are to be drawn.
  [[nodiscard]] const GivenSlices* given(std::uint64_t cycle) const;

  /// Keeps the core of a final state for the next cycle.
  void keep(const LatticeState& state) { states_[1].store(state); }
  void next_cycle() { std::swap(states_[0], states_[1]); }

  /// Sets the size of the bundle's array in a checkpoint, and adds this rank's part of it.
  void save(WorkInProgress& bundle, std::uint64_t cycle, std::vector<Export>& exports) const;

 private:
  /// Those of `states_` that a checkpoint has, side by side.
  [[nodiscard]] std::vector<int> saved_in(std::uint64_t cycle) const;
  [[nodiscard]] std::int64_t bytes_per_state() const {
    return 8 * ceil_div(job_.point().chain.sites, 64);
  }

  Assignment job_;
  Interval own_sites_;
  std::optional<RepeatedSlices> pattern_;
  std::vector<StoredSlices> states_;  // before the cycle, and after it
};

}  // namespace spinjam
