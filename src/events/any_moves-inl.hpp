// The inner moves of any rule, in any cell.
// Highway includes this once for each instruction set.
#if defined(SPINJAM_EVENTS_ANY_MOVES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINJAM_EVENTS_ANY_MOVES_INL
#undef SPINJAM_EVENTS_ANY_MOVES_INL
#else
#define SPINJAM_EVENTS_ANY_MOVES_INL
#endif

#include <bit>
#include <cstring>

#include "cell.hpp"
#include "counts-inl.hpp"
#include "inner_draws-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::events::HWY_NAMESPACE {

/// The address may lie outside the array, which a prefetch does not mind. GCC drops any call of
/// this that it has not inlined, as it seems to do nothing.
HWY_INLINE void fetch(const void* base, std::ptrdiff_t bytes) {
  __builtin_prefetch(std::bit_cast<const void*>(std::bit_cast<std::uintptr_t>(base) + bytes), 1);
}

/// `is_tall` for a cell of several trees.
template <bool is_tall>
class AnyMoves {
 public:
  HWY_INLINE explicit AnyMoves(InnerState& state)
      : state_(state),
        shape_(*state.shape),
        kinds_(shape_.rates.size()),
        stride_(shape_.stride),
        sites_(state.sites.data()),
        possible_(state.possible.empty() ? nullptr : state.possible.data()),
        roots_(state.counts.data()),
        tops_(state.tops.data()),
        cumulative_(&state.cumulative[1]) {}

  HWY_INLINE void run(Cell& cell, Tick last, Turn& turn) {
    const bool is_traced = !state_.traces.empty() || !state_.made.empty();
    bool near_edge = false;
    Guess guess;
    do {
      Search search;
      const InnerDraw draw = state_.draw();
      const std::size_t kind = pick_kind(draw, guess.kind);
      std::size_t word = tree_words * start(search, kind, draw, guess.trees);
      search.find_group(guess.group);
      word += search.find_word();
      guess = guess_next();
      if (is_tall && !shape_.outgrows_cache) fetch_round(word);
      const Offset first = shape_.first_site(static_cast<int>(word));
      const std::uint64_t moves = keeps_possible()
                                      ? possible_[word * kinds_ + kind]
                                      : possible_moves(state_, static_cast<int>(kind), first);
      const int bit = nth_bit(moves, search.index_among(moves));
      const Offset position = {first.x + bit, first.y};
      state_.totals.last = state_.due;
      const Shape::Kind& made = shape_.kinds[kind];
      if (HWY_LIKELY(lies_in(made.far_from_edges, position) && made.lines > 0)) {
        ++state_.totals.moves;
        if (is_traced) cell.trace_move(static_cast<int>(kind), position);
        make_by_probes(made, shape_.address(position), word * word_sites + bit);
      } else {
        near_edge = cell.change_sites(static_cast<int>(kind), position, turn);
      }
      take_next_draw(state_);
      schedule(state_);
    } while (--turn.steps_left > 0 && state_.due <= last && !near_edge);
    state_.is_at_edge = false;
  }

  /// Counts a move that has become possible, with a `change` of 1, or impossible, with -1. `place`
  /// is that of its bit among the own words.
  HWY_INLINE void count(std::size_t place, std::size_t kind, int change) {
    const std::size_t word = place / word_sites;
    const std::size_t trees = is_tall ? word / tree_words : 0;
    if constexpr (is_tall) add_to_child(tops_[kind], trees % node_width, change);
    CountNode* nodes = roots_ + kind;
    add_to_child(nodes[trees * (1 + node_width) * kinds_], word / node_width % node_width, change);
    add_to_child(nodes[(1 + trees + word / node_width) * kinds_], word % node_width, change);
    if (keeps_possible()) possible_[word * kinds_ + kind] ^= 1ULL << place % word_sites;
  }

 private:
  /// Where the search for the next move will most likely lead.
  struct Guess {
    std::size_t kind = 0;
    std::size_t trees = 0;
    std::size_t group = 0;
  };

  [[nodiscard]] HWY_INLINE bool keeps_possible() const { return is_tall || possible_ != nullptr; }

  [[nodiscard]] HWY_INLINE std::size_t pick_kind(const InnerDraw& draw) const {
    const double rate = draw.kind_fraction() * state_.total_rate;
    std::size_t kind = cumulative_[0] <= rate ? 1 : 0;
    if (kinds_ <= 8) {  // a vector could not be read until all that was just stored has retired
#pragma GCC unroll 1
      for (std::size_t k = 1; k + 1 < kinds_; ++k) kind += cumulative_[k] <= rate ? 1 : 0;
      return kind;
    }
    const hn::CappedTag<double, InnerState::kinds_at_once> tag;
    const auto target = hn::Set(tag, rate);
    std::size_t k = 1;
    do {
      kind += hn::CountTrue(tag, hn::Le(hn::LoadU(tag, cumulative_ + k), target));
    } while ((k += hn::Lanes(tag)) + 1 < kinds_);
    return kind;
  }

