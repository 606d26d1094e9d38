#pragma once

#include <cstdint>

#include "spinjam/measure/binning.hpp"
#include "spinjam/model/compiled_rule.hpp"

// How `Binning::zones` cuts a sample into bins and batches. Correlations may grow without limit
// there, so the parts are few and thick, and lie in a row.
namespace spinjam {

/// About how far apart two sites can be, and still be correlated by one move.
Position range_of_moves(const Point& point, Cut cut = Cut::current);

/// The fastest rate at which a move spreads a random walk, in sites squared per time. `only_hops`
/// takes just the moves that keep the number of empty sites.
double diffusivity(const Point& point, bool only_hops = false);

/// How far that takes the walk in some time.
double diffusion_length(double diffusivity, double time);

/// The slices in a batch: a power of two.
Position zoned_batch_slices(const Point& point, Cut cut);

/// Parallel parts of a sample, each of which counts for one bin. Neighbouring zones go to
/// neighbouring bins, so that their correlation shows there. A zone is a run of whole segments,
/// or, on a lattice that has room for more of them that way, a band of whole lines.
class Zones {
 public:
  explicit Zones(const Point& point, Cut cut = Cut::current);

  [[nodiscard]] int bin_of(std::int64_t sample, Position x, Position y) const;

  [[nodiscard]] Position count() const { return count_; }
  [[nodiscard]] bool are_bands() const { return are_bands_; }

 private:
  bool are_bands_ = false;
  Position grains_ = 1;  // the segments or lines that the zones share out
  Position count_ = 1;
};

}  // namespace spinjam
