#pragma once

#include <optional>

#include "kernel_worker.hpp"
#include "spinjam/kernel/tapper.hpp"
#include "spinjam/parallel/edges.hpp"

namespace spinjam {

/// Whether a cycle of tapping takes so long that a checkpoint should not wait for its end. The
/// chains are then stored twice, before the quench and after it, and not overwritten in place.
bool pauses_within_cycles(const Point& point);

/// One rank's sites before the quench, where they are not drawn: from a pattern, a seed, a file, or
/// the cycle before.
class StoredChains {
 public:
  StoredChains(const Assignment& assignment, Interval own);

  /// Makes room for its slab of a bundle, and reads what it starts from.
  void load(const WorkInProgress& bundle, std::uint64_t cycle);
  /// Null if the sites are to be drawn.
  [[nodiscard]] const GivenSites* given(std::uint64_t cycle) const;

  /// Whether `keep` overwrites what is given.
  [[nodiscard]] bool overwrites() const { return after_ == nullptr; }
  /// Stores the tile's core, for the next cycle.
  void keep(const Tile& tile) {
    (overwrites() ? stored_ : after_)->store(tile.frame, tile.sites.data());
  }
  /// Taps what was kept, with the draws of the next cycle. Returns the flips of the first spins.
  Row tap(Quench quench, Edges& edges);

  /// Gives the bundle its array in a checkpoint, and adds this rank's parts of it to `exports`.
  void save(WorkInProgress& bundle, std::uint64_t cycle, std::vector<Export>& exports) const;

 private:
  /// Each state of a saved array takes whole words of 64 sites, but for the end of the last.
  [[nodiscard]] std::int64_t column_of_after(std::uint64_t cycle) const;
  void read(const WorkInProgress& bundle, std::optional<std::int64_t> column, StoredSites& sites);

  Assignment job_;
  Weave weave_;
  Interval own_;
  std::optional<RepeatedSites> pattern_;
  std::unique_ptr<StoredSites> stored_;
  std::unique_ptr<StoredSites> after_;  // the quench, as far as it has got
  Tapper tapper_;
  bool pauses_;
};

}  // namespace spinjam
