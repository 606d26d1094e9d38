// Which of two conflicting moves has the earlier clock, in a rule with several rates.
//
// The leading planes of each draw are turned into a 16-bit number. A RateMap carries the number of
// the slower clock over to the faster one's rate, as a lower and an upper bound. These order all
// but about one pair in 10000. A table of times orders most of the rest, and the last few are
// computed in full.
#include <algorithm>

#include "rate_map.hpp"
#include "tile_work.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "order_rates.cpp"
#include <hwy/foreach_target.h>

#include "numbers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

using SignedTag = hn::RebindToSigned<NumberTag>;
/// Leading planes less 2^15, since x86 compares only signed numbers.
using Signed = hn::Vec<SignedTag>;

HWY_INLINE Signed each_signed(int number) {
  return hn::Set(SignedTag(), static_cast<std::int16_t>(number));
}
HWY_INLINE Numbers is_less(Signed a, Signed b) {
  return hn::BitCast(NumberTag(), hn::VecFromMask(SignedTag(), a < b));
}

/// A number for each lane of a row.
struct SignedRow {
  Signed column[columns];
};

HWY_INLINE void draw_numbers(const FirstPlanes<leading_planes>& source, int row,
                             SignedRow& numbers) {
  Planes<leading_planes> planes;
  source.draw(row, planes);
  planes.plane[0] = ~planes.plane[0];
  for_each_column([&](int i, int part) SPINJAM_LAMBDA { return planes.plane[i].part[part]; },
                  [&](int column, Numbers leading) SPINJAM_LAMBDA {
                    numbers.column[column] = hn::BitCast(SignedTag(), leading);
                  });
}

/// Writes the lower bounds, and after them the upper ones. It follows RateMap's own functions.
HWY_INLINE void carry_over(const RateMap& map, const SignedRow& slow, SignedRow* bounds) {
  const auto table = [](const RateMap::Table& entries)
                         SPINJAM_LAMBDA { return hn::LoadDup128(SignedTag(), entries.data()); };
  const Signed linear = table(map.linear);
  const Signed quadratic = table(map.quadratic);
  const Signed cubic = table(map.cubic);
  const Signed low = table(map.low);
  const Signed high = table(map.high);
  const Numbers half = each_number(0x8000);
  const Numbers last = each_number(0xFFFF >> map.stretch);
  const Numbers factor = each_number(1 << map.stretch);
  const bool stretches = map.stretch > 0;
#pragma GCC unroll 2
  for (int column = 0; column < columns; ++column) {
    Numbers x = hn::BitCast(NumberTag(), slow.column[column]) ^ half;
    if (stretches) x = hn::Min(x, last) * factor;
    const Signed bytes =  // of the segment's entry in a table
        hn::BitCast(SignedTag(), hn::ShiftRight<13>(x) * each_number(0x0202) + each_number(0x0100));
    const Signed distance = hn::BitCast(SignedTag(), hn::ShiftLeft<3>(x) ^ half);
    Signed sum = hn::MulHigh(distance, hn::TableLookupBytes(cubic, bytes));
    sum = hn::MulHigh(distance, hn::TableLookupBytes(quadratic, bytes) + sum);
    sum = hn::MulHigh(distance, hn::TableLookupBytes(linear, bytes) + sum);
    const Signed least = hn::SaturatedAdd(sum, hn::TableLookupBytes(low, bytes));
    const Signed most = hn::SaturatedAdd(sum, hn::TableLookupBytes(high, bytes));
    bounds[0].column[column] = hn::SaturatedAdd(least, least);
    bounds[1].column[column] = hn::SaturatedAdd(most, most);
  }
}

/// The lanes in which one of two clocks is surely the earlier, and those in which the other is.
struct Order {
  Bits first;
  Bits second;
};

/// `answers(column, first, second)` adds a column to each.
template <class Answers>
HWY_INLINE Order gather(Answers answers) {
  LaneGatherer first[parts];
  LaneGatherer second[parts];
#pragma GCC unroll 8
  for (int i = 0; i < 16; ++i) {
    SPINJAM_UNROLL
    for (int part = 0; part < parts; ++part) answers(16 * part + i, first[part], second[part]);
  }
  Order order;
  SPINJAM_UNROLL
  for (int part = 0; part < parts; ++part) {
    order.first.part[part] = first[part].part();
    order.second.part[part] = second[part].part();
  }
  return order;
}

/// Draws with neighbouring leading planes may round to one time, so they count as close.
HWY_INLINE Order order_at_one_rate(const SignedRow& a, const SignedRow& b) {
  return gather([&](int column, LaneGatherer& first, LaneGatherer& second) SPINJAM_LAMBDA {
    const Signed lead = hn::SaturatedSub(b.column[column], a.column[column]);
    first.add(is_less(each_signed(1), lead));
    second.add(is_less(lead, each_signed(-1)));
  });
}

