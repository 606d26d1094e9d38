// Blocks of a stream in vector registers. Highway includes this once for each instruction set.
#if defined(SPINJAM_ATTEMPTS_BLOCKS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINJAM_ATTEMPTS_BLOCKS_INL
#undef SPINJAM_ATTEMPTS_BLOCKS_INL
#else
#define SPINJAM_ATTEMPTS_BLOCKS_INL
#endif

#include "blocks.hpp"
#include "spinjam/kernel/bits-inl.hpp"
#include "spinjam/kernel/rounds-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {

#if HWY_TARGET == HWY_EMU128

HWY_INLINE void fill_blocks(const attempts::Blocks& blocks, Bits128 counter, int count,
                            std::uint64_t* words) {
  for (int i = 0; i < count; i += 2, ++counter[0]) {
    std::ranges::copy(ars(counter, blocks.key), words + i);
  }
}

#else

template <class Tag>
HWY_INLINE void fill_blocks(Tag tag, const attempts::Blocks& blocks, Bits128 counter, int count,
                            std::uint64_t* words) {
  constexpr int width = static_cast<int>(hn::MaxLanes(Tag()));
  constexpr int vectors = attempts::Blocks::lot / width;
  const auto low_words = [&](auto numbers)
                             SPINJAM_LAMBDA { return hn::OddEven(hn::Zero(tag), numbers); };
  const auto step = low_words(hn::Set(tag, width / 2));
  const auto first_key = hn::LoadDup128(tag, blocks.round_keys[0].data());
  auto counters = hn::OddEven(hn::Set(tag, counter[1]), hn::Set(tag, counter[0])) +
                  low_words(hn::ShiftRight<1>(hn::Iota(tag, 0)));
  for (int i = 0; i < count; i += attempts::Blocks::lot) {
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
    for (int k = 0; k < vectors; ++k) hn::StoreU(state[k], tag, words + i + k * width);
  }
}

/// As Blocks::fill.
HWY_INLINE void fill_blocks(const attempts::Blocks& blocks, Bits128 counter, int count,
                            std::uint64_t* words) {
  if (has_vector_aes(blocks)) {
    fill_blocks(WordTag(), blocks, counter, count, words);
  } else {
    fill_blocks(BlockTag(), blocks, counter, count, words);
  }
}

#endif

}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
