#pragma once

#include <vector>

#include "tile.hpp"
#include "windows.hpp"

namespace spinjam::lattice {

/// LatticeMethod::panels: windows of time, in one Panel after another. The margins of large
/// particles are many slices deep, and so only an eighth of the width is in memory with them.
class Panels {
 public:
  /// Whether the rule and the lattice allow it, with a margin of so many slices.
  static bool suit(const LatticeDynamics& dynamics, const LatticeWeave& weave, int margin);

  Panels(const LatticeDynamics& dynamics, const LatticeWeave& weave, int margin);

  /// The tile of the panel in hand, and what decides it.
  Tile tile;
  Windows windows;

  /// Turns the tile into the panel whose core begins at a strip, or into the same one again. Its
  /// margin across the width follows from that in slices.
  void move_to(int strip, int margin);
  void widen_to(int margin) { move_to(static_cast<int>(panel().core().begin), margin); }
  /// Into the next panel, if there is one.
  bool move_on(int margin);
  [[nodiscard]] const Panel& panel() const { return *tile.panel; }

  /// For each column, the lanes whose moves can fill a site of the panel's core.
  [[nodiscard]] std::vector<Row> lanes_near_core() const;
  /// Copies what has become of the panel's core to a tile or a halo that spans the width.
  void hand_over(Tile& wide) const;
  void hand_over(LatticeHalo& halo) const;

 private:
  /// Copies some slices of an array. `first` is where the first goes, and each has `stride` slots.
  void scatter(const std::vector<Row>& array, int per_slot, Interval slices, Row* first,
               std::int64_t stride) const;
};

}  // namespace spinjam::lattice
