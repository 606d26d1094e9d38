#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "spinjam/kernel/dynamics.hpp"
#include "spinjam/kernel/sites.hpp"
#include "spinjam/kernel/slab.hpp"
#include "spinjam/kernel/strategy.hpp"
#include "spinjam/kernel/tile.hpp"
#include "spinjam/model/draws.hpp"

namespace spinjam {

/// One quench of some samples of one bundle.
struct Quench {
  Draws draws;
  Interval samples;
  double p = 0.5;                     ///< Unless the sites are given.
  const GivenSites* given = nullptr;  ///< Read within the slab only.
  /// Ends the quench at a time, from Dynamics::stamps_before: later clocks fire no move.
  Threshold before = {0, true};
};

/// What a tile must hold beyond the blocked state of its core and of the site before it.
struct Wanted {
  int ahead = 0;  ///< Sites after the core.
  bool moves = false;
  std::span<const Threshold> times = {};  ///< From Dynamics::stamps_before.
  bool latest = false;
  std::uint64_t latest_known = 0;  ///< A `latest` that is no more than this may be given as 0.
  bool histories = false;
  bool outcomes = false;
};

/// The samples of a bundle whose first spin is down at the start, each in the lane of its first
/// fold.
Row first_spins_down(const Bits128& key, std::int64_t bundle);

/// Takes tiles to the blocked state, 512 lanes at a time. Its one rule is that a move may fire once
/// no conflicting move with an earlier clock is undecided; docs/methods/protocol.md proves that
/// this is as firing moves in time order. Memory does not depend on the length of the chain.
class Kernel {
 public:
  Kernel(const Dynamics& dynamics, const Weave& weave);
  Kernel(const Kernel&) = delete;
  Kernel& operator=(const Kernel&) = delete;
  ~Kernel();

  [[nodiscard]] const Dynamics& dynamics() const;
  /// Uses one strategy wherever it can, instead of the cheapest for each tile.
  void use(Strategy strategy);
  /// How wide the halos of a slab must be, for tiles that look `ahead` sites past their cores.
  [[nodiscard]] int left_halo_width() const { return dynamics().reach + 1; }
  [[nodiscard]] int right_halo_width(int ahead) const { return dynamics().reach + ahead; }

  /// The history of `core`, which lies in one sheet and in the slab. All moves in the slab's halos
  /// must be decided. The tile lasts until the next call.
  const Tile& relax(const Quench& quench, const Slab& slab, Interval core, const Wanted& wanted);

  /// The sites of `range` before the quench, with every move undecided.
  Halo sites_of(const Quench& quench, const Slab& slab, Interval range);

  /// All that can be decided about `range` from the slab and its halos as they stand. Each
  /// further `attempt` looks deeper into the slab, without limit.
  Halo decide(const Quench& quench, const Slab& slab, Interval range, int attempt);

  /// The last `left_halo_width()` positions of the latest tile's core. Its moves must have been
  /// wanted.
  [[nodiscard]] Halo trailing_halo() const;

  /// The samples whose first spin the moves across the seam of a ring have flipped, each in the
  /// lane of its first fold. The latest tile's core must start at site 0, and its moves have been
  /// wanted.
  Row seam_flips();

 private:
  class Tiles;
  std::unique_ptr<Tiles> tiles_;
};

}  // namespace spinjam
