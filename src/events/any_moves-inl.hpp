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

/// The kind that is possible at some position is no longer the same.
struct Change {
  unsigned place;  ///< Of its bit among the own words.
  std::int16_t before;
  std::int16_t after;
};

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

  /// Where there is no kind before or after, kind 0 stands in with a weight of 0.
  HWY_INLINE void count(const Change& change) {
    const std::size_t lost = change.before != none ? 1 : 0;
    const std::size_t won = change.after != none ? 1 : 0;
    const std::size_t before = change.before + 1 - lost;
    const std::size_t after = change.after + 1 - won;
    const std::size_t word = change.place / word_sites;
    const std::size_t trees = is_tall ? word / tree_words : 0;
    const auto move_in = [&](std::size_t child, auto* nodes) HWY_ATTR {
      move_in_child(child % node_width, nodes[before], lost, nodes[after], won);
    };
    if constexpr (is_tall) move_in(trees, tops_);
    move_in(word / node_width, roots_ + trees * (1 + node_width) * kinds_);
    move_in(word, roots_ + (1 + trees + word / node_width) * kinds_);
    if (!keeps_possible()) return;
    possible_[word * kinds_ + before] ^= lost << change.place % word_sites;
    possible_[word * kinds_ + after] ^= won << change.place % word_sites;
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
    const hn::CappedTag<double, InnerState::kinds_at_once> tag;
    const auto target = hn::Set(tag, draw.kind_fraction() * state_.total_rate);
    std::size_t kind = 0;
    std::size_t k = 0;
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
    if (is_tall && shape_.outgrows_cache) fetch_round(guess, search);
    return guess;
  }

  HWY_INLINE void fetch_round(const Guess& guess, Search& search) const {
    const std::size_t word = guess.trees * tree_words + search.find_word();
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

    // Which probes find a change cannot be foreseen, so the changes are listed with no branch.
    std::array<Change, Probe::most + 1> changes;  // NOLINT: read only where written
    Change* end = changes.data();
    for (const Probe& probe : kind.probes) {
      const std::uint64_t key = bits_at(round, probe.sites);
      const Change change = {static_cast<unsigned>(place + probe.places), probe.kinds[key],
                             probe.kinds[key ^ probe.flips]};
      *end = change;
      end += change.before != change.after ? 1 : 0;
    }
    for (const Change& change : std::span(changes.data(), end)) count(change);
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
