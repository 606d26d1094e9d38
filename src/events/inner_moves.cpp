#include "inner_moves.hpp"

#include <cassert>

#include "cell.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "inner_moves.cpp"
#include <hwy/foreach_target.h>

#include "table_moves-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::events::HWY_NAMESPACE {
namespace {

Bits128 encrypt(Bits128 counter, Bits128 key) { return encrypt_inline(counter, key); }
Cipher cipher() { return encrypt; }

/// Of the positions `among` in the stored word `at`, those at which all terms hold.
HWY_INLINE std::uint64_t where_all_hold(const std::vector<Term>& terms, const std::uint64_t* at,
                                        std::uint64_t among) {
  const bool is_long = terms.size() > 8;  // for a short one, the branch costs more than it saves
  for (const Term& term : terms) {
    const std::uint64_t* pair = at + term.words;
    among &= (pair[0] >> term.bits | pair[1] << 1 << (~term.bits & 63)) ^ term.flip;
    if (is_long && among == 0) break;
  }
  return among;
}

/// The positions in an own word, stored `at`, at which an inner move of that kind is possible.
HWY_INLINE std::uint64_t possible_moves(const Shape& shape, const std::uint64_t* at, int kind,
                                        int word) {
  const Shape::Kind& tests = shape.kinds[kind];
  std::uint64_t moves = where_all_hold(tests.needs, at, shape.inner[kind * shape.own_words + word]);
  for (const auto& unless : tests.unless) moves ^= where_all_hold(unless, at, moves);
  return moves;
}

/// Looks afresh at the moves of one kind in an own word, and returns how many are possible.
HWY_INLINE int count_in_word(InnerState& state, int kind, int word) {
  const Shape& shape = *state.shape;
  const std::uint64_t* at = &state.sites[shape.words[word].stored];
  const std::uint64_t moves = possible_moves(shape, at, kind, word);
  if (!state.possible.empty()) state.possible[word * shape.kinds.size() + kind] = moves;
  return static_cast<int>(hwy::PopCount(moves));
}

HWY_INLINE CountTree tree_of(InnerState& state, int kind) {
  return {&state.counts[kind], state.shape->kinds.size()};
}

/// Mends the counts of one kind for the positions from `begin` to before `end` of a line.
HWY_INLINE void recount(InnerState& state, int kind, int y, int begin, int end) {
  const CountTree tree = tree_of(state, kind);
  const int line = y * state.shape->line_words;
  for (int i = begin / word_sites; i * word_sites < end; ++i) {
    const std::size_t word = line + i;
    const int old = tree.group(word / node_width).count_of(word % node_width);
    add_to_word(tree, word, static_cast<std::int16_t>(count_in_word(state, kind, line + i) - old));
  }
}

void recount_round(InnerState& state, int kind, Offset position) {
  const Shape& shape = *state.shape;
  const Offset size = shape.outline.size;
  for (const Affected& affected : shape.kinds[kind].affects) {
    Offset first = position + Offset{static_cast<int>(affected.x.begin), affected.dy};
    const auto length = static_cast<int>(affected.x.end - affected.x.begin);
    if (!shape.owns(first)) {
      first = shape.wrapped(first);
      if (first.y < 0 || first.y >= size.y || first.x >= size.x) continue;
    }
    const int end = first.x + length;
    recount(state, affected.kind, first.y, std::max(first.x, 0), std::min(end, size.x));
    if (end > size.x && shape.outline.x_edges[1] == Edge::itself && shape.line_words > 1) {
      recount(state, affected.kind, first.y, 0, std::min(end - size.x, size.x));
    }
  }
}

void count_all(InnerState& state) {
  const int words = state.shape->own_words;
  std::ranges::fill(state.counts, CountNode{});
  for (int kind = 0; kind < state.process->kind_count(); ++kind) {
    const CountTree tree = tree_of(state, kind);
    for (int word = 0; word < words; ++word) {
      add_to_word(tree, word, static_cast<std::int16_t>(count_in_word(state, kind, word)));
    }
  }
  compute_batch(state);
}

void after_move(InnerState& state, int kind, Offset position) {
  state.is_at_edge = false;
  recount_round(state, kind, position);
  take_next_draw(state);
  schedule(state);
}

void run_any_rule(Cell& cell, InnerState& state, Tick last, Turn& turn) {
  const Shape& shape = *state.shape;
  bool near_edge = false;
  do {
    const InnerDraw draw = state.draw();
    const double target = draw.kind_fraction() * total_rate(state);
    int kind = 0;
    double cumulative = 0;
    for (int i = 0; const MoveKind& move : state.process->kinds) {
      cumulative += move.rate * state.counts[i++].total();
      kind += static_cast<int>(cumulative <= target);
    }
    Search search;
    search.start(tree_of(state, kind), draw);
    search.find_group();
    const auto word = static_cast<int>(search.find_word());
    const Shape::OwnWord& own = shape.words[word];
    const std::uint64_t moves = possible_moves(shape, &state.sites[own.stored], kind, word);
    const Offset position = own.first + Offset{nth_bit(moves, search.index_among(moves)), 0};
    state.totals.last = state.due;
    near_edge = cell.change_sites(kind, position, turn);
    after_move(state, kind, position);
  } while (--turn.steps_left > 0 && state.due <= last && !near_edge);
}

void run(Cell& cell, InnerState& state, Tick last, Turn& turn) {
  if (state.shape->window.bits == 0) return run_any_rule(cell, state, last, turn);
  constexpr std::array<decltype(&run_by_table<1>), WindowTable::most_kinds> by_kinds = {
      run_by_table<1>, run_by_table<2>, run_by_table<3>, run_by_table<4>,
      run_by_table<5>, run_by_table<6>, run_by_table<7>, run_by_table<8>};
  by_kinds[state.process->kinds.size() - 1](state, last, turn);
  if (state.is_at_edge) run_any_rule(cell, state, state.due, turn);
}

}  // namespace
}  // namespace spinjam::events::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam::events {

HWY_EXPORT(cipher);
HWY_EXPORT(count_all);
HWY_EXPORT(schedule);
HWY_EXPORT(after_move);
HWY_EXPORT(run);

Cipher fast_cipher() { return HWY_DYNAMIC_DISPATCH(cipher)(); }

void count_moves(InnerState& state) { HWY_DYNAMIC_DISPATCH(count_all)(state); }

void schedule_inner_move(InnerState& state) { HWY_DYNAMIC_DISPATCH(schedule)(state); }

void after_seam_move(InnerState& state, int kind, Offset position) {
  HWY_DYNAMIC_DISPATCH(after_move)(state, kind, position);
}

void make_inner_moves(Cell& cell, InnerState& state, Tick last, Turn& turn) {
  assert(state.due <= last);
  HWY_DYNAMIC_DISPATCH(run)(cell, state, last, turn);
}

}  // namespace spinjam::events
#endif
