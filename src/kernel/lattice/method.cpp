// What the methods share: no margin is trusted, but each is checked.
#include "method.hpp"

#include <algorithm>

namespace spinjam::lattice {
namespace {

/// For each column, the lanes whose moves can fill a site of a panel's core.
std::vector<Row> lanes_near_core(const Tile& tile, const Panel& panel) {
  const Box& fills = tile.dynamics.fills;
  const Interval core = panel.core_lines();
  std::vector<Row> lanes(tile.columns.own);
  for (int lane = 0; lane < row_lanes; ++lane) {
    const Interval lines = panel.lines_in(lane);
    const Interval near = lines.within({core.begin - fills.high.y, core.end - fills.low.y});
    for (auto y = near.begin; y < near.end; ++y) lanes[y - lines.begin].flip(lane);
  }
  return lanes;
}

/// Whether every move is decided that could fill a site that is wanted.
bool margin_sufficed(const Tile& tile, int given_up) {
  const Frame& frame = tile.frame;
  const int behind = 1 + tile.dynamics.fills.high.x;
  const int ahead = tile.request.wanted.ahead;
  const Interval rows =
      tile.with_outer.within({frame.core_rows().begin - behind, frame.core_rows().end + ahead});
  const int kinds = tile.dynamics.kinds();
  const auto near_core = tile.panel ? lanes_near_core(tile, *tile.panel) : std::vector<Row>();
  Row waiting;
  const auto look_at = [&](const Frame::Span& span) {
    for (int row = span.begin; row < span.end; ++row) {
      // A chain of waiting moves that comes along x cannot skip a whole reach.
      const int depth = std::min<int>(row - span.begin, span.end - 1 - row);
      if (!tile.panel && depth > tile.dynamics.reach.x && row > given_up) continue;
      const Row* moves = tile.undecided.data() + tile.slot(row, 0) * kinds;
      for (int column = 0; column < tile.columns.own; ++column) {
        const Row lanes = tile.panel ? near_core[column] : span.lanes;
        for (int kind = 0; kind < kinds; ++kind) waiting |= *moves++ & lanes;
      }
    }
  };
  frame.for_each_span({frame.core().begin - behind, frame.core().end + ahead}, rows, look_at);
  return !waiting.any();
}

}  // namespace

double Method::array_bytes(const Tile& tile, const Load& load, bool keeps_fired) {
  const double kinds = tile.dynamics.kinds();
  const double fired_rows = std::max(keeps_fired ? load.rows : 0, load.halo_rows);
  const double states = load.wanted.states && !tile.panel ? 3 : 1;
  return (load.rows * (states + kinds) + kinds * (fired_rows + load.halo_rows)) *
         tile.columns.stride * sizeof(Row);
}

bool Method::finish(Tile& tile, int given_up) {
  if (LatticeHalo* halo = tile.request.halo) {
    if (tile.panel) return true;
    halo->fired = tile.core_of(tile.fired, tile.dynamics.kinds());
    halo->undecided = tile.core_of(tile.undecided, tile.dynamics.kinds());
  } else if (tile.wraps) {
    tile.copy_rows(tile.sites.data(), 1, {0, tile.frame.rows()});
  } else if (!margin_sufficed(tile, given_up)) {
    tile.request.margin = widened(tile.request.margin);
    start(tile);
    return false;
  }
  return true;
}

}  // namespace spinjam::lattice
