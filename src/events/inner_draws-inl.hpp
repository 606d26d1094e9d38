// The draws of a cell, and when they make its next inner move due.
// Highway includes this once for each instruction set.
#if defined(SPINJAM_EVENTS_INNER_DRAWS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINJAM_EVENTS_INNER_DRAWS_INL
#undef SPINJAM_EVENTS_INNER_DRAWS_INL
#else
#define SPINJAM_EVENTS_INNER_DRAWS_INL
#endif

#include <hwy/highway.h>

#include "inner_moves.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::events::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

HWY_INLINE Bits128 encrypt_inline(Bits128 counter, Bits128 key) {
#if HWY_TARGET == HWY_EMU128
  return ars(counter, key);
#else
  const hn::Full128<std::uint64_t> words;
  const hn::Full128<std::uint8_t> bytes;
  const auto weyl = hn::LoadU(words, ars_weyl.data());
  auto round_key = hn::InterleaveLower(words, hn::Set(words, key[0]), hn::Set(words, key[1]));
  const auto plain =
      hn::InterleaveLower(words, hn::Set(words, counter[0]), hn::Set(words, counter[1]));
  auto state = hn::BitCast(bytes, hn::Xor(plain, round_key));
#pragma GCC unroll 8
  for (int round = 1; round < ars_rounds; ++round) {
    round_key = hn::Add(round_key, weyl);
    state = hn::AESRound(state, hn::BitCast(bytes, round_key));
  }
  state = hn::AESLastRound(state, hn::BitCast(bytes, hn::Add(round_key, weyl)));
  Bits128 bits;
  hn::StoreU(hn::BitCast(words, state), words, bits.data());
  return bits;
#endif
}

HWY_NOINLINE inline void compute_batch(InnerState& state) {
  constexpr int batch = InnerState::batch;
  const std::uint64_t first = state.draw_index / batch * batch;
  const Bits128 key = state.random.key();
  const std::int64_t cell = state.number;
  std::array<std::uint64_t, batch> wait_bits;
  for (int i = 0; i < batch; ++i) {
    const Bits128 bits = encrypt_inline(SampleRandom::inner_counter(cell, first + i), key);
    wait_bits[i] = bits[0];
    state.choices[i] = bits[1];
  }
#pragma GCC unroll 1  // so that it is vectorised as a loop
  for (int i = 0; i < batch; ++i) state.waits[i] = InnerDraw::wait_of(wait_bits[i]);
}

HWY_INLINE void take_next_draw(InnerState& state) {
  if (++state.draw_index % InnerState::batch == 0) compute_batch(state);
}

/// Brings `cumulative` up to date, and returns the total rate.
HWY_INLINE double sum_rates(InnerState& state) {
  const auto sum = [&](const auto* roots) {
    double* cumulative = &state.cumulative[1];
    double total = 0;
#pragma GCC unroll 4
    for (const double rate : state.shape->rates) *cumulative++ = total += rate * (roots++)->total();
    return state.total_rate = total;
  };
  return state.tops.empty() ? sum(state.counts.data()) : sum(state.tops.data());
}

HWY_INLINE void schedule(InnerState& state) {
  state.due = std::min(state.draw().due(state.totals.last, sum_rates(state)), never);
}

}  // namespace spinjam::events::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
