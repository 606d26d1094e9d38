// Keeping the counts of possible moves, and finding the move of a given index among them.
// Highway includes this once for each instruction set.
#if defined(SPINJAM_EVENTS_COUNT_TREE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINJAM_EVENTS_COUNT_TREE_INL
#undef SPINJAM_EVENTS_COUNT_TREE_INL
#else
#define SPINJAM_EVENTS_COUNT_TREE_INL
#endif

#include <hwy/highway.h>

#include <bit>

#include "inner_moves.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::events::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Read from index 16 - i, it masks the children from i on.
template <class Count>
alignas(64) inline constexpr std::array<Count, 2 * std::size_t{node_width}> from_child = {
    0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  //
    -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1};

template <class Node>
HWY_INLINE void add_to_child(Node& node, std::size_t child, int change) {
  using Count = typename decltype(node.up_to)::value_type;
  const hn::CappedTag<Count, node_width> tag;
  const auto changes = hn::Set(tag, static_cast<Count>(change));
  for (std::size_t i = 0; i < node_width; i += hn::Lanes(tag)) {
    const auto mask = hn::LoadU(tag, &from_child<Count>[node_width - child + i]);
    hn::Store(hn::Add(hn::Load(tag, &node.up_to[i]), hn::And(mask, changes)), tag, &node.up_to[i]);
  }
}

HWY_INLINE void add_to_word(CountTree tree, std::size_t word, int change) {
  add_to_child(*tree.root, word / node_width, change);
  add_to_child(tree.group(word / node_width), word % node_width, change);
}

/// The child that holds the move of that index. The index then counts from the child's end, and so
/// is negative.
template <class Node>
HWY_INLINE std::size_t descend(const Node& node, int& index) {
  using Count = typename decltype(node.up_to)::value_type;
  const hn::CappedTag<Count, node_width> tag;
  const hn::Repartition<std::uint8_t, decltype(tag)> bytes;  // a mask of bytes is quicker to count
  const auto ordinal = hn::Set(tag, static_cast<Count>(index + 1));
  std::size_t earlier = 0;
  for (std::size_t i = 0; i < node_width; i += hn::Lanes(tag)) {
    const auto is_earlier = hn::VecFromMask(tag, hn::Lt(hn::Load(tag, &node.up_to[i]), ordinal));
    earlier += hn::CountTrue(bytes, hn::MaskFromVec(hn::BitCast(bytes, is_earlier)));
  }
  index -= node.up_to[earlier / sizeof(Count)];
  return earlier / sizeof(Count);
}

/// The same. If the guess is right, the CPU need not wait for the node before it goes on.
template <class Node>
HWY_INLINE std::size_t descend(const Node& node, int& index, std::size_t guess) {
  const int before = node.up_to[(guess - 1) % node_width] & -static_cast<int>(guess > 0);
  if (HWY_UNLIKELY(index < before || index >= node.up_to[guess])) return descend(node, index);
  index -= node.up_to[guess];
  return guess;
}

/// The search for the move that a draw picks among those of one kind, step by step.
class Search {
 public:
  HWY_INLINE void start(CountTree tree, const InnerDraw& draw) {
    tree_ = tree;
    index_ = draw.place(tree.root->total());
  }
  /// For a cell of several trees. Returns the one in which the search goes on.
  HWY_INLINE std::size_t start(const TopNode& top, CountTree first, const InnerDraw& draw,
                               auto... guess) {
    index_ = draw.place(top.total());
    const std::size_t trees = descend(top, index_, guess...);
    tree_ = first.next(trees);
    index_ += tree_.root->total();
    return trees;
  }
  HWY_INLINE std::size_t find_group(auto... guess) {
    return group_ = descend(*tree_.root, index_, guess...);
  }
  HWY_INLINE std::size_t find_word() {
    const CountNode& node = tree_.group(group_);
    index_ += node.total();
    return group_ * node_width + descend(node, index_);
  }
  /// Its index among the possible moves of that word.
  [[nodiscard]] HWY_INLINE int index_among(std::uint64_t moves) const {
    return index_ + static_cast<int>(hwy::PopCount(moves));
  }

 private:
  CountTree tree_{};
  std::size_t group_ = 0;
  int index_ = 0;
};

/// The place of the set bit with that index.
HWY_INLINE int nth_bit(std::uint64_t bits, int index) {
#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX2
  // Zen 1 and 2 run this instruction as microcode, which is slower than the loop.
  if (HWY_LIKELY(!__builtin_cpu_is("amdfam17h"))) {
    return std::countr_zero(_pdep_u64(std::uint64_t{1} << index, bits));
  }
#endif
  for (; index > 0; --index) bits &= bits - 1;
  return std::countr_zero(bits);
}

/// The bits at the places that are set in a mask, moved together.
HWY_INLINE std::uint64_t bits_at(std::uint64_t bits, std::uint64_t mask) {
#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX2
  if (HWY_LIKELY(!__builtin_cpu_is("amdfam17h"))) return _pext_u64(bits, mask);
#endif
  std::uint64_t packed = 0;
  for (int i = 0; mask != 0; mask &= mask - 1)
    packed |= (bits >> std::countr_zero(mask) & 1) << i++;
  return packed;
}

}  // namespace spinjam::events::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
