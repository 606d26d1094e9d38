#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "spinjam/events/system.hpp"

// What an engine shows of its samples to an EventMeter.
namespace spinjam {

/// How the ranks of a team share the length of each sample, in the order of their ranks.
struct SlabCut {
  /// This rank's range of x. It begins at a multiple of 64, and if other ranks have any, it is at
  /// least 64 long. It is empty on the ranks from `busy_slabs` on.
  Interval slices;
  int busy_slabs = 1;
};

/// What the moves of one sample add up to, in one slab or in several.
struct SlabMoves {
  std::uint64_t count = 0;  ///< It is read only with `measure.relaxation`.
  double last_time = 0;     ///< Of the last move. It is read only with `measure.jamming_time`.
  /// If sites are bonds: the first spin is down if an odd number of the slabs say so.
  bool first_spin_down = false;
  /// For each of `CompiledRule::names()`. It is read only with `measure.moves`.
  std::vector<std::uint64_t> by_name = {};

  void add(const SlabMoves& other) {
    count += other.count;
    last_time = std::max(last_time, other.last_time);
    first_spin_down ^= other.first_spin_down;
    by_name.resize(std::max(by_name.size(), other.by_name.size()));
    for (std::size_t i = 0; i < other.by_name.size(); ++i) by_name[i] += other.by_name[i];
  }
  void transfer(auto& archive) { archive(count, last_time, first_spin_down, by_name); }
};

/// One rank's slab of one sample, at one time.
struct SlabView {
  std::vector<events::CellView> cells;  ///< Rectangles of any size that tile it, in any order.
  SlabMoves moves;                      ///< Before the end, only `first_spin_down` is read.
};

}  // namespace spinjam
