#pragma once

#include <optional>
#include <vector>

#include "pairs.hpp"
#include "panels.hpp"
#include "spinjam/kernel/lattice_kernel.hpp"
#include "windows.hpp"

namespace spinjam {

/// The inside of a LatticeKernel: its tile, and the one method that decides it.
class LatticeKernel::Tiles {
 public:
  // The choice of a method and of the size of tiles (tile_sizes.cpp).
  Tiles(const LatticeDynamics& dynamics, const LatticeWeave& weave, LatticeMethod method,
        const LatticeWanted& usually, std::int64_t samples);
  [[nodiscard]] double bytes(const LatticeWanted& asked, bool has_halos, int lanes,
                             double p = 1) const;

  // The work on one tile (tiles.cpp).
  void start(const LatticeQuench& quench, const LatticeSlab& around, Interval core,
             const LatticeWanted& asked);
  bool proceed();
  [[nodiscard]] LatticeState state_of(const std::vector<Row>& sites) const;
  LatticeHalo sites_of(const LatticeQuench& quench, const LatticeSlab& around, Interval range);
  LatticeHalo decide(const LatticeQuench& quench, const LatticeSlab& around, Interval range,
                     int attempt);

  /// It spans the whole width. With panels it has next to no margins, and only collects their
  /// cores.
  lattice::Tile tile;
  std::optional<lattice::Pairs> pairs;
  std::optional<lattice::Windows> windows;
  std::optional<lattice::Panels> panels;
  int margin;
  Position core_slices = 0;
  LatticeWanted wanted;
  std::vector<Row> initial;
  std::vector<Row> snapshot;

 private:
  Tiles(const LatticeDynamics& dynamics, const LatticeWeave& weave,
        std::optional<std::vector<lattice::Conflict>> conflicts);
  void choose_core_slices();
  [[nodiscard]] int collecting_margin(const LatticeWanted& asked) const;

  [[nodiscard]] lattice::Tile& in_hand() { return panels ? panels->tile : tile; }
  void keep_initial_sites();
  void lay(Interval core, int with_margin, bool narrow);
  bool decide_some();
  [[nodiscard]] bool margin_sufficed() const;
  [[nodiscard]] std::vector<Row> read_range(const std::vector<Row>& array, int per_slot) const;

  int given_up_ = -1;  // the last row in which moves were left undecided, but for the margins
  const LatticeSlab* slab_ = nullptr;
};

}  // namespace spinjam
