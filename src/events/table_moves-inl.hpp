// The inner moves of a chain with few and narrow kinds of move, whose effects are in a table.
// Highway includes this once for each instruction set.
#if defined(SPINJAM_EVENTS_TABLE_MOVES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINJAM_EVENTS_TABLE_MOVES_INL
#undef SPINJAM_EVENTS_TABLE_MOVES_INL
#else
#define SPINJAM_EVENTS_TABLE_MOVES_INL
#endif

#include <utility>

#include "count_tree-inl.hpp"
#include "inner_draws-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::events::HWY_NAMESPACE {

/// Makes a move whose vicinity lies across two words. Returns its effects.
HWY_NOINLINE inline const VicinityTable::Effect* make_across_words(InnerState& state,
                                                                   std::size_t kind,
                                                                   std::size_t start) {
  const VicinityTable& table = state.shape->vicinity;
  const std::size_t kinds = state.shape->kinds.size();
  const std::size_t word = start / word_sites;
  const std::size_t shift = start % word_sites;
  const std::size_t rest = word_sites - shift;
  std::uint64_t* sites = &state.sites[state.shape->origin + word];
  const std::uint64_t vicinity = (sites[0] >> shift | sites[1] << rest) & ((1U << table.bits) - 1);
  const VicinityTable::Effect* effects = &table.effects[((kind << table.bits) + vicinity) * kinds];
  sites[0] ^= table.writes[kind] << shift;
  sites[1] ^= table.writes[kind] >> rest;
  std::uint64_t* possible = &state.possible[word * kinds];
  CountNode* roots = state.counts.data();
  for (std::size_t k = 0; k < kinds; ++k) {
    const std::size_t old = hwy::PopCount(possible[k]);
    possible[k] ^= std::uint64_t{effects[k].toggles} << shift;
    possible[kinds + k] ^= std::uint64_t{effects[k].toggles} >> rest;
    const auto change = static_cast<int>(hwy::PopCount(possible[k]) - old);
    add_to_word({roots + k, kinds}, word, change);
    add_to_word({roots + k, kinds}, word + 1, effects[k].change - change);
  }
  if (state.traces.empty()) return effects;
  const bool lies_in_first = std::cmp_less(table.before, rest);
  state.traces[word].record(table.flips[kind] << shift, lies_in_first ? 1 : 0);
  state.traces[word + 1].record(table.flips[kind] >> rest, lies_in_first ? 0 : 1);
  return effects;
}

/// The moves of `run_any_rule` for a cell with a VicinityTable, for as long as their vicinities lie
/// within it. A move takes five steps, so that those of two cells can be interleaved.
template <std::size_t kinds>
class TableMoves {
 public:
  /// The cell's next move must be due by the tick `last`.
  HWY_INLINE TableMoves(InnerState& state, Tick last)
      : state_(state),
        table_(state.shape->vicinity),
        sites_(&state.sites[state.shape->origin]),
        possible_(state.possible.data()),
        roots_(state.counts.data()),
        traces_(state.traces.empty() ? nullptr : state.traces.data()),
        made_(state.made.empty() ? nullptr : state.made.data()),
        starts_(std::max(state.shape->outline.size.x - table_.bits + 1, 0)),
        first_draw_(state.draw_index) {
    double total = 0;
    for (std::size_t k = 0; k < kinds; ++k) {
      rates_[k] = state.shape->rates[k];
      counts_[k] = roots_[k].total();
      total += rates_[k] * counts_[k];
    }
    const std::int64_t first = 1 + capped(state.draw().wait / total);
    origin_ = state.due - first;
    limit_ = first + static_cast<std::int64_t>(std::min<Tick>(last - state.due, longest_wait / 2));
  }

  /// Picks the kind of the next move. Returns whether that move is due in time.
  HWY_INLINE bool start() {
    std::array<double, kinds> cumulative = {rates_[0] * counts_[0]};
#pragma GCC unroll 8
    for (std::size_t k = 1; k < kinds; ++k) {
      cumulative[k] = cumulative[k - 1] + rates_[k] * counts_[k];
    }
    const InnerDraw draw = state_.draw();
    const double target = draw.kind_fraction() * cumulative.back();
    kind_ = 0;
#pragma GCC unroll 8
    for (std::size_t k = 0; k + 1 < kinds; ++k) kind_ += cumulative[k] <= target ? 1 : 0;
    search_.start({roots_ + kind_, kinds}, draw);
    due_ = now_ + 1 + capped(draw.wait / cumulative.back());
    return due_ <= limit_;
  }
  HWY_INLINE void find_group() { search_.find_group(); }
  HWY_INLINE void find_word() { word_ = search_.find_word(); }
  /// Returns whether the move's vicinity lies inside the cell.
  HWY_INLINE bool find_position() {
    const std::uint64_t moves = possible_[word_ * kinds + kind_];
    start_ = word_ * word_sites - table_.before + nth_bit(moves, search_.index_among(moves));
    if (HWY_LIKELY(start_ < starts_)) return true;
    state_.is_at_edge = true;
    return false;
  }

