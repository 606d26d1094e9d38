#pragma once

#include <vector>

#include "spinjam/model/lattice.hpp"
#include "spinjam/model/rule.hpp"

namespace spinjam {

/// A condition on some sites near a position. Both lists ascend.
struct Condition {
  std::vector<Offset> empty;
  std::vector<Offset> occupied;

  auto operator<=>(const Condition&) const = default;
};

/// A move as offsets from its *position*, which is the first of the sites that it changes.
///
/// A move exists at every position from which all the sites that it changes lie in the system.
/// Offsets wrap round a periodic edge; past an open one, sites read as the rule's `beyond_ends`.
/// No pattern is longer than a periodic side, so its sites are always distinct.
struct Stencil {
  Condition needs;
  std::vector<Condition> unless;  ///< The move is blocked while any of these holds.
  std::vector<Offset> fills;
  std::vector<Offset> empties;
  double rate = 0;

  /// Every site that the conditions look at, ascending. It includes those that change.
  [[nodiscard]] std::vector<Offset> reads() const;
  /// Every site that changes, ascending.
  [[nodiscard]] std::vector<Offset> writes() const;

  bool operator==(const Stencil&) const = default;
};

/// The offsets of a typed move.
Stencil stencil_of(const Move& move);

}  // namespace spinjam
