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
using attempts::SharedWindow;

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
  static HWY_INLINE Bits each(std::uint64_t word) { return each_word(word); }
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
  static HWY_INLINE Lanes each(std::uint64_t word) { return word; }
  static HWY_INLINE Lanes without(Lanes a, Lanes b) { return a & ~b; }
  static HWY_INLINE bool has_any(Lanes bits) { return bits != 0; }
};

HWY_INLINE Bits128 coin_counter(const SharedWindow& window, std::uint64_t index,
                                std::uint64_t block) {
  return counter_in(attempts::Stream::coins, window.epoch, index << 8 | block);
}

/// Draws the first planes of the coins of attempts.
///
/// Their counters differ in the byte of the block and in the bytes of the attempt, which the first
/// round of the cipher takes to different columns. So after the second, the state is the XOR of a
/// term for the block and one for the attempt, and those of the blocks are worked out once.
template <class R>
class FirstPlanes {
 public:
#if HWY_TARGET == HWY_EMU128
  explicit FirstPlanes(const SharedWindow& window) : window_(window) {}

  void draw(std::uint64_t index, int planes, std::uint64_t* words) const {
    fill_blocks(window_.blocks, coin_counter(window_, index, 0), planes * R::words, words);
  }

 private:
#else
  HWY_INLINE explicit FirstPlanes(const SharedWindow& window) : window_(window) {
    const BlockTag tag;
    const auto common = two_rounds(tag, 0, 0);
    for (int word = 0; word < most_words; word += 2) {
      hn::Store(two_rounds(tag, 0, word / 2) ^ common, tag, terms_ + word);
    }
  }

  HWY_INLINE void draw(std::uint64_t index, int planes, std::uint64_t* words) const {
    const int count = planes * static_cast<int>(R::words);
    has_vector_aes(window_.blocks) ? draw(WordTag(), index, count, words)
                                   : draw(BlockTag(), index, count, words);
  }

 private:
  static constexpr int most_words = (Recipe::most_planes * R::words + 15) / 16 * 16;

  template <class Tag>
  HWY_INLINE hn::Vec<Tag> two_rounds(Tag tag, std::uint64_t index, std::uint64_t block) const {
    const attempts::Blocks& blocks = window_.blocks;
    const Bits128 counter = coin_counter(window_, index, block);
    const auto start = hn::OddEven(hn::Set(tag, counter[1]), hn::Set(tag, counter[0])) ^
                       hn::LoadDup128(tag, blocks.round_keys[0].data());
    return run_round(blocks, 2, run_round(blocks, 1, start));
  }

  template <class Tag>
  HWY_INLINE void draw(Tag tag, std::uint64_t index, int count, std::uint64_t* words) const {
    constexpr std::ptrdiff_t width = hn::MaxLanes(Tag());
    const auto own = two_rounds(tag, index, 0);
    RoundKeys keys = {window_.blocks.round_keys};
    for (int first = 0; first < count; first += 16) {
      hn::Vec<Tag> state[16 / width];
      SPINJAM_UNROLL
      for (int k = 0; k < 16 / width; ++k)
        state[k] = own ^ hn::Load(tag, terms_ + first + k * width);
      SPINJAM_UNROLL
      for (int round = 3; round <= ars_rounds; ++round) {
        SPINJAM_UNROLL
        for (auto& each : state) each = run_round(keys, round, each);
      }
      SPINJAM_UNROLL
      for (int k = 0; k < 16 / width; ++k) hn::Store(state[k], tag, words + first + k * width);
    }
  }

  /// A copy that no store can change, so that it stays in registers.
  struct RoundKeys {
    alignas(16) std::array<Bits128, ars_rounds + 1> round_keys;
  };

  alignas(Row) std::uint64_t terms_[most_words];
#endif
  const SharedWindow& window_;
};

