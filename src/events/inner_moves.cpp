#include "inner_moves.hpp"

#include <cassert>
#include <cmath>
#include <cstring>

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

/// The positions in the own word that begins at `first` at which an inner move of a kind is
/// possible, by its patterns.
HWY_INLINE std::uint64_t possible_moves(const InnerState& state, int kind, Offset first) {
  const Shape& shape = *state.shape;
  const Shape::Kind& tests = shape.kinds[kind];
  const std::uint64_t* at = &state.sites[shape.address(first) / word_sites];
  const std::uint64_t inner = mask_of(tests.places.inner, first);
  const auto holds = [&](const Term& term) {
    return term.holds(at[term.words] ^ term.flip, at[term.words + 1] ^ term.flip);
  };
  std::uint64_t moves = 0;
  for (const std::vector<Term>& needs : tests.needs) moves |= where_all(needs, inner, holds);
  for (const std::vector<Term>& unless : tests.unless) moves ^= where_all(unless, moves, holds);
  return state.process->is_plain ? moves : state.possible_among({first, moves}, kind);
}

HWY_INLINE CountTree first_tree(InnerState& state, std::size_t kind) {
  return {&state.counts[kind], state.shape->rates.size()};
}

HWY_INLINE void add_to_count(InnerState& state, std::size_t kind, std::size_t word, int change) {
  add_to_word(first_tree(state, kind).next(word / tree_words), word % tree_words, change);
  if (!state.tops.empty()) add_to_child(state.tops[kind], word / tree_words, change);
}

void count_one(InnerState& state, int kind, Offset position, int change) {
  const int word = position.y * state.shape->line_words + position.x / word_sites;
  add_to_count(state, kind, word, change);
  if (state.possible.empty()) return;
  state.possible[word * state.shape->rates.size() + kind] ^= 1ULL << position.x % word_sites;
}

void recount(InnerState& state, int kind, const Box& positions) {
  const Shape& shape = *state.shape;
  for (int y = positions.low.y; y <= positions.high.y; ++y) {
    for (int i = positions.low.x / word_sites; i * word_sites <= positions.high.x; ++i) {
      const std::size_t word = y * shape.line_words + i;
      const std::uint64_t moves = possible_moves(state, kind, {i * word_sites, y});
      if (!state.possible.empty()) state.possible[word * shape.rates.size() + kind] = moves;
      const CountTree tree = first_tree(state, kind).next(word / tree_words);
      const int old = tree.group(word % tree_words / node_width).count_of(word % node_width);
      add_to_count(state, kind, word, static_cast<int>(hwy::PopCount(moves)) - old);
    }
  }
}

/// Fills `possible` for one family in one own word. All positions with the same key go at once.
HWY_INLINE void look_up_word(InnerState& state, const Family& family, int word) {
  const Shape& shape = *state.shape;
  const Offset first = shape.first_site(word);
  const std::uint64_t* at = &state.sites[shape.address(first) / word_sites];
  std::array<std::uint64_t, Family::most_sites> planes{};
  const std::size_t sites = family.terms.size();
  for (std::size_t i = 0; i < sites; ++i) {
    const Term& term = family.terms[i];
    planes[i] = term.holds(at[term.words], at[term.words + 1]);
  }
  const std::uint64_t tabled = mask_of(family.tabled(state), first);
  std::uint64_t rest = mask_of(family.places.all, first);
  const std::uint64_t inner = mask_of(family.places.inner, first);
  while (rest != 0) {
    const int x = std::countr_zero(rest);
    unsigned key = 0;
    std::uint64_t alike = rest & tabled;
    for (std::size_t i = 0; i < sites; ++i) {
      const std::uint64_t bit = planes[i] >> x & 1;
      key |= static_cast<unsigned>(bit) << i;
      alike &= planes[i] ^ (bit - 1);
    }
    int kind = family.kinds[key];
    if ((tabled >> x & 1) == 0) {
      alike = std::uint64_t{1} << x;
      kind = family.kind_at(state, first + Offset{x, 0}, key);
    }
    rest ^= alike;
    if (kind == none) continue;
    if ((alike & ~inner) != 0) alike &= mask_of(shape.kinds[kind].places.inner, first);
    state.possible[word * shape.rates.size() + kind] |= alike;
  }
}

