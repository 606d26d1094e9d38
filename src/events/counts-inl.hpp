// Counting a cell's possible inner moves from its sites.
// Highway includes this once for each instruction set.
#if defined(SPINJAM_EVENTS_COUNTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINJAM_EVENTS_COUNTS_INL
#undef SPINJAM_EVENTS_COUNTS_INL
#else
#define SPINJAM_EVENTS_COUNTS_INL
#endif

#include <cmath>

#include "count_tree-inl.hpp"
#include "inner_draws-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::events::HWY_NAMESPACE {

/// The positions in the own word that begins at `first` at which an inner move of a kind is
/// possible, by its patterns.
HWY_INLINE std::uint64_t possible_moves(const InnerState& state, int kind, Offset first) {
  const Shape& shape = *state.shape;
  const Shape::Kind& tests = shape.kinds[kind];
  const std::uint64_t* at = &state.sites[shape.stored_word(first)];
  std::uint64_t inner = mask_of(tests.places.inner, first);
  if (tests.is_simple) {
    for (const Term& term : tests.needs.front()) {
      inner &= term.first_holds(at[term.words], at[term.words + 1]) ^ term.flip;
    }
    return inner;
  }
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

inline void recount(InnerState& state, int kind, const Box& positions) {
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
  const std::uint64_t* at = &state.sites[shape.stored_word(first)];
  std::array<std::uint64_t, Family::most_sites> planes{};
  const std::size_t sites = family.terms.size();
  for (std::size_t i = 0; i < sites; ++i) {
    const Term& term = family.terms[i];
    planes[i] = term.first_holds(at[term.words], at[term.words + 1]);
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

inline void count_all(InnerState& state) {
  const Shape& shape = *state.shape;
  const std::size_t kinds = shape.rates.size();
  state.counts.assign(kinds * shape.tree_nodes, {});
  state.tops.assign(shape.own_words > tree_words ? kinds : 0, {});
  state.possible.assign(shape.keeps_possible ? kinds * shape.own_words : 0, 0);
  state.cumulative.assign(1 + kinds + InnerState::kinds_at_once, HUGE_VAL);
  state.cumulative[0] = 0;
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

}  // namespace spinjam::events::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
