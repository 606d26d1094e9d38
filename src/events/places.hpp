#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "spinjam/events/grid.hpp"
#include "spinjam/model/lattice.hpp"

// Boxes of a cell's sites or positions, and tests of 64 of them at once. A box is empty if its
// `high` is below its `low` along either axis.
namespace spinjam::events {

inline bool lies_in(const Box& box, Offset site) {
  return site.x >= box.low.x && site.x <= box.high.x && site.y >= box.low.y && site.y <= box.high.y;
}
inline bool is_empty(const Box& box) { return box.high.x < box.low.x || box.high.y < box.low.y; }
inline Box overlap(const Box& a, const Box& b) {
  return {greatest(a.low, b.low), least(a.high, b.high)};
}

/// Which of the 64 sites along x from `first` lie in a box.
inline std::uint64_t mask_of(const Box& box, Offset first) {
  const int low = std::max(box.low.x - first.x, 0);
  const int high = std::min(box.high.x - first.x, word_sites - 1);
  if (low > high || first.y < box.low.y || first.y > box.high.y) return 0;
  return (~std::uint64_t{0} << low) & (~std::uint64_t{0} >> (word_sites - 1 - high));
}

/// Calls `visit(site)`, line after line, for each site of a box but those of an `inner` one in it.
void for_each_outside(const Box& all, const Box& inner, const auto& visit) {
  for (int y = all.low.y; y <= all.high.y; ++y) {
    for (int x = all.low.x; x <= all.high.x; ++x) {
      if (lies_in(inner, {x, y})) {
        x = inner.high.x;
      } else {
        visit(Offset{x, y});
      }
    }
  }
}

/// Where a cell has to do with some kind of move.
struct Places {
  Box all;    ///< From here it changes only sites that exist, and perhaps some of this cell.
  Box inner;  ///< From here it reads no other cell, either.

  /// How many positions `for_each_outside` visits before this one.
  [[nodiscard]] int seam_index(Offset position) const {
    const int inner_lines =
        std::max(std::min(position.y, inner.high.y + 1) - inner.low.y, 0) +
        static_cast<int>(position.y >= inner.low.y && position.y <= inner.high.y &&
                         position.x > inner.high.x);
    return (position.y - all.low.y) * all.span().x + position.x - all.low.x -
           inner_lines * std::max(inner.span().x, 0);
  }
};

inline bool bit_of(const std::vector<std::uint64_t>& words, unsigned address) {
  return (words[address / word_sites] >> address % word_sites & 1) != 0;
}

/// A test of a run of sites along x, at a fixed distance from a position.
struct Term {
  /// A condition on so few sites is tested site by site to its end, since that needs no branches.
  static constexpr std::size_t few = 8;

  int words;           ///< The distance of the first in the cell's storage: whole words,
  int bits;            ///< and 0 to 63 bits more.
  int length;          ///< With `bits`, at most 64.
  std::uint64_t flip;  ///< All ones if the sites must be occupied, else zero.

  [[nodiscard]] int distance() const { return words * word_sites + bits; }
  /// The positions of a word from which the whole run is set, given the two words that hold it.
  [[nodiscard]] std::uint64_t holds(std::uint64_t low, std::uint64_t high) const {
    for (int have = 1; have < length;) {
      const int more = std::min(have, length - have);
      low &= low >> more | high << (word_sites - more);
      high &= high >> more;
      have += more;
    }
    return first_holds(low, high);
  }
  /// The same for its first site alone.
  [[nodiscard]] std::uint64_t first_holds(std::uint64_t low, std::uint64_t high) const {
    return low >> bits | high << 1 << (~bits & 63);
  }
};

/// Of the positions `among`, those at which `holds(term)` has a bit for each term.
[[gnu::always_inline]] inline std::uint64_t where_all(const std::vector<Term>& terms,
                                                      std::uint64_t among, const auto& holds) {
  const bool is_long = terms.size() > Term::few;
  for (const Term& term : terms) {
    if (is_long && among == 0) break;
    among &= holds(term);
  }
  return among;
}

}  // namespace spinjam::events
