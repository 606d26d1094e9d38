// Which of two conflicting moves has the earlier clock.
#include <algorithm>
#include <utility>

#include "pairs.hpp"
#include "spinjam/kernel/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/order.cpp"
#include <hwy/foreach_target.h>

#include "slots-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

using lattice::TimeBounds;

/// What is kept of the clocks of the last few rows: so many Rows for each slot and kind.
class RecentRows {
 public:
  HWY_INLINE RecentRows(const lattice::Tile& tile, std::vector<Row>& memory, int size)
      : kept_rows_(tile.dynamics.reach.x + 1),
        size_(size),
        per_column_(tile.dynamics.kinds() * size_),
        per_row_(tile.columns.stride * per_column_),
        first_(grown(memory, kept_rows_ * per_row_)) {}

  /// Columns run from 0 to the last guard.
  [[nodiscard]] HWY_INLINE Row* at(int row, int column, int kind) const {
    return first_ + row % kept_rows_ * per_row_ + column * per_column_ + kind * size_;
  }
  [[nodiscard]] HWY_INLINE std::int64_t per_column() const { return per_column_; }

 private:
  int kept_rows_;
  std::int64_t size_;
  std::int64_t per_column_;
  std::int64_t per_row_;
  Row* first_;
};

HWY_INLINE Leading& as_leading(Row* planes) {
  return *reinterpret_cast<Leading*>(planes);  // NOLINT: vector types may alias anything
}

/// Orders the pairs that their leading bits leave open. They are noted, and settled a few dozen
/// at a time, so that the cipher works on several at once.
class TieBreaker {
 public:
  HWY_INLINE TieBreaker(const lattice::Tile& tile, lattice::Pairs& pairs, const SlotDraws& clocks,
                        const RecentRows& planes)
      : tile_(tile), pairs_(pairs), clocks_(clocks), planes_(planes) {}

  /// The lower moves of some pairs.
  struct Place {
    std::uint16_t row;
    std::uint16_t conflict;
    int column;
  };
  static constexpr int size = 32;
  Row lanes[size];
  Place places[size];

  /// Settles the first `count` notes.
  HWY_NOINLINE void sift(int count) {
    for (int note = 0; note < count; ++note) {
      const Place place = places[note];
      Row& lower_first = pairs_.orders_of(tile_, place.row, place.column)[place.conflict];
      for_each_lane(load(lanes[note]), [&](int lane) SPINJAM_LAMBDA {
        lower_first.words[lane >> 6] |= std::uint64_t{is_lower_first(place, lane)} << (lane & 63);
      });
    }
  }

 private:
  [[nodiscard]] HWY_INLINE std::uint64_t trailing_in_any_column(int row, int column, int kind,
                                                                int lane) const {
    const int own = tile_.columns.own;
    const int strip = tile_.weave.strip_in(lane);
    const Position y = Position{strip} * own + column;
    const auto line = static_cast<std::uint32_t>(tile_.dynamics.across().wrap(y));
    const auto original = static_cast<int>(line / own);
    return clocks_.trailing(row, static_cast<int>(line % own), kind,
                            lane + (original - strip) * tile_.weave.along.folds);
  }

  /// In the order of stamps, among the moves that tie with this one.
  [[nodiscard]] HWY_INLINE std::uint64_t stamp(int row, int column, int kind, int lane) const {
    const std::uint64_t trailing = trailing_in_any_column(row, column, kind, lane);
    if (tile_.dynamics.one_rate) return trailing;
    const std::uint64_t leading = as_leading(planes_.at(row, column, kind)).in_lane(lane);
    return tile_.dynamics.stamp(leading << trailing_bits | trailing, kind);
  }

  [[nodiscard]] HWY_INLINE bool is_lower_first(Place place, int lane) const {
    const lattice::Conflict& conflict = pairs_.conflicts[place.conflict];
    const int row = place.row + conflict.step.x;
    const int column = place.column + conflict.step.y;
    const std::uint64_t lower = stamp(place.row, place.column, conflict.lower, lane);
    const std::uint64_t upper = stamp(row, column, conflict.upper, lane);
    if (HWY_LIKELY(lower != upper)) return lower < upper;
    return tile_.rank_in_tie(place.row, place.column, lane, conflict.lower) <
           tile_.rank_in_tie(row, column, lane, conflict.upper);
  }

  const lattice::Tile& tile_;
  lattice::Pairs& pairs_;
  const SlotDraws& clocks_;
  const RecentRows& planes_;
};

/// Stores the lanes in which the leading bits of `a` are the lesser. Returns those that differ.
HWY_INLINE Bits compare_planes(const Row* a, const Row* b, Row& a_first) {
  Bits less = no_bits();
  Bits differ = no_bits();
  SPINJAM_UNROLL
  for (int plane = leading_bits - 1; plane >= 0; --plane) {
    const Bits first = load_once(a[plane]);
    const Bits second = load_once(b[plane]);
    less = borrow(less, first, second);
    differ = or_differ(differ, first, second);
  }
  store(a_first, less);
  return differ;
}

/// Goes through the rows of a tile. It draws the clocks of each, and orders them against those of
/// the rows before. Only pairs whose lower move is in an own column are compared.
template <bool one_rate>
class RowOrder {
 public:
  HWY_INLINE RowOrder(const lattice::Tile& tile, lattice::Pairs& pairs)
      : tile_(tile),
        pairs_(pairs),
        clocks_(tile, Purpose::clock),
        planes_(tile, pairs.recent_planes, leading_bits),
        bounds_(tile, pairs.recent_bounds, one_rate ? 0 : TimeBounds::rows_per_slot),
        ties_(tile, pairs, clocks_, planes_) {}

