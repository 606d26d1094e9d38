// The loops here are plain, and narrow enough for the compiler to make vector code of them.
#include "spinjam/measure/short_chains.hpp"

#include "spinjam/measure/lane_bins.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "short_chains.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

/// `Square` holds the square of a spin sum, and `Sum` the fourth powers of all lanes.
template <class Square, class Sum>
HWY_INLINE Moments<4> moments_of_sizes(const std::uint16_t* down, std::int16_t spins,
                                       Interval lanes) {
  std::int32_t first = 0;
  std::int32_t second = 0;
  Sum third = 0;
  Sum fourth = 0;
  for (auto lane = lanes.begin; lane < lanes.end; ++lane) {
    const auto sum = static_cast<std::int16_t>(spins - 2 * down[lane]);
    const auto size = std::max(sum, static_cast<std::int16_t>(-sum));
    const auto square = static_cast<Square>(size * size);
    first += size;
    second += size * size;
    third += Sum{square} * static_cast<Square>(size);
    fourth += Sum{square} * square;
  }
  return {{static_cast<Wide>(lanes.size()), static_cast<Wide>(first), static_cast<Wide>(second),
           static_cast<Wide>(third), static_cast<Wide>(fourth)}};
}

void sum_short_chains(const Point& point, const ChainCounts& counts, const ChainEnds& ends,
                      TotalsAtTime& totals) {
  constexpr int most_in_32_bits = 45;  // 512 * 45^4 < 2^31
  const bool bonds = point.rule.site_kind == SiteKind::bond;
  const auto spins = static_cast<std::int16_t>(point.spins());
  const std::uint16_t* down = bonds ? counts.down.data() : counts.empty.data();
  const Interval lanes = ends.lanes;
  totals.spin_sizes = spins <= most_in_32_bits
                          ? moments_of_sizes<std::int16_t, std::int32_t>(down, spins, lanes)
                          : moments_of_sizes<std::uint32_t, std::uint64_t>(down, spins, lanes);
  std::uint16_t active = 0;
  for (auto lane = lanes.begin; lane < lanes.end; ++lane) {
    active += counts.empty[lane] != ends.empty[lane] ? 1 : 0;
  }
  totals.active = active;
  if (!bonds) return;
  std::int32_t sum = 0;
  for (auto lane = lanes.begin; lane < lanes.end; ++lane) {
    sum += static_cast<std::int16_t>(spins - 2 * down[lane]) * ends.first_spin[lane];
  }
  totals.up_spins = (spins * lanes.size() + sum) / 2;
}

void add_lanes_to_bins(const Lines& lines, const ChainCounts& counts, Bins& bins) {
  if (lines.bins != nullptr) {
    for (int lane = 0; lane < row_lanes; ++lane) bins[(*lines.bins)[lane]] += counts.empty[lane];
    return;
  }
  std::array<std::uint16_t, std::size_t{2} * bin_count> twice;
  for (int i = 0; i < bin_count; ++i) {
    std::uint16_t sum = 0;
    for (int lane = 0; lane < row_lanes; lane += bin_count) sum += counts.empty[lane + i];
    twice[i] = twice[i + bin_count] = sum;
  }
  const std::uint16_t* turned = &twice[bin_count - first_bin(lines.frame)];
  for (int bin = 0; bin < bin_count; ++bin) bins[bin] += turned[bin];
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(sum_short_chains);
HWY_EXPORT(add_lanes_to_bins);

TotalsAtTime totals_of_short_chains(const Point& point, const ChainCounts& counts,
                                    const ChainEnds& ends) {
  TotalsAtTime totals;
  HWY_DYNAMIC_DISPATCH(sum_short_chains)(point, counts, ends, totals);
  return totals;
}

void add_to_bins(const Lines& lines, const ChainCounts& counts, Bins& bins) {
  HWY_DYNAMIC_DISPATCH(add_lanes_to_bins)(lines, counts, bins);
}

}  // namespace spinjam
#endif