  HWY_INLINE void make() {
    const std::size_t word = start_ / word_sites;
    const std::size_t shift = start_ % word_sites;
    const std::size_t bits = table_.bits;
    const VicinityTable::Effect* effects = nullptr;
    if (HWY_UNLIKELY(made_ != nullptr)) {
      const std::size_t position = start_ + table_.before;
      ++made_[2 * kind_ + (sites_[position / word_sites] >> position % word_sites & 1)];
    }
    if (HWY_UNLIKELY(shift + bits > word_sites)) {
      effects = make_across_words(state_, kind_, start_);
    } else {
      const std::uint64_t vicinity = sites_[word] >> shift & ((std::uint64_t{1} << bits) - 1);
      effects = &table_.effects[((kind_ << bits) + vicinity) * kinds];
      sites_[word] ^= table_.writes[kind_] << shift;
#pragma GCC unroll 8
      for (std::size_t k = 0; k < kinds; ++k) {
        possible_[word * kinds + k] ^= std::uint64_t{effects[k].toggles} << shift;
        add_to_word({roots_ + k, kinds}, word, effects[k].change);
      }
      if (traces_ != nullptr) traces_[word].record(table_.flips[kind_] << shift, 1);
    }
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kinds; ++k) counts_[k] += effects[k].real_change;
    now_ = due_;
    take_next_draw(state_);
  }

  /// Brings the cell's totals and its next move up to date. Returns how many moves it has made.
  HWY_INLINE std::int64_t finish() {
    const std::uint64_t moves = state_.draw_index - first_draw_;
    if (moves == 0) return 0;
    state_.totals.moves += moves;
    state_.totals.last = origin_ + now_;
    schedule(state_);
    return static_cast<std::int64_t>(moves);
  }

 private:
  /// Ticks are counted here in 64 bits, from `origin_`. A longer wait ends the run of moves.
  static constexpr std::int64_t longest_wait = std::int64_t{1} << 61;

  HWY_INLINE static std::int64_t capped(double ticks) {
    return HWY_LIKELY(ticks < 0x1p61) ? static_cast<std::int64_t>(ticks) : longest_wait;
  }

  InnerState& state_;
  const VicinityTable& table_;
  std::uint64_t* sites_;
  std::uint64_t* possible_;
  CountNode* roots_;
  Trace* traces_;
  std::uint64_t* made_;
  std::size_t starts_;  // how many vicinities lie inside
  std::uint64_t first_draw_;
  std::array<double, kinds> rates_;
  std::array<double, kinds> counts_;
  Tick origin_;
  std::int64_t limit_;
  std::int64_t now_ = 0;

  // The move in hand.
  std::int64_t due_ = 0;
  std::size_t kind_ = 0;
  Search search_;
  std::size_t word_ = 0;
  std::size_t start_ = 0;  // of its vicinity
};

/// Lets one or two cells make moves in step, until any of them cannot go on.
HWY_INLINE void run_in_step(Turn& turn, auto... cells) {
  for (auto left = ceil_div(turn.steps_left, sizeof...(cells)); left > 0; --left) {
    if (HWY_UNLIKELY(!(cells.start() && ...))) break;
    (cells.find_group(), ...);
    (cells.find_word(), ...);
    if (!(cells.find_position() && ...)) break;
    (cells.make(), ...);
  }
  turn.steps_left -= (cells.finish() + ...);
}

template <std::size_t kinds>
void run_by_table(InnerState& state, Tick last, Turn& turn) {
  using Moves = TableMoves<kinds>;
  if (turn.escort.state == nullptr) return run_in_step(turn, Moves(state, last));
  run_in_step(turn, Moves(state, last), Moves(*turn.escort.state, turn.escort.last));
}

}  // namespace spinjam::events::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