HWY_INLINE Order order_at_two_rates(const SignedRow* slow_bounds, const SignedRow& fast) {
  return gather([&](int column, LaneGatherer& first, LaneGatherer& second) SPINJAM_LAMBDA {
    first.add(is_less(slow_bounds[1].column[column], fast.column[column]));
    second.add(is_less(fast.column[column], slow_bounds[0].column[column]));
  });
}

/// Adds to `lower_first` the lanes of `close` in which the lower move is the earlier.
HWY_NOINLINE void order_close_pairs(const TileWork& work, const StampBounds& bounds,
                                    const Row& close, Place lower, const SignedRow& lower_numbers,
                                    Place upper, const SignedRow& upper_numbers, Row& lower_first) {
  for (const unsigned lane : LaneList(close)) {
    const auto stamps = [&](Place move, const SignedRow& numbers) SPINJAM_LAMBDA {
      const Signed column = numbers.column[lane / (16 * column_lanes) * 16 + lane % 16];
      const auto index = static_cast<int>(lane / 16 % column_lanes);
      return bounds.of(move.channel, number_of(hn::BitCast(NumberTag(), column), index) ^ 0x8000U);
    };
    const StampRange a = stamps(lower, lower_numbers);
    const StampRange b = stamps(upper, upper_numbers);
    bool is_first = a.last < b.first;
    if (std::max(a.first, b.first) <= std::min(a.last, b.last)) {
      is_first = is_earlier(work, static_cast<int>(lane), lower, upper);
    }
    lower_first.words[lane / 64] |= std::uint64_t{is_first} << lane % 64;
  }
}

void compare_times(TileWork& work, const StampBounds& bounds, const RateMaps& maps) {
  const Dynamics& dynamics = *work.dynamics;
  const int channels = dynamics.channel_count();
  const auto count = static_cast<int>(dynamics.conflicts.size());
  const int kept_rows = dynamics.reach + 1;
  const Interval rows = work.frame->rows_in_chain();
  // For each recent row: the numbers of each channel, and then the two bounds of each use of a map.
  const int per_row = channels + 2 * static_cast<int>(maps.uses.size());
  auto* recent = reinterpret_cast<SignedRow*>(  // NOLINT: vector types may alias anything
      grown_numbers(work.numbers, std::int64_t{kept_rows} * per_row * columns));
  std::vector<FirstPlanes<leading_planes>> sources;
  for (const Stream& clocks : work.clocks) sources.push_back(FirstPlanes<leading_planes>(clocks));

  for (int row = static_cast<int>(rows.begin), slot = 0; row < rows.end; ++row) {
    SignedRow* upper = recent + slot * per_row;
    const Row* moves = &work.undecided[row * channels];
    for (int channel = 0; channel < channels; ++channel) {
      if (any(load(moves[channel]))) draw_numbers(sources[channel], row, upper[channel]);
    }
    for (int place = channels; const auto& [channel, map] : maps.uses) {
      if (any(load(moves[channel]))) carry_over(maps.maps[map], upper[channel], upper + place);
      place += 2;
    }
    for (int i = 0; i < count; ++i) {
      const auto [distance, below, above] = dynamics.conflicts[i];
      if (row - distance < rows.begin) continue;
      const Bits both = load(moves[above]) & load(moves[below - distance * channels]);
      if (!any(both)) continue;
      const SignedRow* lower = upper + ((slot < distance ? kept_rows : 0) - distance) * per_row;
      const int use = maps.use_of_conflict[i];
      const bool swaps = use >= 0 && maps.uses[use].channel == above;
      const Order order = use < 0 ? order_at_one_rate(lower[below], upper[above])
                                  : order_at_two_rates((swaps ? upper : lower) + channels + 2 * use,
                                                       swaps ? lower[below] : upper[above]);
      Row& lower_first = work.lower_first[(row - distance) * count + i];
      store(lower_first, swaps ? order.second : order.first);
      if (HWY_LIKELY(!any(both - (order.first | order.second)))) continue;
      Row close;
      store(close, both - (order.first | order.second));
      order_close_pairs(work, bounds, close, {row - distance, below}, lower[below], {row, above},
                        upper[above], lower_first);
    }
    slot = slot + 1 == kept_rows ? 0 : slot + 1;
  }
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(compare_times);

void order_clocks_of_several_rates(TileWork& work, const StampBounds& bounds,
                                   const RateMaps& maps) {
  grown(work.lower_first, work.frame->rows() * std::ssize(work.dynamics->conflicts));
  HWY_DYNAMIC_DISPATCH(compare_times)(work, bounds, maps);
}

}  // namespace spinjam
#endif