void count_all(InnerState& state) {
  const Shape& shape = *state.shape;
  const std::size_t kinds = shape.rates.size();
  state.counts.assign(kinds * shape.tree_nodes, {});
  state.tops.assign(shape.own_words > tree_words ? kinds : 0, {});
  state.possible.assign(shape.keeps_possible ? kinds * shape.own_words : 0, 0);
  state.cumulative.assign(ceil_div(std::ssize(shape.rates), 4) * 4, HUGE_VAL);
  const bool looks_up = !state.process->is_plain && !shape.families.empty();
  for (int word = 0; word < shape.own_words; ++word) {
    for (const Family& family : shape.families) {
      if (looks_up) look_up_word(state, family, word);
    }
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      const std::uint64_t moves =
          looks_up ? state.possible[word * kinds + kind]
                   : possible_moves(state, static_cast<int>(kind), shape.first_site(word));
      if (shape.keeps_possible) state.possible[word * kinds + kind] = moves;
      add_to_count(state, kind, word, static_cast<int>(hwy::PopCount(moves)));
    }
  }
  sum_rates(state);
  compute_batch(state);
}

void schedule_first(InnerState& state) { schedule(state); }

HWY_INLINE void take_draw_and_schedule(InnerState& state) {
  state.is_at_edge = false;
  take_next_draw(state);
  schedule(state);
}
void after_move(InnerState& state) { take_draw_and_schedule(state); }

/// Makes a move far from the edges. The 8 x 8 sites round it hold the key of each position that it
/// bears on.
HWY_INLINE void make_by_probes(InnerState& state, const Shape::Kind& kind, Offset position) {
  const Shape& shape = *state.shape;
  const unsigned address = shape.address(position);
  const unsigned corner = address + kind.corner;
  const std::byte* line = reinterpret_cast<const std::byte*>(state.sites.data()) + corner / 8;
  std::uint64_t round = 0;
  for (int y = 0; y < kind.lines; ++y, line += shape.stride * sizeof(std::uint64_t)) {
    std::uint16_t sites = 0;
    std::memcpy(&sites, line, sizeof(sites));
    round |= std::uint64_t{static_cast<std::uint8_t>(sites >> corner % 8)} << 8 * y;
  }
  for (const int distance : kind.write_distances) {
    state.sites[(address + distance) / word_sites] ^= 1ULL << (address + distance) % word_sites;
  }

  // Most probes find no change, and which do cannot be foreseen. So they are listed with no branch.
  struct Change {
    std::int16_t kind;
    std::int16_t change;
    unsigned place;
  };
  std::array<Change, 2 * Probe::most + 1> changes;  // NOLINT: only what is written is read
  Change* end = changes.data();
  const int place = position.y * shape.line_words * word_sites + position.x;
  for (const Probe& probe : kind.probes) {
    const std::uint64_t key = bits_at(round, probe.sites);
    const std::int16_t before = probe.kinds[key];
    const std::int16_t after = probe.kinds[key ^ probe.flips];
    const auto its_place = static_cast<unsigned>(place + probe.places);
    *end = {before, -1, its_place};
    end += static_cast<int>(before != after) & static_cast<int>(before != none);
    *end = {after, 1, its_place};
    end += static_cast<int>(before != after) & static_cast<int>(after != none);
  }
  for (const Change& found : std::span(changes.data(), end)) {
    const std::size_t word = found.place / word_sites;
    add_to_count(state, found.kind, word, found.change);
    if (state.possible.empty()) continue;
    state.possible[word * shape.rates.size() + found.kind] ^= 1ULL << found.place % word_sites;
  }
}

