// Attempts for all samples of a bundle at once, with one bit of a row for each sample.
#include <algorithm>

#include "recipe.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "shared_attempts.cpp"
#include <hwy/foreach_target.h>

#include "blocks-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

using attempts::Recipe;
using attempts::SharedAttempt;

/// Rows of 512 lanes.
struct WideRows {
  using Lanes = Bits;
  static constexpr std::ptrdiff_t words = row_words;

  static HWY_INLINE Bits get(const std::uint64_t* rows, std::ptrdiff_t index) {
    return load(*reinterpret_cast<const Row*>(rows + index * words));  // NOLINT: they are aligned
  }
  static HWY_INLINE void put(std::uint64_t* rows, std::ptrdiff_t index, const Bits& bits) {
    store(*reinterpret_cast<Row*>(rows + index * words), bits);  // NOLINT: they are aligned
  }
  static HWY_INLINE Bits none() { return no_bits(); }
  static HWY_INLINE Bits without(const Bits& a, const Bits& b) { return a - b; }
  static HWY_INLINE bool has_any(const Bits& bits) { return any(bits); }
};

/// Rows of 64 lanes.
struct NarrowRows {
  using Lanes = std::uint64_t;
  static constexpr std::ptrdiff_t words = 1;

  static HWY_INLINE Lanes get(const std::uint64_t* rows, std::ptrdiff_t index) {
    return rows[index];
  }
  static HWY_INLINE void put(std::uint64_t* rows, std::ptrdiff_t index, Lanes bits) {
    rows[index] = bits;
  }
  static HWY_INLINE Lanes none() { return 0; }
  static HWY_INLINE Lanes without(Lanes a, Lanes b) { return a & ~b; }
  static HWY_INLINE bool has_any(Lanes bits) { return bits != 0; }
};

/// Settles the coins of the samples that had no 1 in the first planes.
template <class R>
HWY_NOINLINE void toss_on(const attempts::Blocks& blocks, const SharedAttempt& attempt,
                          const std::uint64_t* unsettled, std::uint64_t* heads) {
  constexpr int at_once = attempts::Blocks::lot / R::words;
  static_assert(Recipe::most_planes % 2 == 0);  // so that the next plane begins a block
  alignas(Row) std::uint64_t planes[attempts::Blocks::lot];
  const Recipe& recipe = *attempt.recipe;
  auto left = R::get(unsettled, 0);
  for (int plane = recipe.planes; plane < 64 && R::has_any(left); ++plane) {
    const int own = (plane - recipe.planes) % at_once;
    if (own == 0) {
      fill_blocks(blocks, counter_in(attempts::Stream::coins, attempt.place, plane * R::words / 2),
                  attempts::Blocks::lot, planes);
    }
    const auto settled = left & R::get(planes, own);
    left = left ^ settled;
    for (int coin = 0; const Recipe::Coin& each : recipe.coins) {
      if (each.probability.limit << plane >> 63 != 0)
        R::put(heads, coin, R::get(heads, coin) | settled);
      ++coin;
    }
  }
}

/// Sets a row for each coin, to the samples for which it falls heads.
template <class R>
HWY_INLINE void toss(const attempts::Blocks& blocks, const SharedAttempt& attempt,
                     std::uint64_t* heads) {
  const Recipe& recipe = *attempt.recipe;
  alignas(Row) std::uint64_t planes[Recipe::most_planes * R::words + attempts::Blocks::lot];
  fill_blocks(blocks, counter_in(attempts::Stream::coins, attempt.place, 0),
              static_cast<int>(recipe.planes * R::words), planes);
  auto left = ~R::none();
  for (int plane = 0; plane < recipe.planes; ++plane) {
    const auto settled = left & R::get(planes, plane);
    left = left ^ settled;
    R::put(planes, plane, settled);
  }
  for (int coin = 0; const Recipe::Coin& each : recipe.coins) {
    auto lanes = each.probability.always ? ~R::none() : R::none();
    for (const int plane : each.first_planes) lanes = lanes | R::get(planes, plane);
    R::put(heads, coin++, lanes);
  }
  if (recipe.has_more && R::has_any(left)) {
    R::put(planes, 0, left);
    toss_on<R>(blocks, attempt, planes, heads);
  }
}

/// Sets mask k to the samples in which k of the sites are empty.
template <class R>
HWY_INLINE void count(const SharedAttempt& attempt, const std::vector<int>& sites,
                      std::uint64_t* masks) {
  auto ones = R::none();
  auto twos = ones;
  auto fours = ones;
  for (const int site : sites) {
    const auto empty = R::get(attempt.site, attempt.strides[site]);
    const auto carry = ones & empty;
    ones = ones ^ empty;
    fours = fours | (twos & carry);
    twos = twos ^ carry;
  }
  const auto put_pair = [&](int even, const typename R::Lanes& lanes) SPINJAM_LAMBDA {
    R::put(masks, even, R::without(lanes, ones));
    R::put(masks, even + 1, lanes & ones);
  };
  put_pair(0, ~(twos | fours));
  put_pair(2, R::without(twos, fours));
  put_pair(4, R::without(fours, twos));
  if (sites.size() > 5) put_pair(6, twos & fours);
}

