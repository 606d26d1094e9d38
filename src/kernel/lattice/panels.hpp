#pragma once

#include <vector>

#include "method.hpp"
#include "windows.hpp"

namespace spinjam::lattice {

/// LatticeMethod::panels: windows of time, in one Panel after another. The margins of large
/// particles are many slices deep, and so only an eighth of the width is in memory with them. The
/// tile that spans the width has next to no margins, and only collects their cores.
class Panels final : public Method {
 public:
  /// Whether the rule and the lattice allow it, with a margin of so many slices.
  static bool suit(const LatticeDynamics& dynamics, const LatticeWeave& weave, int margin);

  Panels(const LatticeDynamics& dynamics, const LatticeWeave& weave, int margin);

  [[nodiscard]] LatticeMethod name() const override { return LatticeMethod::panels; }
  [[nodiscard]] double bytes(const Tile& wide, const Load& load) const override;
  void start(Tile& wide) override;
  bool proceed(Tile& wide) override;

 private:
  /// Copies what has become of the panel's core to the wide tile, or to its halo.
  void hand_over(Tile& wide) const;

  Tile tile_;  // of the panel in hand
  Windows windows_;
};

}  // namespace spinjam::lattice