HWY_INLINE int pick_kind(const InnerState& state, const InnerDraw& draw) {
  const hn::CappedTag<double, 4> tag;
  const auto target = hn::Set(tag, draw.kind_fraction() * state.total_rate);
  std::size_t kind = 0;
  for (std::size_t i = 0; i < state.cumulative.size(); i += hn::Lanes(tag)) {
    kind += hn::CountTrue(tag, hn::Le(hn::LoadU(tag, &state.cumulative[i]), target));
  }
  return static_cast<int>(kind);
}

void run_any_rule(Cell& cell, InnerState& state, Tick last, Turn& turn) {
  const Shape& shape = *state.shape;
  bool near_edge = false;
  do {
    const InnerDraw draw = state.draw();
    const int kind = pick_kind(state, draw);
    Search search;
    std::size_t word = 0;
    if (state.tops.empty()) {
      search.start(first_tree(state, kind), draw);
    } else {
      word = search.start(state.tops[kind], first_tree(state, kind), draw);
    }
    search.find_group();
    word += search.find_word();
    const Offset first = shape.first_site(static_cast<int>(word));
    const std::uint64_t moves = state.possible.empty()
                                    ? possible_moves(state, kind, first)
                                    : state.possible[word * shape.rates.size() + kind];
    const Offset position = first + Offset{nth_bit(moves, search.index_among(moves)), 0};
    state.totals.last = state.due;
    const Shape::Kind& made = shape.kinds[kind];
    if (HWY_LIKELY(lies_in(made.far_from_edges, position) && !made.probes.empty())) {
      ++state.totals.moves;
      if (!state.traces.empty() || !state.made.empty()) cell.trace_move(kind, position);
      make_by_probes(state, made, position);
    } else {
      near_edge = cell.change_sites(kind, position, turn);
    }
    take_draw_and_schedule(state);
  } while (--turn.steps_left > 0 && state.due <= last && !near_edge);
}

void run(Cell& cell, InnerState& state, Tick last, Turn& turn) {
  if (state.shape->vicinity.bits == 0) return run_any_rule(cell, state, last, turn);
  constexpr std::array<decltype(&run_by_table<1>), VicinityTable::most_kinds> by_kinds = {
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
HWY_EXPORT(count_one);
HWY_EXPORT(recount);
HWY_EXPORT(schedule_first);
HWY_EXPORT(after_move);
HWY_EXPORT(run);

Cipher fast_cipher() { return HWY_DYNAMIC_DISPATCH(cipher)(); }

void count_moves(InnerState& state) { HWY_DYNAMIC_DISPATCH(count_all)(state); }

void schedule_inner_move(InnerState& state) { HWY_DYNAMIC_DISPATCH(schedule_first)(state); }

void after_seam_move(InnerState& state) { HWY_DYNAMIC_DISPATCH(after_move)(state); }

void count_move(InnerState& state, int kind, Offset position, int change) {
  HWY_DYNAMIC_DISPATCH(count_one)(state, kind, position, change);
}

void recount_moves(InnerState& state, int kind, const Box& positions) {
  HWY_DYNAMIC_DISPATCH(recount)(state, kind, positions);
}

std::uint64_t InnerState::possible_among(Stroke positions, int kind) const {
  for (std::uint64_t rest = positions.mask; rest != 0; rest &= rest - 1) {
    const Offset position = positions.first + Offset{std::countr_zero(rest), 0};
    const int move = process->kinds[kind].moves[is_empty(shape->address(position)) ? 1 : 0];
    if (move == none || kind_at(move, position) != kind) positions.mask ^= rest & -rest;
  }
  return positions.mask;
}

void make_inner_moves(Cell& cell, InnerState& state, Tick last, Turn& turn) {
  assert(state.due <= last);
  HWY_DYNAMIC_DISPATCH(run)(cell, state, last, turn);
}

}  // namespace spinjam::events
#endif
