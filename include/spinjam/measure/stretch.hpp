#pragma once

#include <cstdint>
#include <vector>

#include "spinjam/measure/binning.hpp"
#include "spinjam/model/interval.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/model/row.hpp"
#include "spinjam/statistics/moments.hpp"

namespace spinjam {

/// From so many samples on, their own spread gives the error of a mean with no widening.
inline constexpr std::int64_t enough_samples = 32;

/// *Batches* are equal parts of each sample, fixed in its own coordinates, and so long that they
/// are all but independent. This is the number of sites in one. On a chain it is a power of two, at
/// least 1024. It grows as the root of N, so that the bias of a variance, of order 1 / length,
/// falls faster than its noise.
Position batch_length(const Point& point, Binning binning = Binning::dealt, Cut cut = Cut::current);

/// How many batches a sample has. With room for only one, it has none.
Position batches_per_sample(const Point& point, Binning binning, Cut cut = Cut::current);

/// Some consecutive sites of one sample.
struct Count {
  std::int64_t empty = 0;
  std::int64_t unlike = 0;  ///< If sites are bonds: spins to their left that differ from the first.

  /// Goes on over `sites` more sites.
  void extend(Count next, std::int64_t sites) {
    unlike += (empty & 1) != 0 ? sites - next.unlike : next.unlike;
    empty += next.empty;
  }
  void transfer(auto& archive) { archive(empty, unlike); }
};

/// The sum of the spins of a whole sample. `first_down` matters only if sites are bonds.
inline std::int64_t spin_sum_of(const Point& point, Count whole, bool first_down) {
  const Position spins = point.spins();
  if (point.rule.site_kind == SiteKind::spin) return spins - 2 * whole.empty;
  const Position last_spin = spins - point.chain.sites;  // an open ferromagnet has one
  const std::int64_t if_first_up = spins - 2 * (whole.unlike + (whole.empty & last_spin));
  return if_first_up * (1 - 2 * static_cast<int>(first_down));  // a coin toss, so no branch
}

/// What is known of consecutive sites of the samples of a bundle. Neighbouring stretches join into
/// one that is the same however it was cut: by tiles, slabs or checkpoints.
struct Stretch {
  Interval sites;
  Position batch = 0;  ///< The length of a batch, or 0 for none.
  /// For each sample. Further counts of each may follow (engines/stretch_layers.hpp), which a join
  /// keeps only if both stretches have them.
  std::vector<Count> whole;
  std::vector<Count> head;  ///< The end of a batch that began before the stretch.
  std::vector<Count> tail;  ///< Since the last batch ended, or else the whole.
  Moments<4> energy_batches;
  Moments<4> spin_batches;
  std::vector<std::uint64_t> latest;  ///< As Tile::latest, if the jamming time is measured.
  Row seam_flips;                     ///< As Kernel::seam_flips.

  /// Adds `part`, which follows on in one sample and ends with its batch or before, to that batch.
  void add_to_batch(std::size_t sample, Count count, Interval part);
  /// For a stretch from a checkpoint whose batches were cut otherwise, or not at all.
  void drop_batches();
  void join(const Stretch& next);
  void transfer(auto& archive) {
    archive(sites, batch, whole, head, tail, energy_batches, spin_batches, latest, seam_flips);
  }
};

/// Pools stretches that do not overlap, in order, and joins those that touch.
void pool(std::vector<Stretch>& stretches, std::vector<Stretch> more);

}  // namespace spinjam
