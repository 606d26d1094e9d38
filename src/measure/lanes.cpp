// From the lanes of a tile to the sums of its samples.
#include "spinjam/measure/counting.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lanes.cpp"
#include <hwy/foreach_target.h>

#include "counter-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

struct LaneCounts {
  alignas(64) std::array<std::uint16_t, row_lanes> empty;
  /// Counted as if the lanes of a row were one chain, so that no lane waits for the one before.
  alignas(64) std::array<std::uint16_t, row_lanes> unlike;
  Row flipped;  // the lanes of that chain whose first spin is unlike its very first

  [[nodiscard]] Count sum(int first, int last, Position sites) const {
    std::uint32_t empties = 0;
    std::uint32_t spins = 0;
    for (int lane = first; lane <= last; ++lane) {
      empties += empty[lane];
      spins += unlike[lane];
    }
    return {empties, spins + (flipped[first] ? 1 : 0) * (sites - 2 * Position{spins})};
  }
};

/// For each lane, the parity of all the lanes before it.
Row parity_before(const Row& odd) {
  Row before;
  std::uint64_t carry = 0;
  for (int i = 0; i < row_words; ++i) {
    std::uint64_t word = odd.words[i];
    for (int shift = 1; shift < 64; shift *= 2) word ^= word << shift;
    before.words[i] = word << 1 ^ carry;
    carry ^= 0 - (word >> 63);
  }
  return before;
}

HWY_INLINE LaneCounter count_set(const Frame& frame, const Row* sites) {
  LaneCounter empty = no_counts();
  frame.for_each_span(frame.core(), frame.core_rows(), [&](const Frame::Span& span) HWY_ATTR {
    count_in_parts(empty, span.begin, span.end, [&](int row, int part) SPINJAM_LAMBDA {
      return load(sites[row], part) & load(span.lanes, part);
    });
  });
  return empty;
}

/// The down spins to the left of the core's bonds. `down` has each lane's first, and gets its last.
HWY_INLINE LaneCounter count_down(const Frame& frame, const Row* sites, Row& down) {
  LaneCounter counter = no_counts();
  frame.for_each_span(frame.core(), frame.core_rows(), [&](const Frame::Span& span) HWY_ATTR {
    const Bits lanes = load(span.lanes);
    Bits spin = load(down) & lanes;
    count_rows(counter, span.begin, span.end, [&](int row) SPINJAM_LAMBDA {
      const Bits left = spin;
      spin = spin ^ (load(sites[row]) & lanes);
      return left;
    });
    store(down, select(lanes, spin, load(down)));
  });
  return counter;
}

void count_lanes(const Frame& frame, const Row* sites, bool bonds, LaneCounts& counts) {
  const auto rows = static_cast<int>(frame.core_rows().size());
  const LaneCounter empty = count_set(frame, sites);
  read_out<row_lanes>(empty, rows, counts.empty.data());
  if (!bonds) {
    counts.unlike = {};
    return;
  }
  Row spins;
  store(spins, empty.plane[0]);
  spins = counts.flipped = frame.weave().folds > 1 ? parity_before(spins) : Row{};
  read_out<row_lanes>(count_down(frame, sites, spins), rows, counts.unlike.data());
}

void count_chains(const Frame& frame, const Row* sites, const Row* first_down,
                  ChainCounts& counts) {
  const auto rows = static_cast<int>(frame.core_rows().size());
  read_out<row_lanes>(count_set(frame, sites), rows, counts.empty.data());
  if (first_down == nullptr) return;
  Row spins = *first_down;
  LaneCounter down = count_down(frame, sites, spins);
  const int last_spins = frame.chain().is_ring() ? 0 : 1;
  count_few_rows(down, 0, last_spins, [&](int /*row*/) SPINJAM_LAMBDA { return load(spins); });
  read_out<row_lanes>(down, rows + 1, counts.down.data());
}

/// As `Moments::record`, but quicker, since the square of a batch's count fits in 64 bits.
HWY_INLINE void record_batch(Moments<4>& moments, std::uint64_t count) {
  const std::uint64_t square = count * count;
  moments += {{1, count, square, Wide{square} * count, Wide{square} * square}};
}

