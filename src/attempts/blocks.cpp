#include "blocks.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "blocks.cpp"
#include <hwy/foreach_target.h>

#include "blocks-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

using HalfTag = hn::Repartition<std::uint32_t, WordTag>;

void fill_words(const attempts::Blocks& blocks, Bits128 counter, int count, void* words) {
  fill_blocks(blocks, counter, count, words);
}

// The time that is sought is the latest of those that have at most `rank` others before them.
std::uint32_t select_time(const attempts::Blocks& blocks, Bits128 counter, int count, int rank) {
  const hn::RebindToSigned<HalfTag> tag;
  constexpr int width = static_cast<int>(hn::MaxLanes(tag));
  constexpr int vectors = 16 / width;
  constexpr std::int32_t sign = std::numeric_limits<std::int32_t>::min();
  alignas(Row) std::int32_t times[128];
  fill_blocks<8>(blocks, counter, (count + 15) / 16 * 8, times);
  for (int first = 0; first < count; first += 16) {
    SPINJAM_UNROLL
    for (int i = first; i < first + 16; i += width) {
      hn::Store(hn::Load(tag, times + i) ^ hn::Set(tag, sign), tag, times + i);
    }
  }
  auto latest = hn::Set(tag, sign);
  for (int first = 0; first < count; first += 16) {
    hn::Vec<decltype(tag)> before[vectors];
    for (auto& own : before) own = hn::Zero(tag);
    for (int i = 0; i < count; ++i) {
      SPINJAM_UNROLL
      for (int k = 0; k < vectors; ++k) {
        const auto own = hn::Load(tag, times + first + std::ptrdiff_t{k} * width);
        before[k] = before[k] - hn::VecFromMask(tag, hn::Set(tag, times[i]) < own);
      }
    }
    SPINJAM_UNROLL
    for (int k = 0; k < vectors; ++k) {
      const int place = first + k * width;
      const auto fits =
          hn::And(before[k] < hn::Set(tag, rank + 1), hn::Iota(tag, place) < hn::Set(tag, count));
      latest = hn::IfThenElse(fits, hn::Max(latest, hn::Load(tag, times + place)), latest);
    }
  }
  return static_cast<std::uint32_t>(hn::GetLane(hn::MaxOfLanes(tag, latest)) ^ sign);
}

// As in Attempt, each product has a coordinate in its upper half, and the rest in its lower one.
std::uint32_t find_targets(const std::uint32_t* leading, int count, Offset size,
                           std::uint32_t stride, attempts::Target* targets) {
  const WordTag words;
  const HalfTag halves;
  const auto length = hn::Set(halves, size.x);
  const auto width = hn::Set(halves, size.y);
  const auto strides = hn::OddEven(hn::Set(halves, stride), hn::Zero(halves));
  auto largest = hn::Zero(halves);
  for (int first = 0; first < count; first += 16) {
    SPINJAM_UNROLL
    for (int i = first; i < first + 16; i += part_words) {
      const auto bits =
          hn::PromoteTo(words, hn::LoadU(hn::Rebind<std::uint32_t, WordTag>(), leading + i));
      const auto along = hn::BitCast(halves, hn::MulEven(hn::BitCast(halves, bits), length));
      const auto target = hn::BitCast(halves, hn::MulEven(along, width)) + along * strides;
      largest = hn::Max(largest, target);
      hn::StoreU(target, halves, &targets[i].draw);
    }
  }
  return hn::GetLane(hn::MaxOfLanes(halves, hn::OddEven(hn::Zero(halves), largest)));
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(fill_words);
HWY_EXPORT(select_time);
HWY_EXPORT(find_targets);

attempts::Blocks::Blocks(const Bits128& own_key) : key(own_key) {
  for (std::uint64_t round = 0; round <= ars_rounds; ++round) {
    round_keys[round] = {key[0] + round * ars_weyl[0], key[1] + round * ars_weyl[1]};
  }
}

void attempts::Blocks::fill(Bits128 counter, int count, std::uint64_t* words) const {
  HWY_DYNAMIC_DISPATCH(fill_words)(*this, counter, count, words);
}

void attempts::Blocks::fill(Bits128 counter, int count, std::uint32_t* halves) const {
  HWY_DYNAMIC_DISPATCH(fill_words)(*this, counter, (count + 1) / 2, halves);
}

std::uint32_t attempts::Blocks::aim(const std::uint32_t* leading, int count, Offset size,
                                    std::uint32_t stride, Target* targets) {
  return HWY_DYNAMIC_DISPATCH(find_targets)(leading, count, size, stride, targets);
}

std::uint32_t attempts::Blocks::time_of_rank(Bits128 counter, int count, int rank) const {
  return HWY_DYNAMIC_DISPATCH(select_time)(*this, counter, count, rank);
}

}  // namespace spinjam
#endif
