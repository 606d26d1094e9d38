// How a lattice is cut into batches and bins.
#include <algorithm>
#include <bit>
#include <cmath>

#include "spinjam/measure/lattice_counts.hpp"
#include "spinjam/measure/zones.hpp"

namespace spinjam {
namespace {

Position power_of_two_below(double number) {
  return static_cast<Position>(std::bit_floor(static_cast<std::uint64_t>(number)));
}

}  // namespace

BatchShape BatchShape::of(const Point& point, Binning binning, Cut cut) {
  const LatticeWeave weave = LatticeWeave::of(point.length(), point.lattice.width);
  const Position shortest = weave.along.folds > 1 ? weave.along.depth : 1;
  if (binning == Binning::zones) {
    return {std::max(zoned_batch_slices(point, cut), shortest), point.lattice.width};
  }
  const auto range = static_cast<double>(range_of_moves(point, cut));
  const double grown = 4 * std::sqrt(range * std::sqrt(static_cast<double>(point.chain.sites)));
  constexpr double longest = 2048;  // fourth powers must add up in 127 bits
  const Position side = power_of_two_below(std::min(std::max(grown, 32 * range), longest));
  Position width = ceil_div(side, weave.columns) * weave.columns;
  if (2 * width > point.lattice.width) width = point.lattice.width;
  // A narrow batch has no edge along the length, and is the longer for it.
  const Position slices = side * side / width;
  const Position length = std::max(side, power_of_two_below(static_cast<double>(slices)));
  return {std::max(length, shortest), width};
}

void open_lattice_stretch(const Point& point, const BatchShape& batch, Position start,
                          std::int64_t samples, bool has_batches, Stretch& stretch) {
  stretch = {};
  stretch.sites = {start, start};
  stretch.whole.resize(samples);
  if (!has_batches) return;
  stretch.batch = batch.length;
  stretch.head.resize(samples * (point.lattice.width / batch.width));
  stretch.tail = stretch.head;
}

Moments<4> batches_of_lattices(const Stretch& whole) {
  Moments<4> batches = whole.energy_batches;
  if (whole.sites.end >= whole.batch) return batches;
  for (const Count& open : whole.tail) batches.record(open.empty);
  return batches;
}

LatticeBins::LatticeBins(const Point& point) {
  const Position width = point.lattice.width;
  const LatticeWeave weave = LatticeWeave::of(point.length(), width);
  const Position band_width = std::max(32 * range_of_moves(point), width / bin_count);
  const Position strips_per_band = ceil_div(band_width, weave.columns);
  const Position bands = std::max<Position>(width / (strips_per_band * weave.columns), 1);
  // Rectangles that follow each other along x go to neighbouring bins. Odd steps from band to band
  // and from sample to sample bring every part of the lattice to every bin.
  const Position step_per_band = ceil_div(point.length(), weave.along.depth) % bin_count | 1;
  const Position step_per_sample = bands * step_per_band | 1;
  step_per_bundle_ = step_per_sample * weave.bundle_size() % bin_count;
  for (int lane = 0; lane < row_lanes; ++lane) {
    const Position band = std::min(weave.strip_in(lane) / strips_per_band, bands - 1);
    first_bins_[lane] = static_cast<std::uint8_t>(weave.sample_in(lane) * step_per_sample +
                                                  band * step_per_band + weave.fold_in(lane));
  }
}

LaneBins LatticeBins::in(const Frame& frame) const {
  const Weave& weave = frame.weave();
  const auto turn = static_cast<std::uint8_t>(frame.bundle() % bin_count * step_per_bundle_ +
                                              weave.sheet_start(frame.core().begin) / weave.depth);
  LaneBins bins = first_bins_;
  for (std::uint8_t& bin : bins) bin = (bin + turn) & (bin_count - 1);
  return bins;
}

}  // namespace spinjam
