// Taking one tile, or one halo, from its initial sites to its last move.
#include "tiles.hpp"

#include <algorithm>

namespace spinjam {

/// Copies those of the whole width, if states are wanted.
void LatticeKernel::Tiles::keep_initial_sites() {
  if (!wanted.states) return;
  std::copy_n(tile.sites.data(), tile.slots(), lattice::room_for(initial, tile.slots()));
}

/// Sets up the tile in hand, with all its moves undecided.
void LatticeKernel::Tiles::lay(Interval core, int with_margin, bool narrow) {
  lattice::Tile& next = in_hand();
  next.quench = tile.quench;
  next.keeps_fired = tile.keeps_fired;
  next.has_foreign = tile.has_foreign;
  lattice::cover(next, *slab_, core, with_margin, wanted.ahead, narrow);
  lattice::lay_sites(next, *slab_);
  if (!panels) keep_initial_sites();
  const LatticeQuench& quench = *tile.quench;
  const bool all_are_possible = quench.p == 1 && quench.given == nullptr &&
                                quench.flip_probability == 0 && tile.dynamics.line.is_ring() &&
                                tile.dynamics.across().is_ring();
  lattice::lay_moves(next, *slab_, pairs && !all_are_possible);
  if (windows) windows->start(next);
  if (panels) panels->windows.start(next);
}

/// Decides some moves of the tile in hand. Returns whether all are decided that can be.
bool LatticeKernel::Tiles::decide_some() {
  if (tile.dynamics.kinds() == 0) return true;
  if (panels) return panels->windows.proceed(panels->tile);
  if (pairs) given_up_ = pairs->decide(tile, margin);
  return !windows || windows->proceed(tile);
}

/// Whether every move is decided that could fill a site that is wanted.
bool LatticeKernel::Tiles::margin_sufficed() const {
  const lattice::Tile& done = panels ? panels->tile : tile;
  const Frame& frame = done.frame;
  const int behind = 1 + done.dynamics.fills.high.x;
  const Interval rows = done.with_outer.within(
      {frame.core_rows().begin - behind, frame.core_rows().end + wanted.ahead});
  const int kinds = done.dynamics.kinds();
  const std::vector<Row> near_core = panels ? panels->lanes_near_core() : std::vector<Row>();
  Row waiting;
  const auto look_at = [&](const Frame::Span& span) {
    for (int row = span.begin; row < span.end; ++row) {
      // A chain of waiting moves that comes along x cannot skip a whole reach.
      const int depth = std::min<int>(row - span.begin, span.end - 1 - row);
      if (!panels && depth > done.dynamics.reach.x && row > given_up_) continue;
      const Row* moves = done.undecided.data() + done.slot(row, 0) * kinds;
      for (int column = 0; column < done.columns.own; ++column) {
        const Row lanes = panels ? near_core[column] : span.lanes;
        for (int kind = 0; kind < kinds; ++kind) waiting |= *moves++ & lanes;
      }
    }
  };
  frame.for_each_span({frame.core().begin - behind, frame.core().end + wanted.ahead}, rows,
                      look_at);
  return !waiting.any();
}

void LatticeKernel::Tiles::start(const LatticeQuench& quench, const LatticeSlab& around,
                                 Interval core, const LatticeWanted& asked) {
  tile.quench = &quench;
  tile.keeps_fired = asked.moves || asked.states;
  tile.has_foreign = false;
  slab_ = &around;
  wanted = asked;
  if (panels) {
    lattice::cover(tile, around, core, collecting_margin(wanted), wanted.ahead, false);
    lattice::lay_sites(tile, around);
    keep_initial_sites();
    const std::int64_t moves = tile.keeps_fired ? tile.slots() * tile.dynamics.kinds() : 0;
    std::fill_n(lattice::room_for(tile.fired, moves), moves, Row{});
    panels->move_to(0, margin);
  }
  lay(core, margin, false);
}

// The margin is checked, not trusted. If it was too narrow, this tile and all later ones get more.
bool LatticeKernel::Tiles::proceed() {
  if (!decide_some()) return false;
  const Interval core = tile.frame.core();
  if (!tile.wraps && !margin_sufficed()) {
    margin += margin / 4 + 1;
    if (panels) panels->widen_to(margin);
    lay(core, margin, false);
    return false;
  }
  if (!panels) {
    tile.copy_rows(tile.sites.data(), 1, {0, tile.frame.rows()});
    return true;
  }
  panels->hand_over(tile);
  if (!panels->move_on(margin)) return true;
  lay(core, margin, false);
  return false;
}

LatticeState LatticeKernel::Tiles::state_of(const std::vector<Row>& sites) const {
  return {tile.frame,
          tile.weave,
          tile.dynamics.lattice.width,
          &sites[tile.slot(0, 0)],
          tile.columns.stride,
          tile.columns.inside.data()};
}

/// The core of a narrow frame, from an array with so many Rows for each slot.
std::vector<Row> LatticeKernel::Tiles::read_range(const std::vector<Row>& array,
                                                  int per_slot) const {
  const Frame& frame = tile.frame;
  const auto fold = static_cast<int>(frame.folds().begin);
  std::vector<Row> rows;
  rows.reserve(frame.core().size() * tile.columns.own * per_slot);
  for (auto row = frame.core_rows().begin; row < frame.core_rows().end; ++row) {
    for (int column = 0; column < tile.columns.own; ++column) {
      const Row lanes = frame.lanes() & tile.columns.inside[column];
      for (int i = 0; i < per_slot; ++i) {
        rows.push_back((array[tile.slot(row, column) * per_slot + i] & lanes).turned(-fold));
      }
    }
  }
  return rows;
}

LatticeHalo LatticeKernel::Tiles::sites_of(const LatticeQuench& quench, const LatticeSlab& around,
                                           Interval range) {
  tile.quench = &quench;
  lattice::cover(tile, around, range, tile.dynamics.reach.x, 0, true);
  lattice::lay_sites(tile, around);
  LatticeHalo halo = {range.size(), read_range(tile.sites, 1)};
  halo.fired.resize(halo.sites.size() * tile.dynamics.kinds());
  halo.undecided.assign(halo.fired.size(),
                        tile.frame.lanes().turned(-static_cast<int>(tile.frame.folds().begin)));
  return halo;
}

LatticeHalo LatticeKernel::Tiles::decide(const LatticeQuench& quench, const LatticeSlab& around,
                                         Interval range, int attempt) {
  LatticeHalo halo = sites_of(quench, around, range);
  tile.keeps_fired = true;
  tile.has_foreign = true;
  slab_ = &around;
  wanted = {};
  const int deeper = margin + attempt * tile.dynamics.reach.x / 2;
  const auto decide_all = [&] {
    lay(range, deeper, true);
    while (!decide_some()) continue;
  };
  if (!panels) {
    decide_all();
    halo.fired = read_range(tile.fired, tile.dynamics.kinds());
    halo.undecided = read_range(tile.undecided, tile.dynamics.kinds());
    return halo;
  }
  std::ranges::fill(halo.undecided, Row{});
  panels->move_to(0, deeper);
  do {
    decide_all();
    panels->hand_over(halo);
  } while (panels->move_on(deeper));
  return halo;
}

}  // namespace spinjam
