#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "spinjam/kernel/lattice_draws.hpp"
#include "spinjam/kernel/lattice_dynamics.hpp"
#include "spinjam/kernel/lattice_sites.hpp"

namespace spinjam {

namespace lattice {
struct Tile;
class Method;
}  // namespace lattice

/// One quench of some samples of one bundle of lattices.
struct LatticeQuench {
  LatticeDraws draws;
  Interval samples;
  double p = 1;                        ///< Unless the sites are given.
  const GivenSlices* given = nullptr;  ///< Read within the slab only.
  double flip_probability = 0;         ///< Of a tap that comes first.
};

/// What is known of a few consecutive slices of a bundle, by slice and then column. Each strip uses
/// the lane of its first fold.
struct LatticeHalo {
  Position slices = 0;
  std::vector<Row> sites = {};  ///< Before the quench.
  /// These go by kind as well. A move that is neither is blocked.
  std::vector<Row> fired = {};
  std::vector<Row> undecided = {};

  [[nodiscard]] Position width() const { return slices; }
  void transfer(auto& archive) { archive(slices, sites, fired, undecided); }
};

/// The slices whose moves the kernel may decide, and what it has been told of those beside them.
struct LatticeSlab {
  Interval own;
  LatticeHalo left = {};
  LatticeHalo right = {};

  /// A lattice with no neighbour. If periodic, it then repeats itself without end.
  static LatticeSlab whole(const Chain& line) {
    return {line.is_ring() ? everywhere : Interval{0, line.sites}};
  }
  [[nodiscard]] Interval known() const { return {own.begin - left.slices, own.end + right.slices}; }
};

/// What a tile must hold beyond the final state of its core and of the slice before it.
struct LatticeWanted {
  int ahead = 0;        ///< Slices after the core.
  bool moves = false;   ///< For `raise_latest` and `list_moves`.
  bool states = false;  ///< For those, and for `initial_state` and `state_at`.

  [[nodiscard]] bool any_moves() const { return moves || states; }
};

/// The ways in which the kernel decides moves. They give the same bits.
enum class LatticeMethod {
  fastest,
  /// Orders every conflicting pair of clocks, and fires 512 moves at a time.
  pairs,
  /// Sorts the moves that are still possible in one window of time after another, and tries each.
  windows,
  /// The same in an eighth of the width at a time, where the whole would take too much memory.
  panels,
};

/// A move that has fired, as one word that sorts nearly in order of time: 32 bits that never fall
/// as the time grows, then the index of its position, and in the last `kind_bits` its kind.
using KeyedMove = std::uint64_t;
inline int kind_bits(const LatticeDynamics& dynamics) {
  return static_cast<int>(std::bit_width(std::max(dynamics.kinds(), 1) - 1U));
}

/// Takes tiles of a lattice to their final state. A tile spans the whole width and some slices. As
/// on a chain, a move is decided only from what earlier moves are known to have done
/// (docs/methods/protocol.md). Memory does not depend on the length.
class LatticeKernel {
 public:
  /// A method that the rule or the lattice does not allow gives way to `windows`. The fastest
  /// depends on what is `usually` wanted of tiles, and on how many `samples` there are.
  LatticeKernel(const LatticeDynamics& dynamics, const LatticeWeave& weave,
                LatticeMethod method = LatticeMethod::fastest, const LatticeWanted& usually = {},
                std::int64_t samples = row_lanes);
  LatticeKernel(const LatticeKernel&) = delete;
  LatticeKernel& operator=(const LatticeKernel&) = delete;
  ~LatticeKernel();

  [[nodiscard]] const LatticeDynamics& dynamics() const;
  [[nodiscard]] LatticeMethod method() const;
  /// How many slices the halos of a slab need, for tiles that look `ahead` slices past their cores.
  [[nodiscard]] int left_halo_width() const { return dynamics().reach.x + 1; }
  [[nodiscard]] int right_halo_width(int ahead) const { return dynamics().reach.x + ahead; }
  /// The core of the tile with which to begin some slices. It ends with them, or at a multiple of
  /// 64.
  [[nodiscard]] Interval first_core(Interval slices) const;
  /// About how many slices beyond its core a tile must look, on each side.
  [[nodiscard]] int margin() const { return margin_; }
  /// The working memory that tiles of so many samples of a bundle are expected to take at most,
  /// if each site starts empty with a probability of no more than `p`.
  [[nodiscard]] double bytes(const LatticeWanted& wanted, bool has_halos, std::int64_t samples,
                             double p = 1) const;

  /// Sets to work on `core`, which lies in one sheet and in the slab. All moves in the slab's halos
  /// must be decided. The first two arguments must last as long as the tile is used.
  void start(const LatticeQuench& quench, const LatticeSlab& slab, Interval core,
             const LatticeWanted& wanted);
  /// Sets to work on all that can be decided about `range` from the slab and its halos as they
  /// stand, which goes to `halo`. Each further `attempt` looks deeper into the slab.
  void start_halo(const LatticeQuench& quench, const LatticeSlab& slab, Interval range, int attempt,
                  LatticeHalo& halo);
  /// Does some more of either work, and returns whether it is finished.
  bool proceed();
  /// Starts a tile, and finishes it.
  void relax(const LatticeQuench& quench, const LatticeSlab& slab, Interval core,
             const LatticeWanted& wanted);

  // The finished tile. Each state lasts until the next tile, `state_at` or `positions_of`.
  [[nodiscard]] LatticeState final_state() const;
  [[nodiscard]] LatticeState initial_state() const;
  /// `time` is from LatticeDynamics::draws_before.
  LatticeState state_at(std::span<const Threshold> time);
  /// In place of sites, the positions at which one kind of move has fired. It needs `states`.
  LatticeState positions_of(int kind);
  /// Raises each sample's entry to one more than the stamp of the last move in the core.
  void raise_latest(std::span<std::uint64_t> latest);
  /// Appends the core's moves to each sample's list, in no order.
  void list_moves(std::span<std::vector<KeyedMove>> moves);

  /// The sites of `range` before the quench, with every move undecided.
  LatticeHalo sites_of(const LatticeQuench& quench, const LatticeSlab& slab, Interval range);

 private:
  void choose_core_slices();

  std::unique_ptr<lattice::Tile> tile_;
  std::unique_ptr<lattice::Method> method_;
  int margin_;
  Position core_slices_ = 0;
  std::vector<Row> snapshot_;
};

}  // namespace spinjam
