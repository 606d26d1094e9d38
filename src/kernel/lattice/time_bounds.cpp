#include "time_bounds.hpp"

#include <algorithm>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/time_bounds.cpp"
#include <hwy/foreach_target.h>

#include "numbers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

// The bounds of a slot are the lower ones of all its columns of numbers, and then the upper ones.
static_assert(2 * columns * sizeof(Numbers) == lattice::TimeBounds::rows_per_slot * sizeof(Row));

void look_up_ranks(const std::uint32_t* ranks, const Row* planes, Row* bounds) {
  const hn::Repartition<std::uint32_t, WordTag> wide;
  const hn::Repartition<std::int32_t, WordTag> indices;
  auto* numbers = reinterpret_cast<Numbers*>(bounds);  // NOLINT: vector types may alias anything
  const auto plane = [&](int i, int part) SPINJAM_LAMBDA {
    constexpr int padding = 16 - leading_bits;
    return i < padding ? hn::Zero(WordTag()) : load(planes[i - padding], part).part[0];
  };
  const auto look_up = [&](int column, Numbers leading) SPINJAM_LAMBDA {
    const auto both = hn::BitCast(wide, leading);
    const auto even =
        hn::GatherIndex(wide, ranks, hn::BitCast(indices, both & hn::Set(wide, 0xFFFF)));
    const auto odd = hn::GatherIndex(wide, ranks, hn::BitCast(indices, hn::ShiftRight<16>(both)));
    numbers[column] = hn::OddEven(hn::BitCast(NumberTag(), hn::ShiftLeft<16>(odd)),
                                  hn::BitCast(NumberTag(), even));
    numbers[columns + column] = hn::OddEven(hn::BitCast(NumberTag(), odd),
                                            hn::BitCast(NumberTag(), hn::ShiftRight<16>(even)));
  };
  for_each_column(plane, look_up);
}

/// The lanes in which the upper bound of one clock is below the lower bound of another.
HWY_INLINE Bits ends_before(const Row* first, const Row* second) {
  const hn::Repartition<std::int16_t, WordTag> ranks;
  const auto* upper = reinterpret_cast<const Numbers*>(first) + columns;  // NOLINT: as above
  const auto* lower = reinterpret_cast<const Numbers*>(second);           // NOLINT
  return lanes_where([&](int column) SPINJAM_LAMBDA {
    const auto is_below = hn::BitCast(ranks, upper[column]) < hn::BitCast(ranks, lower[column]);
    return hn::BitCast(NumberTag(), hn::VecFromMask(ranks, is_below));
  });
}

void compare_ranks(const Row* a, const Row* b, Row& earlier, Row& differ) {
  const Bits first = ends_before(a, b);
  store(earlier, first);
  store(differ, first | ends_before(b, a));
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(look_up_ranks);
HWY_EXPORT(compare_ranks);

lattice::TimeBounds::TimeBounds(const LatticeDynamics& dynamics) {
  constexpr std::size_t values = std::size_t{1} << leading_bits;
  std::vector<double> rates;
  for (const Stencil& stencil : dynamics.stencils) {
    if (std::ranges::count(rates, stencil.rate) == 0) rates.push_back(stencil.rate);
    first_of_kind_.push_back((std::ranges::find(rates, stencil.rate) - rates.begin()) * values);
  }
  std::vector<std::pair<double, std::size_t>> marks;  // a time, and its place in `rank_of`
  for (const double rate : rates) {
    const auto first = std::ssize(marks);
    for (std::uint64_t i = 0; i <= values; ++i) {
      const std::uint64_t draw = i < values ? i << trailing_bits : ~std::uint64_t{0};
      marks.emplace_back(clock_time(draw, rate), marks.size());
    }
    std::inplace_merge(marks.begin(), marks.begin() + first, marks.end());
  }
  // Marks that rounding could have swapped share a rank. With many rates, so do some others.
  const std::size_t divisor = marks.size() / 0x8000 + 1;
  std::vector<std::uint32_t> rank_of(marks.size());
  for (std::size_t i = 0, rank = 0; i < marks.size(); ++i) {
    if (i > 0 && marks[i].first > marks[i - 1].first * (1 + 1e-12)) ++rank;
    rank_of[marks[i].second] = static_cast<std::uint32_t>(rank / divisor);
  }
  for (std::size_t i = 0; i < rank_of.size(); ++i) {
    if (i % (values + 1) < values) ranks_.push_back(rank_of[i] | rank_of[i + 1] << 16);
  }
}

void lattice::TimeBounds::bound(int kind, const Row* planes, Row* bounds) const {
  HWY_DYNAMIC_DISPATCH(look_up_ranks)(&ranks_[first_of_kind_[kind]], planes, bounds);
}

void lattice::TimeBounds::compare(const Row* a, const Row* b, Row& earlier, Row& differ) {
  HWY_DYNAMIC_DISPATCH(compare_ranks)(a, b, earlier, differ);
}

}  // namespace spinjam
#endif
