#include "panels.hpp"

#include <algorithm>

namespace spinjam::lattice {
namespace {

/// That of the wide tile. States at a time are made there, from the moves that can fill its core.
int collecting_margin(const LatticeDynamics& dynamics, const LatticeWanted& wanted) {
  return dynamics.reach.x + (wanted.states ? dynamics.fills.high.x : 0);
}

/// Copies the core of a panel, in some slices of one of its tile's arrays. `first` is where the
/// first slice goes, and each has `stride` slots.
void scatter(const Tile& tile, const std::vector<Row>& array, int per_slot, Interval slices,
             Row* first, std::int64_t stride) {
  const Position origin = tile.frame.position(0, 0);
  const Interval held = slices.within({origin, origin + tile.frame.rows()});
  for (auto x = held.begin; x < held.end; ++x) {
    Row* slice = first + (x - slices.begin) * stride * per_slot;
    const Row* slot = &array[tile.slot(x - origin, 0) * per_slot];
    for (int column = 0; column < tile.columns.own; ++column) {
      for (int i = 0; i < per_slot; ++i) {
        tile.panel->scatter(*slot++ & tile.columns.inside[column], slice + i, per_slot, column);
      }
    }
  }
}

}  // namespace

bool Panels::suit(const LatticeDynamics& dynamics, const LatticeWeave& weave, int margin) {
  // A panel does not wrap, so on a ring no move may conflict with its own copy in a margin.
  const bool is_long = !dynamics.line.is_ring() || dynamics.line.sites > 2 * dynamics.reach.x;
  return is_long && dynamics.kinds() > 0 && Panel::suits(dynamics, weave, margin);
}

Panels::Panels(const LatticeDynamics& dynamics, const LatticeWeave& weave, int margin)
    : tile_(dynamics, weave, -dynamics.reads.low.y, dynamics.reads.high.y,
            Panel(dynamics, weave, 0, margin)),
      windows_(tile_) {
  tile_.longest_wrap = 0;
}

double Panels::bytes(const Tile& wide, const Load& load) const {
  const LatticeDynamics& dynamics = wide.dynamics;
  const double rows = load.wanted_rows + 2 * collecting_margin(dynamics, load.wanted);
  const int arrays =
      (load.wanted.states ? 2 : 0) + (load.wanted.any_moves() ? dynamics.kinds() : 0);
  const double sites = std::max(rows, load.halo_slices + 2 * dynamics.reach.x);
  return (sites + arrays * rows) * wide.columns.stride * sizeof(Row) + windows_.bytes(tile_, load);
}

void Panels::start(Tile& wide) {
  if (LatticeHalo* halo = wide.request.halo) {
    std::ranges::fill(halo->undecided, Row{});
  } else {
    lay_sites(wide, collecting_margin(wide.dynamics, wide.request.wanted));
    const std::int64_t moves = wide.keeps_fired ? wide.slots() * wide.dynamics.kinds() : 0;
    std::fill_n(room_for(wide.fired, moves), moves, Row{});
  }
  tile_.take(wide.request);
  windows_.start(tile_);
}

bool Panels::proceed(Tile& wide) {
  const bool is_finished = windows_.proceed(tile_);
  wide.request.margin = tile_.request.margin;
  if (!is_finished) return false;
  hand_over(wide);
  if (tile_.panel->is_last()) return true;
  tile_.request.first_strip = static_cast<int>(tile_.panel->core().end);
  windows_.start(tile_);
  return false;
}

void Panels::hand_over(Tile& wide) const {
  const int kinds = wide.dynamics.kinds();
  if (LatticeHalo* halo = wide.request.halo) {
    const Interval core = wide.request.core;
    scatter(tile_, tile_.fired, kinds, core, halo->fired.data(), wide.weave.columns);
    scatter(tile_, tile_.undecided, kinds, core, halo->undecided.data(), wide.weave.columns);
    return;
  }
  const Interval slices = {wide.frame.position(0, 0), wide.frame.position(0, wide.frame.rows())};
  const std::int64_t first = wide.slot(0, 0);
  scatter(tile_, tile_.sites, 1, slices, &wide.sites[first], wide.columns.stride);
  if (!wide.keeps_fired) return;
  scatter(tile_, tile_.fired, kinds, slices, &wide.fired[first * kinds], wide.columns.stride);
}

}  // namespace spinjam::lattice
