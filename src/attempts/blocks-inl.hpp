// Blocks of a stream in vector registers. Highway includes this once for each instruction set.
#if defined(SPINJAM_ATTEMPTS_BLOCKS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINJAM_ATTEMPTS_BLOCKS_INL
#undef SPINJAM_ATTEMPTS_BLOCKS_INL
#else
#define SPINJAM_ATTEMPTS_BLOCKS_INL
#endif

#include <cstring>

#include "blocks.hpp"
#include "spinjam/kernel/bits-inl.hpp"
#include "spinjam/kernel/rounds-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {

#if HWY_TARGET == HWY_EMU128

template <int lot = attempts::Blocks::lot>
HWY_INLINE void fill_blocks(const attempts::Blocks& blocks, Bits128 counter, int count,
                            void* words) {
  for (std::ptrdiff_t i = 0; i < count; i += 2, ++counter[0]) {
    std::memcpy(static_cast<char*>(words) + 8 * i, ars(counter, blocks.key).data(), 16);
  }
}

#else

/// The counters of the first blocks from one on, as many as fill a vector.
template <class Tag>
HWY_INLINE hn::Vec<Tag> counters_from(Tag tag, Bits128 counter) {
  return hn::OddEven(hn::Set(tag, counter[1]),
                     hn::Set(tag, counter[0]) + hn::ShiftRight<1>(hn::Iota(tag, 0)));
}

template <int lot, class Tag>
HWY_INLINE void fill_blocks(Tag tag, const attempts::Blocks& blocks, Bits128 counter, int count,
                            void* words) {
  constexpr int width = static_cast<int>(hn::MaxLanes(Tag()));
  constexpr int vectors = lot / width;
  const hn::Repartition<std::uint8_t, Tag> bytes;
  const auto step = hn::OddEven(hn::Zero(tag), hn::Set(tag, width / 2));
  const auto first_key = hn::LoadDup128(tag, blocks.round_keys[0].data());
  auto counters = counters_from(tag, counter);
  auto* next = static_cast<std::uint8_t*>(words);
  for (int i = 0; i < count; i += lot) {
    hn::Vec<Tag> state[vectors];
    SPINJAM_UNROLL
    for (auto& own : state) {
      own = counters ^ first_key;
      counters = counters + step;
    }
    SPINJAM_UNROLL
    for (int round = 1; round <= ars_rounds; ++round) {
      SPINJAM_UNROLL
      for (auto& own : state) own = run_round(blocks, round, own);
    }
    SPINJAM_UNROLL
    for (const auto& own : state) {
      hn::StoreU(hn::BitCast(bytes, own), bytes, next);
      next += hn::MaxLanes(bytes);
    }
  }
}

/// As Blocks::fill, in lots of 8 or 16 words.
template <int lot = attempts::Blocks::lot>
HWY_INLINE void fill_blocks(const attempts::Blocks& blocks, Bits128 counter, int count,
                            void* words) {
  if (has_vector_aes(blocks)) {
    fill_blocks<lot>(WordTag(), blocks, counter, count, words);
  } else {
    fill_blocks<lot>(BlockTag(), blocks, counter, count, words);
  }
}

#endif

}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
