#include "panels.hpp"

#include <algorithm>

namespace spinjam::lattice {
namespace {

/// As many reaches across the width as the margin has along the length, or more.
Position margin_in_lines(const LatticeDynamics& dynamics, int margin) {
  const Offset reach = dynamics.reach;
  return margin * std::max<Position>(ceil_div(reach.y, std::max(reach.x, 1)), 1);
}

Panel panel_at(const LatticeDynamics& dynamics, const LatticeWeave& weave, int strip, int margin) {
  return {dynamics.across(), weave, strip, margin_in_lines(dynamics, margin)};
}

}  // namespace

bool Panels::suit(const LatticeDynamics& dynamics, const LatticeWeave& weave, int margin) {
  // A panel does not wrap, so on a ring no move may conflict with its own copy in a margin.
  const bool is_long = !dynamics.line.is_ring() || dynamics.line.sites > 2 * dynamics.reach.x;
  return is_long && dynamics.kinds() > 0 && Panel::suits(weave, margin_in_lines(dynamics, margin));
}

Panels::Panels(const LatticeDynamics& dynamics, const LatticeWeave& weave, int margin)
    : tile(dynamics, weave, -dynamics.reads.low.y, dynamics.reads.high.y,
           panel_at(dynamics, weave, 0, margin)),
      windows(tile) {
  tile.longest_wrap = 0;
}

void Panels::move_to(int strip, int margin) {
  tile.become(panel_at(tile.dynamics, tile.weave, strip, margin));
}

bool Panels::move_on(int margin) {
  if (panel().is_last()) return false;
  move_to(static_cast<int>(panel().core().end), margin);
  return true;
}

std::vector<Row> Panels::lanes_near_core() const {
  const OffsetBox& fills = tile.dynamics.fills;
  const Interval core = panel().core_lines();
  std::vector<Row> lanes(tile.columns.own);
  for (int lane = 0; lane < row_lanes; ++lane) {
    const Interval lines = panel().lines_in(lane);
    const Interval near = lines.within({core.begin - fills.high.y, core.end - fills.low.y});
    for (auto y = near.begin; y < near.end; ++y) lanes[y - lines.begin].flip(lane);
  }
  return lanes;
}

void Panels::hand_over(Tile& wide) const {
  const Interval slices = {wide.frame.position(0, 0), wide.frame.position(0, wide.frame.rows())};
  const int kinds = tile.dynamics.kinds();
  scatter(tile.sites, 1, slices, &wide.sites[wide.slot(0, 0)], wide.columns.stride);
  if (!wide.keeps_fired) return;
  scatter(tile.fired, kinds, slices, &wide.fired[wide.slot(0, 0) * kinds], wide.columns.stride);
}

void Panels::hand_over(LatticeHalo& halo) const {
  const int kinds = tile.dynamics.kinds();
  scatter(tile.fired, kinds, tile.frame.core(), halo.fired.data(), tile.weave.columns);
  scatter(tile.undecided, kinds, tile.frame.core(), halo.undecided.data(), tile.weave.columns);
}

void Panels::scatter(const std::vector<Row>& array, int per_slot, Interval slices, Row* first,
                     std::int64_t stride) const {
  const Position origin = tile.frame.position(0, 0);
  const Interval held = slices.within({origin, origin + tile.frame.rows()});
  for (auto x = held.begin; x < held.end; ++x) {
    Row* slice = first + (x - slices.begin) * stride * per_slot;
    const Row* slot = &array[tile.slot(x - origin, 0) * per_slot];
    for (int column = 0; column < tile.columns.own; ++column) {
      for (int i = 0; i < per_slot; ++i) {
        panel().scatter(*slot++ & tile.columns.inside[column], slice + i, per_slot, column);
      }
    }
  }
}

}  // namespace spinjam::lattice
