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

using NodeTag = hn::CappedTag<std::int16_t, node_width>;

/// Read from index 16 - i, it masks the children from i on.
alignas(64) inline constexpr std::array<std::int16_t, 2 * std::size_t{node_width}> from_child = {
    0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0,  //
    -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1};

HWY_INLINE void add_to_child(CountNode& node, std::size_t child, std::int16_t change) {
  const NodeTag tag;
  for (std::size_t i = 0; i < node_width; i += hn::Lanes(tag)) {
    const auto mask = hn::LoadU(tag, &from_child[node_width - child + i]);
    const auto sum = hn::Add(hn::Load(tag, &node.up_to[i]), hn::And(mask, hn::Set(tag, change)));
    hn::Store(sum, tag, &node.up_to[i]);
  }
}

HWY_INLINE void add_to_word(CountTree tree, std::size_t word, std::int16_t change) {
  add_to_child(*tree.root, word / node_width, change);
  add_to_child(tree.group(word / node_width), word % node_width, change);
}

/// The child that holds the move of that index. The index then counts from the child's end, and so
/// is negative.
HWY_INLINE std::size_t descend(const CountNode& node, int& index) {
  const NodeTag tag;
  const hn::Repartition<std::uint8_t, NodeTag> bytes;  // a mask of bytes is quicker to count
  const auto ordinal = hn::Set(tag, static_cast<std::int16_t>(index + 1));
  std::size_t earlier = 0;
  for (std::size_t i = 0; i < node_width; i += hn::Lanes(tag)) {
    const auto is_earlier = hn::VecFromMask(tag, hn::Lt(hn::Load(tag, &node.up_to[i]), ordinal));
    earlier += hn::CountTrue(bytes, hn::MaskFromVec(hn::BitCast(bytes, is_earlier)));
  }
  index -= node.up_to[earlier / 2];
  return earlier / 2;
}

/// The search for the move that a draw picks among those of one kind, step by step.
class Search {
 public:
  HWY_INLINE void start(CountTree tree, const InnerDraw& draw) {
    tree_ = tree;
    index_ = draw.place(tree.root->total());
  }
  HWY_INLINE void find_group() { group_ = descend(*tree_.root, index_); }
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
  return std::countr_zero(_pdep_u64(std::uint64_t{1} << index, bits));
#else
  for (; index > 0; --index) bits &= bits - 1;
  return std::countr_zero(bits);
#endif
}

}  // namespace spinjam::events::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