/// Settles the coins of the samples that had no 0 in the first planes.
template <class R>
HWY_NOINLINE void toss_on(const SharedWindow& window, const SharedAttempt& attempt,
                          const std::uint64_t* unsettled, std::uint64_t* heads) {
  constexpr int at_once = attempts::Blocks::lot / R::words;
  static_assert(Recipe::most_planes % 2 == 0);  // so that the next plane begins a block
  alignas(Row) std::uint64_t planes[attempts::Blocks::lot];
  const Recipe& recipe = *attempt.recipe;
  auto left = R::get(unsettled, 0);
  for (int first = recipe.planes; first < 64 && R::has_any(left); first += at_once) {
    fill_blocks(window.blocks, coin_counter(window, attempt.index, first * R::words / 2),
                attempts::Blocks::lot, planes);
    for (int plane = first; plane < std::min(first + at_once, 64); ++plane) {
      const auto settled = R::without(left, R::get(planes, plane - first));
      left = left ^ settled;
      for (int coin = 0; const Recipe::Coin& each : recipe.coins) {
        const auto digit = R::each(0 - (each.probability.limit << plane >> 63));
        R::put(heads, coin, R::get(heads, coin) | (settled & digit));
        ++coin;
      }
      if (at_once > 2 && !R::has_any(left)) return;
    }
  }
}

/// Sets a row for each coin, to the samples for which it falls heads.
template <class R>
HWY_INLINE void toss(const SharedWindow& window, const FirstPlanes<R>& source,
                     const SharedAttempt& attempt, std::uint64_t* heads) {
  const Recipe& recipe = *attempt.recipe;
  const int planes = recipe.planes;
  // Row k comes to hold the samples that reach plane k.
  alignas(Row) std::uint64_t buffer[row_words + Recipe::most_planes * R::words + 16];
  std::uint64_t* const reach = buffer + row_words - R::words;
  source.draw(attempt.index, planes, reach + R::words);
  auto left = ~R::none();
  R::put(reach, 0, left);
  SPINJAM_UNROLL
  for (int plane = 1; plane <= Recipe::most_planes; ++plane) {
    if (plane > planes) break;
    left = left & R::get(reach, plane);
    R::put(reach, plane, left);
  }
  for (std::uint64_t* row = heads; const Recipe::Coin& coin : recipe.coins) {
    auto lanes = R::each(coin.probability.always ? ~std::uint64_t{0} : 0);
    for (const auto& [first, end] : coin.turns)
      lanes = lanes ^ R::get(reach + first, 0) ^ R::get(reach + end, 0);
    R::put(row, 0, lanes);
    row += R::words;
  }
  if (recipe.has_more && R::has_any(left))
    toss_on<R>(window, attempt, reach + planes * R::words, heads);
}

/// Calls `visit(k, lanes)` with the samples in which k of so many sites are empty, for each k.
template <class R>
HWY_INLINE void for_each_count(const SharedAttempt& attempt, const int* sites, int size,
                               const auto& visit) {
  auto ones = R::none();
  auto twos = ones;
  auto fours = ones;
  SPINJAM_UNROLL
  for (int i = 0; i < 6; ++i) {
    if (i == size) break;
    const auto empty = R::get(attempt.site, attempt.strides[sites[i]]);
    const auto carry = ones & empty;
    ones = ones ^ empty;
    if (i >= 3) fours = fours | (twos & carry);
    twos = twos ^ carry;
  }
  const auto pair = [&](int even, const typename R::Lanes& lanes) SPINJAM_LAMBDA {
    if (even <= size) visit(even, even == size ? lanes : R::without(lanes, ones));
    if (even < size) visit(even + 1, lanes & ones);
  };
  pair(0, ~(twos | fours));
  pair(2, size < 6 ? twos : R::without(twos, fours));
  pair(4, size < 6 ? fours : R::without(fours, twos));
  pair(6, twos & fours);
}

