// The rounds of ARS-7 in vector registers. Highway includes this once for each instruction set.
// `keys` is anything with the members `round_keys` and `vector_aes`.
#if defined(SPINJAM_KERNEL_ROUNDS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINJAM_KERNEL_ROUNDS_INL
#undef SPINJAM_KERNEL_ROUNDS_INL
#else
#define SPINJAM_KERNEL_ROUNDS_INL
#endif

#include "spinjam/kernel/bits-inl.hpp"
#include "spinjam/model/ars.hpp"

#if HWY_TARGET != HWY_EMU128
HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {

/// Whether the cipher takes whole vectors. If not, it goes block by block.
template <class Keys>
HWY_INLINE bool has_vector_aes(const Keys& keys) {
  return HWY_TARGET == HWY_AVX3_DL || (HWY_TARGET == HWY_AVX2 && keys.vector_aes);
}
using BlockTag = hn::Full128<std::uint64_t>;

#if HWY_TARGET == HWY_AVX2
/// Highway has no target for AVX2 with vector AES, so the compiler may not emit these itself.
template <class Keys>
HWY_INLINE WordVector run_round(const Keys& keys, int round, WordVector words) {
  const WordVector key = hn::LoadDup128(WordTag(), keys.round_keys[round].data());
  // Volatile, or they could be moved out of the branch that asks whether the CPU has them.
  if (round < ars_rounds) {
    asm volatile("vaesenc %2, %1, %0" : "=x"(words.raw) : "x"(words.raw), "x"(key.raw));
  } else {
    asm volatile("vaesenclast %2, %1, %0" : "=x"(words.raw) : "x"(words.raw), "x"(key.raw));
  }
  return words;
}
#endif

template <class Keys, class Words>
HWY_INLINE Words run_round(const Keys& keys, int round, Words words) {
  const hn::DFromV<Words> tag;
  const hn::Repartition<std::uint8_t, decltype(tag)> bytes;
  const auto state = hn::BitCast(bytes, words);
  const auto key = hn::BitCast(bytes, hn::LoadDup128(tag, keys.round_keys[round].data()));
  return hn::BitCast(tag,
                     round < ars_rounds ? hn::AESRound(state, key) : hn::AESLastRound(state, key));
}

}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#endif
