#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

// The possible moves of one kind in one cell are counted in a tree of two levels, so that the n-th
// of them is found, and a count is changed, with two vector operations. The root counts groups of
// 16 words, and each group has a node that counts its words. A cell of over 256 words has up to 16
// such trees, and a top node that counts them.
namespace spinjam::events {

inline constexpr int node_width = 16;

struct alignas(32) CountNode {
  /// [i]: the count of children 0 to i together.
  std::array<std::int16_t, node_width> up_to{};

  [[nodiscard]] int total() const { return up_to.back(); }
  [[nodiscard]] int count_of(std::size_t child) const {
    return up_to[child] - (up_to[(child - 1) % node_width] & -static_cast<int>(child > 0));
  }
};

struct alignas(64) TopNode {
  std::array<std::int32_t, node_width> up_to{};

  [[nodiscard]] int total() const { return up_to.back(); }
};

inline constexpr int tree_words = node_width * node_width;

constexpr int count_tree_nodes(int words) {
  return (words + tree_words - 1) / tree_words + (words + node_width - 1) / node_width;
}

/// One kind's tree. The like nodes of all kinds lie side by side, since a move changes them all.
struct CountTree {
  CountNode* root;
  std::size_t kinds;

  [[nodiscard]] CountNode& group(std::size_t index) const { return root[(1 + index) * kinds]; }
  /// The tree so many after this one.
  [[nodiscard]] CountTree next(std::size_t trees) const {
    return {root + trees * (1 + node_width) * kinds, kinds};
  }
};

}  // namespace spinjam::events