  [[nodiscard]] HWY_INLINE std::size_t pick_kind(const InnerDraw& draw, std::size_t guess) const {
    const double target = draw.kind_fraction() * state_.total_rate;
    const bool is_right = target >= *(cumulative_ + guess - 1) && target < cumulative_[guess];
    return HWY_LIKELY(is_right) ? guess : pick_kind(draw);
  }

  /// Returns the tree.
  HWY_INLINE std::size_t start(Search& search, std::size_t kind, const InnerDraw& draw,
                               auto... guess) const {
    if constexpr (is_tall)
      return search.start(tops_[kind], {roots_ + kind, kinds_}, draw, guess...);
    search.start({roots_ + kind, kinds_}, draw);
    return 0;
  }

  /// A move changes the counts only a little. So the next draw, tried on them as they are, finds
  /// nearly the right place, which can be on its way into the cache while this move is made.
  [[nodiscard]] HWY_INLINE Guess guess_next() const {
    const InnerDraw draw = {0, state_.choices[(state_.draw_index + 1) % InnerState::batch]};
    Search search;
    Guess guess = {pick_kind(draw)};
    guess.trees = start(search, guess.kind, draw);
    guess.group = search.find_group();
    if (is_tall && shape_.outgrows_cache)
      fetch_round(guess.trees * tree_words + search.find_word());
    return guess;
  }

  HWY_INLINE void fetch_round(std::size_t word) const {
    const std::uint64_t* sites =
        sites_ + shape_.stored_word(shape_.first_site(static_cast<int>(word)));
    const std::ptrdiff_t line = shape_.line_words * kinds_;
    for (const int dy : {0, -1, 1}) fetch(possible_ + word * kinds_, 8 * dy * line);
    for (const int dy : {0, -2, 2, -1, 1}) fetch(sites, 8 * dy * stride_);
  }

  /// Makes a move far from the edges. The 8 x 8 sites round it hold the key of each position that
  /// it bears on. `place` is that of its bit among the own words.
  HWY_INLINE void make_by_probes(const Shape::Kind& kind, unsigned address, std::size_t place) {
    const unsigned corner = address + kind.corner;
    const std::byte* line = reinterpret_cast<const std::byte*>(sites_) + corner / 8;
    std::uint64_t round = 0;
    for (int y = 0; y < kind.lines; ++y, line += stride_ * sizeof(std::uint64_t)) {
      std::uint16_t sites = 0;
      std::memcpy(&sites, line, sizeof(sites));
      round |= std::uint64_t{static_cast<std::uint8_t>(sites >> corner % 8)} << 8 * y;
    }
    for (const int distance : kind.write_distances) {
      sites_[(address + distance) / word_sites] ^= 1ULL << (address + distance) % word_sites;
    }

    // Which probes find a change cannot be foreseen, so the changes are listed with no branch: each
    // as its place, above 16 bits for its kind and whether that goes or comes.
    std::array<std::uint64_t, 2 * Probe::most + 1> changes;  // NOLINT: read only where written
    std::uint64_t* end = changes.data();
    for (const Probe& probe : kind.probes) {
      const std::uint64_t key = bits_at(round, probe.sites);
      const std::int64_t before = probe.kinds[key];
      const std::int64_t after = probe.kinds[key ^ probe.flips];
      const std::uint64_t its_place = (place + probe.places) << 16;
      const std::uint64_t differs = before != after ? 1 : 0;
      *end = its_place + 2 * before;
      end += differs & ~(before >> 63);  // unless it is `none`
      *end = its_place + 2 * after + 1;
      end += differs & ~(after >> 63);
    }
    for (const std::uint64_t change : std::span(changes.data(), end)) {
      count(change >> 16, static_cast<std::uint16_t>(change) / 2,
            2 * static_cast<int>(change % 2) - 1);
    }
  }

  InnerState& state_;
  const Shape& shape_;
  std::size_t kinds_;
  std::ptrdiff_t stride_;
  std::uint64_t* sites_;
  std::uint64_t* possible_;
  CountNode* roots_;
  TopNode* tops_;
  const double* cumulative_;
};

inline void run_any_rule(Cell& cell, InnerState& state, Tick last, Turn& turn) {
  if (state.tops.empty()) return AnyMoves<false>(state).run(cell, last, turn);
  AnyMoves<true>(state).run(cell, last, turn);
}

}  // namespace spinjam::events::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