/// The same for the sizes of `factor * count - offset` of some lanes, whose sums fit in 64 bits.
HWY_INLINE Moments<4> moments_of(std::span<const std::uint16_t> counts, int factor, int offset) {
  std::array<std::uint64_t, 4> sums{};
  for (const int count : counts) {
    const auto value = static_cast<std::uint32_t>(std::abs(factor * count - offset));
    const std::uint32_t square = value * value;
    sums[0] += value;
    sums[1] += square;
    sums[2] += std::uint64_t{square} * value;
    sums[3] += std::uint64_t{square} * square;
  }
  return {{counts.size(), sums[0], sums[1], sums[2], sums[3]}};
}

/// `batches` is null if there are none. Their spins are summed only if sites are `bonds`.
void extend_samples(const Frame& frame, const LaneCounts& counts, Count* whole, Stretch* batches,
                    bool bonds = false) {
  const Weave weave = frame.weave();
  const Interval core = frame.core();
  const int first_lane = weave.lane_of(frame.samples().begin);
  const auto samples = static_cast<int>(frame.samples().size());
  const Position batch = batches == nullptr ? weave.sheet_sites() : batches->batch;
  if (weave.folds == 1 && (batches == nullptr || core.size() == batch)) {
    // The same as below, in loops that vectorise.
    const std::int64_t size = core.size();
    for (int i = 0; i < samples; ++i) {
      whole[i].extend({counts.empty[first_lane + i], counts.unlike[first_lane + i]}, size);
    }
    if (batches == nullptr) return;
    const auto of_samples = [&](const auto& all) {
      return std::span(all).subspan(first_lane, samples);
    };
    batches->energy_batches += moments_of(of_samples(counts.empty), 1, 0);
    if (bonds) batches->spin_batches += moments_of(of_samples(counts.unlike), 2, weave.depth);
    return;
  }
  Moments<4> energy;
  Moments<4> spins;
  for (int i = 0; i < samples; ++i) {
    for (Interval part = {core.begin, core.begin}; part.end < core.end;) {
      part = {part.end, std::min(core.end, (part.end | (batch - 1)) + 1)};
      const int lane = first_lane + i * weave.folds;
      const Count count = counts.sum(lane + weave.fold_of(part.begin),
                                     lane + weave.fold_of(part.end - 1), part.size());
      whole[i].extend(count, part.size());
      if (batches == nullptr) continue;
      if (part.size() < batch) {
        batches->add_to_batch(i, count, part);
      } else {
        record_batch(energy, count.empty);
        if (bonds) record_batch(spins, std::abs(batch - 2 * count.unlike));
      }
    }
  }
  if (batches == nullptr) return;
  batches->energy_batches += energy;
  batches->spin_batches += spins;
}

void extend(const Frame& frame, const Row* sites, bool bonds, Stretch& stretch) {
  LaneCounts counts;
  count_lanes(frame, sites, bonds, counts);
  extend_samples(frame, counts, stretch.whole.data(), stretch.batch == 0 ? nullptr : &stretch,
                 bonds);
  stretch.sites.end = frame.core().end;
}

void extend_alone(const Frame& frame, const Row* sites, bool bonds, Count* samples,
                  ChainCounts& lanes) {
  LaneCounts counts;
  count_lanes(frame, sites, bonds, counts);
  extend_samples(frame, counts, samples, nullptr);
  lanes.empty = counts.empty;
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(extend);
HWY_EXPORT(extend_alone);
HWY_EXPORT(count_chains);

void count_whole_chains(const Frame& frame, const Row* sites, const Row* first_down,
                        ChainCounts& counts) {
  HWY_DYNAMIC_DISPATCH(count_chains)(frame, sites, first_down, counts);
}

void extend_counts(const Frame& frame, const Row* sites, bool bonds, std::span<Count> samples,
                   ChainCounts& lanes) {
  HWY_DYNAMIC_DISPATCH(extend_alone)(frame, sites, bonds, samples.data(), lanes);
}

void extend_stretch(const Frame& frame, const Row* sites, bool bonds, Stretch& stretch) {
  HWY_DYNAMIC_DISPATCH(extend)(frame, sites, bonds, stretch);
}

}  // namespace spinjam
#endif