template <class R>
HWY_INLINE typename R::Lanes where(const SharedAttempt& attempt, const Recipe::Test& test,
                                   typename R::Lanes lanes) {
  for (const int site : test.empty) lanes = lanes & R::get(attempt.site, attempt.strides[site]);
  for (const int site : test.occupied) {
    lanes = R::without(lanes, R::get(attempt.site, attempt.strides[site]));
  }
  return lanes;
}

template <class R>
HWY_INLINE std::uint64_t* heads_after(std::uint64_t* masks, const Recipe& recipe) {
  return masks + (8 * std::ssize(recipe.tallies) + 1) * R::words;
}

/// Sets a row for each step, to the samples that accept it, once the coins are tossed. Returns all
/// those samples.
template <class R>
HWY_INLINE typename R::Lanes decide(const SharedAttempt& attempt, std::uint64_t* accepted,
                                    std::uint64_t* masks) {
  const Recipe& recipe = *attempt.recipe;
  const std::uint64_t* const heads = heads_after<R>(masks, recipe);
  for (std::uint64_t* own = masks; const std::vector<int>& tally : recipe.tallies) {
    count<R>(attempt, tally, own);
    own += 8 * R::words;
  }
  R::put(masks, 8 * std::ssize(recipe.tallies), ~R::none());

  auto any_move = R::none();
  for (int index = 0; const Recipe::Step& step : recipe.steps) {
    auto lanes = R::none();
    for (const Recipe::Case& own : step.cases) {
      lanes = lanes | (R::get(masks, own.first_count) & R::get(masks, own.second_count) &
                       R::get(heads, own.coin));
    }
    lanes = where<R>(attempt, step.needs, lanes);
    for (const Recipe::Test& unless : step.unless) lanes = lanes ^ where<R>(attempt, unless, lanes);
    R::put(accepted, index++, lanes);
    any_move = any_move | lanes;
  }
  return any_move;
}

template <class R>
HWY_INLINE bool make_one(const attempts::Blocks& blocks, const SharedAttempt& attempt,
                         std::uint64_t* accepted, std::uint64_t* masks) {
  const Recipe& recipe = *attempt.recipe;
  toss<R>(blocks, attempt, heads_after<R>(masks, recipe));
  const auto any_move = decide<R>(attempt, accepted, masks);
  for (int index = 0; const Recipe::Step& step : recipe.steps) {
    const auto lanes = R::get(accepted, index++);
    for (const int site : step.writes) {
      R::put(attempt.site, attempt.strides[site],
             R::get(attempt.site, attempt.strides[site]) ^ lanes);
    }
  }
  return R::has_any(any_move);
}

template <class R>
HWY_INLINE int make_all(const attempts::Blocks& blocks, std::span<const SharedAttempt> all,
                        std::uint64_t* accepted, std::uint64_t* scratch) {
  constexpr std::size_t lookahead = 6;
  int made = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const SharedAttempt& later = all[std::min(i + lookahead, all.size() - 1)];
    for (std::size_t site = 0; site < std::min<std::size_t>(later.recipe->sites.size(), 12);
         ++site) {
      __builtin_prefetch(later.site + later.strides[site] * R::words);
    }
    made += make_one<R>(blocks, all[i], accepted, scratch);
  }
  return made;
}

template <class R>
HWY_INLINE void with_all_heads(const SharedAttempt& attempt, std::uint64_t* possible,
                               std::uint64_t* masks) {
  std::fill_n(heads_after<R>(masks, *attempt.recipe), attempt.recipe->coins.size() * R::words,
              ~std::uint64_t{0});
  R::put(possible, 0, decide<R>(attempt, possible, masks));
}

void find_together(int lanes, const SharedAttempt& attempt, std::uint64_t* possible,
                   std::uint64_t* scratch) {
  lanes == row_lanes ? with_all_heads<WideRows>(attempt, possible, scratch)
                     : with_all_heads<NarrowRows>(attempt, possible, scratch);
}

int make_together(int lanes, const attempts::Blocks& blocks, std::span<const SharedAttempt> all,
                  std::uint64_t* accepted, std::uint64_t* scratch) {
  return lanes == row_lanes ? make_all<WideRows>(blocks, all, accepted, scratch)
                            : make_all<NarrowRows>(blocks, all, accepted, scratch);
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(make_together);
HWY_EXPORT(find_together);

void attempts::find_possible(int lanes, const SharedAttempt& attempt, std::uint64_t* possible,
                             std::uint64_t* scratch) {
  HWY_DYNAMIC_DISPATCH(find_together)(lanes, attempt, possible, scratch);
}

int attempts::make_attempts(int lanes, const Blocks& blocks,
                            std::span<const SharedAttempt> attempts, std::uint64_t* accepted,
                            std::uint64_t* scratch) {
  return HWY_DYNAMIC_DISPATCH(make_together)(lanes, blocks, attempts, accepted, scratch);
}

}  // namespace spinjam
#endif
