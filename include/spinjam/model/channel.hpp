#pragma once

#include <vector>

#include "spinjam/model/chain.hpp"
#include "spinjam/model/rule.hpp"

namespace spinjam {

/// Sites relative to the position of a move, ascending.
using Offsets = std::vector<int>;

struct Outcome {
  Offsets fills;
  /// A uniform draw selects the first outcome whose threshold exceeds it. The last is 1.
  double threshold = 1;
};

/// Moves that are possible under the same condition, and so share one clock a position.
/// Any of them blocks them all, so the clock needs to run out only once.
struct Channel {
  Offsets needs;                ///< Must all be empty.
  std::vector<Offsets> unless;  ///< None may be wholly occupied.
  std::vector<Outcome> outcomes;
  double rate = 0;  ///< Of all outcomes together.

  /// Every site that the condition looks at, and every site that some outcome fills.
  [[nodiscard]] Offsets reads() const;
  [[nodiscard]] Offsets writes() const;
};

/// The rule as the simulators run it. A move's position, offset 0, is always a site of the chain.
/// On a ring too short for a pattern, sites that coincide are accounted for: a move needs distinct
/// empty sites, and an `unless` that names one of those can never hold.
std::vector<Channel> channels_of(const Rule& rule, const Chain& chain);

/// Whether all clocks run at one rate, so that their raw draws order them: the bit-parallel path.
bool has_one_rate(const std::vector<Channel>& channels);

}  // namespace spinjam
