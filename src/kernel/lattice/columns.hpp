#pragma once

#include <array>
#include <optional>
#include <vector>

#include "panel.hpp"
#include "spinjam/kernel/lattice_draws.hpp"
#include "spinjam/kernel/lattice_dynamics.hpp"

namespace spinjam::lattice {

/// How the slots of one row of a tile lie across the width.
///
/// Each strip has a few *guard* columns before its first line and after its last. They hold copies
/// of the lines next to it, which belong to other lanes, or what lies beyond an open side. So every
/// move finds all that it looks at in its own lane, at fixed offsets from its own slot. The same
/// holds for the pieces of a panel.
struct Columns {
  /// In some lanes, column `to` is a copy of column `from`, turned by some lanes.
  struct Link {
    Row lanes;
    int to;
    int from;
    int turn;
    int overhang;  ///< How far the copy lies after the strip or, if negative, before it.
  };
  /// In some lanes, a column lies beyond an open side, or beyond the cut of a panel.
  struct Outside {
    Row lanes;
    int column;
    bool is_empty;
  };

  Columns(const LatticeDynamics& dynamics, const LatticeWeave& weave, int guards_before,
          int guards_after, const std::optional<Panel>& panel);

  /// The links that the offsets from `low` to `high` can reach from a strip's own lines.
  [[nodiscard]] std::vector<Link> links_within(int low, int high) const;

  int own;     ///< The columns from 0 that hold lines of the lattice.
  int before;  ///< Guards, which have the numbers below 0.
  int stride;  ///< All columns.
  std::array<Position, row_lanes> first_line{};  ///< That of column 0 in each lane.
  std::vector<Link> links;
  std::vector<Outside> outside;
  std::vector<Row> inside;   ///< For each own column, the lanes in which it is no guard.
  std::vector<Row> movable;  ///< By own column and kind, those of them in which there is a move.
};

}  // namespace spinjam::lattice
