#pragma once

#include <vector>

#include "spinjam/model/chain.hpp"
#include "spinjam/model/channel.hpp"
#include "spinjam/model/draws.hpp"
#include "spinjam/model/rule.hpp"

namespace spinjam {

/// Two moves conflict if one may fill a site that the other reads: only then does their order
/// matter.
struct Conflict {
  int distance;  ///< From the lower move's position to the upper one's. If 0, lower < upper.
  int lower;     ///< Their channels.
  int upper;
};

/// A rule on a chain, with all that the kernel derives from it once.
struct Dynamics {
  /// A conflict as one of its moves sees it, in arrays that go by row and then channel or conflict.
  struct Rival {
    int move;      ///< From this move's entry to the other's.
    int conflict;  ///< From the first entry of this move's row to the conflict's.
  };

  Dynamics(const Rule& rule, const Chain& chain);

  Chain chain;
  Beyond beyond_ends;
  SiteKind site_kind;
  std::vector<Channel> channels;
  std::vector<Conflict> conflicts;               ///< Ordered by upper channel.
  std::vector<std::vector<Rival>> rivals_below;  ///< For each channel.
  std::vector<std::vector<Rival>> rivals_above;
  /// No move reads a site, or conflicts with a move, farther away than this.
  int reach = 0;
  bool one_rate;

  /// Where a channel has moves: on an open chain, the positions from which it fills no site
  /// outside.
  [[nodiscard]] Interval positions(int channel) const;
  [[nodiscard]] int channel_count() const { return static_cast<int>(channels.size()); }

  /// Clocks are compared by their time *stamps*: the draws themselves if all have one rate, and
  /// otherwise the bits of their times. An exact tie goes to the lower site, and then to the lower
  /// channel.
  [[nodiscard]] std::uint64_t stamp(std::uint64_t draw, int channel) const;
  [[nodiscard]] double time_of(std::uint64_t stamp) const;
  [[nodiscard]] Threshold stamps_before(double time) const;

  // Only for programs written against release 1.0.
  [[nodiscard]] std::uint64_t tick(std::uint64_t draw, int index) const {
    return stamp(draw, index);
  }
  [[nodiscard]] Threshold ticks_before(double time) const { return stamps_before(time); }
};

}  // namespace spinjam