  HWY_NOINLINE void order(Interval rows) {
    for (auto row = static_cast<int>(rows.begin); row < rows.end; ++row) {
      draw(row);
      for (int index = 0; index < std::ssize(pairs_.conflicts); ++index) {
        const int step = pairs_.conflicts[index].step.x;
        const int before = row - std::abs(step);
        if (before < pairs_.rows_with_moves.begin) continue;
        if (!tile_.inner.contains(row) && !tile_.inner.contains(before)) continue;
        compare(step < 0 ? row : before, index);
      }
      // With several rates, ties need planes that the next row overwrites.
      if (!one_rate) ties_.sift(std::exchange(notes_, 0));
    }
    ties_.sift(notes_);
  }

 private:
  HWY_INLINE void draw(int row) {
    const int kinds = tile_.dynamics.kinds();
    const int own = tile_.columns.own;
    Row* const first = planes_.at(row, 0, 0);
    Row* planes = first;
    // The cipher leaves the memory idle, so the row's sites and moves are fetched meanwhile.
    const Row* sites = &tile_.sites[tile_.slot(row, 0)];
    const Row* moves = &tile_.undecided[tile_.slot(row, 0) * kinds];
    for (int column = 0; column < own; ++column) {
      __builtin_prefetch(sites++);
      for (int kind = 0; kind < kinds; ++kind, planes += leading_bits) {
        __builtin_prefetch(moves++);
        clocks_.draw(row, column, kind, as_leading(planes));
      }
    }
    for (const Columns::Link& link : pairs_.links_after) {
      copy_link(link, first, {planes_.per_column(), 0}, planes_.per_column(), {0, 1});
    }
    for (int column = 0; !one_rate && column < own + pairs_.conflicts.front().step.y; ++column) {
      for (int kind = 0; kind < kinds; ++kind) {
        pairs_.time_bounds->bound(kind, planes_.at(row, column, kind),
                                  bounds_.at(row, column, kind));
      }
    }
  }

  /// One conflict, for all lower moves of a row.
  HWY_INLINE void compare(int row, int index) {
    const auto [step, lower_kind, upper_kind] = pairs_.conflicts[index];
    const RecentRows& recent = one_rate ? planes_ : bounds_;
    const std::int64_t per_column = recent.per_column();
    const std::int64_t kinds = tile_.dynamics.kinds();
    const auto count = std::ssize(pairs_.conflicts);
    const Row* lower = recent.at(row, 0, lower_kind);
    const Row* upper = recent.at(row + step.x, step.y, upper_kind);
    const Row* lower_moves = &tile_.undecided[tile_.slot(row, 0) * kinds + lower_kind];
    const Row* upper_moves =
        &tile_.undecided[tile_.slot(row + step.x, step.y) * kinds + upper_kind];
    Row* order = pairs_.orders_of(tile_, row, 0) + index;
    for (int column = 0, own = tile_.columns.own; column < own; ++column) {
      Bits tied = load(*lower_moves) & load(*upper_moves);
      if constexpr (one_rate) {
        tied = tied - compare_planes(lower, upper, *order);
      } else {
        Row differ;
        TimeBounds::compare(lower, upper, *order, differ);
        tied = tied - load(differ);
      }
      if (HWY_UNLIKELY(any(tied))) {
        store(ties_.lanes[notes_], tied);
        ties_.places[notes_] = {static_cast<std::uint16_t>(row), static_cast<std::uint16_t>(index),
                                column};
        if (++notes_ == TieBreaker::size) ties_.sift(std::exchange(notes_, 0));
      }
      lower += per_column;
      upper += per_column;
      lower_moves += kinds;
      upper_moves += kinds;
      order += count;
    }
  }

  const lattice::Tile& tile_;
  lattice::Pairs& pairs_;
  SlotDraws clocks_;
  RecentRows planes_;
  RecentRows bounds_;
  TieBreaker ties_;
  int notes_ = 0;
};

void order_all(const lattice::Tile& tile, lattice::Pairs& pairs, Interval rows) {
  if (tile.dynamics.one_rate) {
    RowOrder<true>(tile, pairs).order(rows);
  } else {
    RowOrder<false>(tile, pairs).order(rows);
  }
  // The guards before a strip get the orders of those conflicts that reach from there into it.
  const auto count = std::ssize(pairs.conflicts);
  const auto first = std::max(rows.begin - tile.dynamics.reach.x, pairs.first_row);
  for (const Columns::Link& link : pairs.links_before) {
    const auto reaching = std::ranges::count_if(
        pairs.conflicts, [&](const auto& conflict) { return conflict.step.y >= -link.overhang; });
    copy_link(link, pairs.orders_of(tile, first, 0), {count, tile.columns.stride * count}, reaching,
              {0, rows.end - first});
  }
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(order_all);

void lattice::order_clocks(const Tile& tile, Pairs& pairs, Interval rows) {
  rows = rows.within(pairs.rows_with_moves);
  if (pairs.conflicts.empty() || rows.empty()) return;
  HWY_DYNAMIC_DISPATCH(order_all)(tile, pairs, rows);
}

}  // namespace spinjam
#endif
