#include "blocks.hpp"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "blocks.cpp"
#include <hwy/foreach_target.h>

#include "blocks-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

void fill_words(const attempts::Blocks& blocks, Bits128 counter, int count, std::uint64_t* words) {
  fill_blocks(blocks, counter, count, words);
}

// The time that is sought is the latest of those that have at most `rank` others before them.
std::uint32_t select_time(const attempts::Blocks& blocks, Bits128 counter, int count, int rank) {
  const hn::Repartition<std::int32_t, WordTag> tag;
  constexpr int width = static_cast<int>(hn::MaxLanes(tag));
  constexpr std::int32_t sign = std::numeric_limits<std::int32_t>::min();
  std::uint64_t words[64];
  std::int32_t times[128];
  fill_blocks(blocks, counter, (count + 31) / 32 * 16, words);
  std::memcpy(times, words, 128);
  if (count > 32) std::memcpy(times, words, (count + 31) / 32 * std::size_t{128});
  auto latest = hn::Set(tag, sign);
  for (int first = 0; first < count; first += width) {
    const auto own = hn::LoadU(tag, times + first) ^ hn::Set(tag, sign);
    auto before = hn::Zero(tag);
    for (int i = 0; i < count; ++i) {
      before = before - hn::VecFromMask(tag, hn::Set(tag, times[i] ^ sign) < own);
    }
    const auto fits = hn::And(before < hn::Set(tag, rank + 1), hn::FirstN(tag, count - first));
    latest = hn::IfThenElse(fits, hn::Max(latest, own), latest);
  }
  return static_cast<std::uint32_t>(hn::GetLane(hn::MaxOfLanes(tag, latest)) ^ sign);
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(fill_words);
HWY_EXPORT(select_time);

attempts::Blocks::Blocks(const Bits128& own_key) : key(own_key) {
  for (std::uint64_t round = 0; round <= ars_rounds; ++round) {
    round_keys[round] = {key[0] + round * ars_weyl[0], key[1] + round * ars_weyl[1]};
  }
}

void attempts::Blocks::fill(Bits128 counter, int count, std::uint64_t* words) const {
  HWY_DYNAMIC_DISPATCH(fill_words)(*this, counter, count, words);
}

std::uint32_t attempts::Blocks::time_of_rank(Bits128 counter, int count, int rank) const {
  return HWY_DYNAMIC_DISPATCH(select_time)(*this, counter, count, rank);
}

}  // namespace spinjam
#endif
