#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "spinjam/kernel/frame.hpp"
#include "spinjam/measure/stretch.hpp"
#include "spinjam/statistics/bins.hpp"

// Bit-parallel counts over the core of a frame. Whatever spans several sites belongs to the core
// that has its first, so no cut counts it twice or drops it.
namespace spinjam {

/// Extends the stretch over the core. `bonds` asks for the spins too.
void extend_stretch(const Frame& frame, const Row* sites, bool bonds, Stretch& stretch);

/// The totals of each lane in the core of a frame, which for `down` must be a whole chain.
struct ChainCounts {
  alignas(64) std::array<std::uint16_t, row_lanes> empty;
  alignas(64) std::array<std::uint16_t, row_lanes> down;  ///< Spins of a ferromagnet.
};

/// `first_down` is null unless sites are bonds.
void count_whole_chains(const Frame& frame, const Row* sites, const Row* first_down,
                        ChainCounts& counts);

/// Extends one count for each sample in the same way, and gives the empty sites of each lane.
void extend_counts(const Frame& frame, const Row* sites, bool bonds, std::span<Count> samples,
                   ChainCounts& lanes);

/// The bin that each lane's counts go to.
using LaneBins = std::array<std::uint8_t, row_lanes>;

/// A part of the state, in the form in which every engine shows it to the observables: up to 512
/// lines of sites along x, side by side. On a lattice, the frame's chain is one such line.
struct Lines {
  const Frame& frame;
  /// By the frame's rows; a set bit is an empty site. True for the core, for the site before it,
  /// and for as many after it as the observables need.
  const Row* sites;
  /// Null for a chain, whose bins follow from the weave. On a lattice, neighbouring lines are
  /// correlated, so the engine gathers them into bins that are all but independent.
  const LaneBins* bins = nullptr;
};

/// Counts local patterns in lines, and adds them to bins. It keeps its working memory between
/// calls.
class LocalCounter {
 public:
  /// The sites of the core whose x lies in `among`.
  static void count_sites(const Lines& lines, Interval among, Bins& bins);
  static void count_empty(const Lines& lines, Bins& bins);

  /// For each distance from 1, the pairs that differ. On an open line they end before `end`.
  void count_unlike(const Lines& lines, Position end, std::span<Bins> bins);
  /// For each length from 1, the clusters that have at least so many sites.
  void count_runs(const Lines& lines, bool empty, std::span<Bins> bins);
  /// Blocks of `bins.size() - 1` sites, by how many are empty or, if `relative`, differ from the
  /// first. They tile each run of 1024 sites from its start.
  void count_blocks(const Lines& lines, bool relative, std::span<Bins> bins);

  /// The spins left of each of the bonds, to `ahead` past the core, up to a sign in each lane.
  /// They last until the next call.
  Lines spins_of(const Lines& bonds, int ahead);

 private:
  std::vector<Row> counters_;
  std::vector<Row> work_;
  std::vector<Row> spins_;
};

}  // namespace spinjam
