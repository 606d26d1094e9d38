// The work on whole rows before and after a window of time.
#include <algorithm>

#include "spinjam/kernel/scratch.hpp"
#include "windows.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/take_moves.cpp"
#include <hwy/foreach_target.h>

#include "slots-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

/// As `possible`. A very large stencil is tested in full only where that is cheaper than trying the
/// moves that are left.
HWY_INLINE Bits mostly_possible(const lattice::SlotStencil& stencil, const Row* sites, Bits lanes) {
  constexpr std::size_t loads_per_try = 100;
  lanes = possible(stencil, sites, lanes);
  if (HWY_LIKELY(stencil.other_needs.empty())) return lanes;
  Row left;
  store(left, lanes);
  if (left.count() * loads_per_try < stencil.other_needs.size()) return lanes;
  for (const int step : stencil.other_needs) lanes = lanes & load(sites[step]);
  return lanes;
}

/// Those of some moves that would fill a site that is not doubtful yet. The others can neither
/// fire nor cast new doubt.
HWY_INLINE Bits reaching_undoubted(const lattice::SlotStencil& stencil, const Row* undoubted,
                                   const Bits& moves) {
  Bits reaching = load(undoubted[stencil.fills.back()]);
  if (!any(moves - reaching)) return moves;
  for (const int step : stencil.fills) reaching = reaching | load(undoubted[step]);
  return moves & reaching;
}

/// Clears the sites of the moves of a row that have been tried, and were left undecided.
void cast_doubt(const lattice::Tile& tile, lattice::DoubtfulSites& doubts, std::int64_t row) {
  const int kinds = tile.dynamics.kinds();
  for (auto slot = tile.slot(row, 0); slot < tile.slot(row, tile.columns.own); ++slot) {
    for (int kind = 0; kind < kinds; ++kind) {
      const lattice::SlotStencil& stencil = tile.stencils[kind];
      const Bits moves =
          load(tile.fired[slot * kinds + kind]) & load(tile.undecided[slot * kinds + kind]);
      // Moves of earlier windows have cleared both their ends.
      const Row* undoubted = &doubts.undoubted[slot];
      const Bits ends = load(undoubted[0]) | load(undoubted[stencil.fills.back()]);
      if (any(moves & ends)) fill(stencil, &doubts.undoubted[slot], moves);
    }
  }
}

void fill_all_fired(lattice::Tile& tile, lattice::DoubtfulSites& doubts, bool is_last) {
  const int kinds = tile.dynamics.kinds();
  const bool keeps_fired = tile.keeps_fired;
  for (auto row = tile.inner.begin; row < tile.inner.end; ++row) {
    if (doubts.in_row[row] != 0 && !is_last) cast_doubt(tile, doubts, row);
    Row* sites = &tile.sites[tile.slot(row, 0)];
    Row* fired = &tile.fired[tile.slot(row, 0) * kinds];
    const Row* undecided = &tile.undecided[tile.slot(row, 0) * kinds];
    for (int column = 0, own = tile.columns.own; column < own; ++column, ++sites) {
      for (int kind = 0; kind < kinds; ++kind, ++fired, ++undecided) {
        const Bits fires = load(*fired) - load(*undecided);
        if (any(fires)) fill(tile.stencils[kind], sites, fires);
        if (is_last) {
          store(*fired, fires);
        } else if (!keeps_fired) {
          store(*fired, load(*fired) - fires);
        }
      }
    }
  }
}

/// Takes the moves whose leading bits allow that they lie in the window. Returns their number. In
/// place of their stamps, they have only those bits so far.
HWY_NOINLINE std::int64_t take_by_leading_bits(lattice::Tile& tile,
                                               const lattice::DoubtfulSites& doubts,
                                               const lattice::WindowEnd& end, SlotDraws& clocks,
                                               std::vector<lattice::TimedMove>& moves) {
  const int kinds = tile.dynamics.kinds();
  const int own = tile.columns.own;
  std::int64_t count = 0;
  for (auto row = static_cast<int>(tile.inner.begin); row < tile.inner.end; ++row) {
    const Row* sites = &tile.sites[tile.slot(row, 0)];
    Row* undecided = &tile.undecided[tile.slot(row, 0) * kinds];
    const bool has_doubts = doubts.in_row[row] != 0;
    const Row* tried = &tile.fired[tile.slot(row, 0) * kinds];
    for (int column = 0; column < own; ++column, ++sites) {
      for (int kind = 0; kind < kinds; ++kind, ++undecided, ++tried) {
        const Bits untried = load(*undecided) - load(*tried);
        if (!any(untried)) continue;
        Bits live = mostly_possible(tile.stencils[kind], sites, untried);
        store(*undecided, load(*undecided) - (untried - live));
        if (HWY_UNLIKELY(has_doubts)) {
          const Row* undoubted = &doubts.undoubted[tile.slot(row, column)];
          live = reaching_undoubted(tile.stencils[kind], undoubted, live);
        }
        if (!any(live)) continue;
        Leading planes;
        clocks.draw(row, column, kind, planes);
        const Bits due = live & planes.below(end.leading_below[kind]);
        store(*undecided, load(*undecided) - due);
        if (HWY_UNLIKELY(count + row_lanes > std::ssize(moves))) {
          grown(moves, count + count / 8 + row_lanes);
        }
        lattice::TimedMove* next = moves.data() + count;
        for_each_lane(due, [&](int lane) SPINJAM_LAMBDA {
          *next++ = {planes.in_lane(lane), static_cast<std::uint16_t>(row),
                     static_cast<std::uint16_t>(kind),
                     static_cast<std::uint32_t>(column * row_lanes + lane)};
        });
        count = next - moves.data();
      }
    }
  }
  return count;
}

lattice::TakenMoves take_window(lattice::Tile& tile, const lattice::DoubtfulSites& doubts,
                                const lattice::WindowEnd& end,
                                std::vector<lattice::TimedMove>& moves) {
  const LatticeDynamics& dynamics = tile.dynamics;
  SlotDraws clocks(tile, Purpose::clock);
  const std::int64_t count = take_by_leading_bits(tile, doubts, end, clocks, moves);
  const std::uint64_t last_stamp = end.last_stamp;
  std::uint64_t lowest = last_stamp;
  std::uint64_t highest = 0;
  lattice::TimedMove* next = moves.data();
  for (lattice::TimedMove move : std::span(moves).first(count)) {
    const std::uint64_t trailing = clocks.trailing(move.row, move.column(), move.kind, move.lane());
    move.stamp = dynamics.stamp(move.stamp << trailing_bits | trailing, move.kind);
    if (HWY_UNLIKELY(move.stamp > last_stamp)) {
      tile.undecided[move.entry_in(tile)].flip(move.lane());
      continue;
    }
    lowest = std::min(lowest, move.stamp);
    highest = std::max(highest, move.stamp);
    *next++ = move;
  }
  return {{moves.data(), next}, lowest, highest};
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(take_window);
HWY_EXPORT(fill_all_fired);

void lattice::fill_fired(Tile& tile, DoubtfulSites& doubts, bool is_last) {
  HWY_DYNAMIC_DISPATCH(fill_all_fired)(tile, doubts, is_last);
}

lattice::TakenMoves lattice::take_moves(Tile& tile, const DoubtfulSites& doubts,
                                        const WindowEnd& end, std::vector<TimedMove>& moves) {
  return HWY_DYNAMIC_DISPATCH(take_window)(tile, doubts, end, moves);
}

}  // namespace spinjam
#endif
