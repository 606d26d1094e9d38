#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "spinjam/kernel/lattice_sites.hpp"
#include "spinjam/measure/counting.hpp"
#include "spinjam/measure/stretch.hpp"
#include "spinjam/model/point.hpp"

// Counts over the tiles of a lattice, and the parts from whose spread its errors come.
namespace spinjam {

/// The batches of a lattice (stretch.hpp) are rectangles that tile it from site (0, 0).
struct BatchShape {
  Position length;  ///< A power of two. On a shorter lattice, the batches end with it.
  Position width;   ///< The whole width, or some whole strips.

  /// Their sides grow as the fourth root of N, so that the bias of a variance, of order 1 / side,
  /// keeps pace with its noise.
  static BatchShape of(const Point& point, Binning binning, Cut cut = Cut::current);
};

/// Makes a stretch of no slices, at `start`. Its batches are counted by sample, and then across.
void open_lattice_stretch(const Point& point, const BatchShape& batch, Position start,
                          std::int64_t samples, bool has_batches, Stretch& stretch);

using LaneTotals = std::array<std::uint32_t, row_lanes>;

/// The empty sites of some slices of the core, in each lane.
LaneTotals count_slices(const LatticeState& state, Interval slices);

/// Adds those of some rows of one column.
void count_column(const LatticeState& state, const Frame::Span& span, int column,
                  LaneTotals& counts);

/// Extends such a stretch over the core of a state.
void extend_stretch(const LatticeState& state, const BatchShape& batch, Stretch& stretch);

/// The empty sites of the batches of such a stretch, once it covers the whole length.
Moments<4> batches_of_lattices(const Stretch& whole);

/// Which bin each lane of a tile counts for. A bin gathers whole rectangles: 1024 slices of a band
/// of lines that is many times as wide as the rule's reach. So bins are all but independent.
class LatticeBins {
 public:
  explicit LatticeBins(const Point& point);

  /// For the core of a frame.
  [[nodiscard]] LaneBins in(const Frame& frame) const;

 private:
  std::int64_t step_per_bundle_;
  LaneBins first_bins_{};
};

/// Counts the squares of `side` x `side` sites by how many of their sites are empty, which is the
/// index into `counts`. They tile the width, and each run of 1024 slices, from its start. On a
/// lattice that is narrower than `side`, they are only as wide as it is.
void count_squares(const LatticeState& state, const LaneBins& bins, int side,
                   std::span<Bins> counts);

/// Another way to tell squares apart: by their empty sites and a second count of their lines.
struct SquareIndex {
  std::function<LaneTotals(const Frame::Span& span, int column)> second_count;
  std::function<std::size_t(std::uint32_t empty, std::uint32_t second)> of;
};
void count_squares(const LatticeState& state, const LaneBins& bins, int side,
                   const SquareIndex& index, std::span<Bins> counts);

}  // namespace spinjam