/// Makes an attempt by the recipe's `flips`, all in registers. Returns the samples that flip.
template <class R, int size>
HWY_INLINE typename R::Lanes flip(const SharedAttempt& attempt, const std::uint64_t* heads) {
  const Recipe::Flips& coins = *attempt.recipe->flips;
  auto empties = R::none();
  auto fills = R::none();
  for_each_count<R>(attempt, attempt.recipe->tallies.front().data(), size,
                    [&](int count, const typename R::Lanes& lanes) SPINJAM_LAMBDA {
                      empties = empties | (lanes & R::get(heads, coins[0][count]));
                      fills = fills | (lanes & R::get(heads, coins[1][count]));
                    });
  const auto empty = R::get(attempt.site, 0);
  const auto flips = (fills & empty) | R::without(empties, empty);
  R::put(attempt.site, 0, empty ^ flips);
  return flips;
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
HWY_INLINE std::uint64_t* heads_of(const SharedWindow& window, const Recipe& recipe) {
  return window.scratch + (1 + 8 * std::ssize(recipe.tallies)) * R::words;
}

/// Sets a row for each step, to the samples that accept it, once the coins are tossed. Returns all
/// those samples.
template <class R>
HWY_INLINE typename R::Lanes decide(const SharedWindow& window, const SharedAttempt attempt) {
  const Recipe& recipe = *attempt.recipe;
  std::uint64_t* const masks = window.scratch;
  const std::uint64_t* const heads = heads_of<R>(window, recipe);
  for (std::uint64_t* own = masks + R::words; const std::vector<int>& tally : recipe.tallies) {
    for_each_count<R>(attempt, tally.data(), static_cast<int>(tally.size()),
                      [&](int count, const typename R::Lanes& lanes)
                          SPINJAM_LAMBDA { R::put(own, count, lanes); });
    own += 8 * R::words;
  }
  auto any_move = R::none();
  for (std::uint64_t* accepted = window.accepted; const Recipe::Step& step : recipe.steps) {
    auto lanes = R::none();
    for (const Recipe::Cases& table : step.tables) {
      auto own = R::none();
      for (const Recipe::Case each : table.cases)
        own = own | (R::get(masks, each.count) & R::get(heads, each.coin));
      lanes = lanes | (own & R::get(masks, table.second_count));
    }
    lanes = where<R>(attempt, step.needs, lanes);
    for (const Recipe::Test& unless : step.unless) lanes = lanes ^ where<R>(attempt, unless, lanes);
    R::put(accepted, 0, lanes);
    accepted += R::words;
    any_move = any_move | lanes;
  }
  return any_move;
}

template <class R>
HWY_INLINE int make_all(const SharedWindow& given, std::span<const SharedAttempt> all) {
  constexpr std::size_t lookahead = 4;
  constexpr std::size_t most_fetched = 12;
  SharedWindow window = given;
  const FirstPlanes<R> source(window);
  R::put(window.scratch, 0, ~R::none());
  int made = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (window.prefetches && i + lookahead < all.size()) {
      const SharedAttempt& later = all[i + lookahead];
      for (const std::ptrdiff_t stride :
           std::span(later.strides, std::min(later.recipe->sites.size(), most_fetched))) {
        __builtin_prefetch(later.site + stride * R::words);
      }
    }
    const SharedAttempt attempt = all[i];
    const Recipe& recipe = *attempt.recipe;
    std::uint64_t* const heads = heads_of<R>(window, recipe);
    toss<R>(window, source, attempt, heads);
    const std::size_t size =
        recipe.flips && window.rows_kept == 0 ? recipe.tallies.front().size() : 0;
    if (size == 2 || size == 4 || size == 6) {
      made += R::has_any(size == 4   ? flip<R, 4>(attempt, heads)
                         : size == 6 ? flip<R, 6>(attempt, heads)
                                     : flip<R, 2>(attempt, heads));
      continue;
    }
    made += R::has_any(decide<R>(window, attempt));
    for (const std::uint64_t* accepted = window.accepted;
         const Recipe::Step& step : attempt.recipe->steps) {
      const auto lanes = R::get(accepted, 0);
      accepted += R::words;
      for (const int site : step.writes) {
        R::put(attempt.site, attempt.strides[site],
               R::get(attempt.site, attempt.strides[site]) ^ lanes);
      }
    }
    window.accepted += window.rows_kept * R::words;
  }
  return made;
}

template <class R>
HWY_INLINE void with_all_heads(const SharedWindow& window, const SharedAttempt& attempt) {
  R::put(window.scratch, 0, ~R::none());
  std::fill_n(heads_of<R>(window, *attempt.recipe), attempt.recipe->coins.size() * R::words,
              ~std::uint64_t{0});
  R::put(window.accepted, 0, decide<R>(window, attempt));
}

void find_together(const SharedWindow& window, const SharedAttempt& attempt) {
  window.lanes == row_lanes ? with_all_heads<WideRows>(window, attempt)
                            : with_all_heads<NarrowRows>(window, attempt);
}

int make_together(const SharedWindow& window, std::span<const SharedAttempt> all) {
  return window.lanes == row_lanes ? make_all<WideRows>(window, all)
                                   : make_all<NarrowRows>(window, all);
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(make_together);
HWY_EXPORT(find_together);

void attempts::find_possible(const SharedWindow& window, const SharedAttempt& attempt) {
  HWY_DYNAMIC_DISPATCH(find_together)(window, attempt);
}

int attempts::make_attempts(const SharedWindow& window, std::span<const SharedAttempt> attempts) {
  return HWY_DYNAMIC_DISPATCH(make_together)(window, attempts);
}

}  // namespace spinjam
#endif
