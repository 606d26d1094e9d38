#include "inner_moves.hpp"

#include <cassert>

#include "cell.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "inner_moves.cpp"
#include <hwy/foreach_target.h>

#include "any_moves-inl.hpp"
#include "table_moves-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::events::HWY_NAMESPACE {
namespace {

Bits128 encrypt(Bits128 counter, Bits128 key) { return encrypt_inline(counter, key); }
Cipher cipher() { return encrypt; }

void count_one(InnerState& state, Offset position, int before, int after) {
  const unsigned place = position.y * state.shape->line_words * word_sites + position.x;
  const auto count = [&](auto moves) HWY_ATTR {
    if (before != none) moves.count(place, before, -1);
    if (after != none) moves.count(place, after, 1);
  };
  state.tops.empty() ? count(AnyMoves<false>(state)) : count(AnyMoves<true>(state));
}

void schedule_first(InnerState& state) { schedule(state); }

void after_move(InnerState& state) {
  state.is_at_edge = false;
  take_next_draw(state);
  schedule(state);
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

void count_change(InnerState& state, Offset position, int before, int after) {
  if (before != after) HWY_DYNAMIC_DISPATCH(count_one)(state, position, before, after);
}

void recount_moves(InnerState& state, int kind, const Box& positions) {
  HWY_DYNAMIC_DISPATCH(recount)(state, kind, positions);
}

double InnerState::rate_beyond_needs(const CompiledMove& move, Offset position) const {
  const auto exists = [&](Offset site) {
    return process->grid.x.contains(x.begin + site.x) && process->grid.y.contains(y.begin + site.y);
  };
  const bool fits = exists(position + move.needs_box.low) && exists(position + move.needs_box.high);
  if (!fits && process->rule.beyond() == Seen::absent) return 0;
  return process->rate_at(move, x.begin + position.x, y.begin + position.y,
                          [&](Offset site) { return is_empty(shape->address(position + site)); });
}

std::uint64_t InnerState::possible_among(Stroke positions, int kind) const {
  for (std::uint64_t rest = positions.mask; rest != 0; rest &= rest - 1) {
    const Offset position = positions.first + Offset{std::countr_zero(rest), 0};
    const int move = process->kinds[kind].moves[is_empty(shape->address(position)) ? 1 : 0];
    if (rate_beyond_needs(shape->beyond_needs[move], position) != process->kinds[kind].true_rate) {
      positions.mask ^= rest & -rest;
    }
  }
  return positions.mask;
}

void make_inner_moves(Cell& cell, InnerState& state, Tick last, Turn& turn) {
  assert(state.due <= last);
  HWY_DYNAMIC_DISPATCH(run)(cell, state, last, turn);
}

}  // namespace spinjam::events
#endif
