// Work on whole rows of a tile's sites and moves.
#include "tile.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/rows.cpp"
#include <hwy/foreach_target.h>

#include "slots-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

/// All links are done for so many rows at a time.
constexpr int cached_rows = 16;

void flip_drawn_sites(lattice::Tile& tile, Purpose purpose, Threshold test) {
  SlotDraws draws(tile, purpose);
  const Bits lanes = load(tile.frame.lanes());
  const Interval rows = tile.wraps ? tile.inner : tile.frame.rows_in_chain();
  for (auto row = static_cast<int>(rows.begin); row < rows.end; ++row) {
    Row* sites = &tile.sites[tile.slot(row, 0)];
    for (int column = 0; column < tile.columns.own; ++column) {
      store(sites[column], load(sites[column]) ^ draws.passing(row, column, 0, test, lanes));
    }
  }
  tile.copy_rows(tile.sites.data(), 1, {0, tile.frame.rows()});
}

void copy_all_links(const lattice::Tile& tile, std::span<const Columns::Link> links, Row* array,
                    int per_slot, Interval rows) {
  for (auto row = rows.begin; row < rows.end; row += cached_rows) {
    for (const Columns::Link& link : links) {
      copy_link(link, array + tile.slot(0, 0) * per_slot,
                {per_slot, std::int64_t{tile.columns.stride} * per_slot}, per_slot,
                rows.within({row, row + cached_rows}));
    }
  }
}

void merge_filled_sites(const lattice::Tile& tile, Row* sites) {
  const Interval rows = tile.filled_rows();
  tile.merge_rows(sites, 1, rows);
  for (auto row = rows.begin; row < rows.end; row += cached_rows) {
    for (const Columns::Link& link : tile.fill_links) {
      merge_link(link, sites + tile.slot(0, 0), {1, tile.columns.stride},
                 rows.within({row, row + cached_rows}));
    }
  }
}

void mark_all_moves(lattice::Tile& tile, bool drops_impossible) {
  const Columns& columns = tile.columns;
  const int kinds = tile.dynamics.kinds();
  const bool ends_early = !tile.before_until.empty();
  SlotDraws clocks(tile, Purpose::clock);
  for (auto row = static_cast<int>(tile.with_outer.begin); row < tile.with_outer.end; ++row) {
    const bool is_inner = tile.inner.contains(row);
    const Row* sites = &tile.sites[tile.slot(row, 0)];
    Row* moves = tile.undecided.data() + tile.slot(row, 0) * kinds;
    for (int i = -columns.before * kinds; i < 0; ++i) store(moves[i], no_bits());
    for (int i = columns.own * kinds; i < (columns.stride - columns.before) * kinds; ++i) {
      store(moves[i], no_bits());
    }
    for (int kind = 0; kind < kinds; ++kind) {
      const Bits in_row = load(tile.movable[row * kinds + kind]);
      const Row* in_column = &columns.movable[kind];
      for (int column = 0, own = columns.own; column < own; ++column) {
        Bits lanes = in_row & load(in_column[column * kinds]);
        if (is_inner && drops_impossible)
          lanes = possible(tile.stencils[kind], sites + column, lanes);
        if (ends_early) lanes = clocks.passing(row, column, kind, tile.before_until[kind], lanes);
        store(moves[column * kinds + kind], lanes);
      }
    }
  }
}

void apply_fired_moves(const lattice::Tile& tile, std::span<const Threshold> tests, Row* sites) {
  const int kinds = tile.dynamics.kinds();
  SlotDraws clocks(tile, Purpose::clock);
  for (auto row = static_cast<int>(tile.inner.begin); row < tile.inner.end; ++row) {
    for (int column = 0; column < tile.columns.own; ++column) {
      const std::int64_t slot = tile.slot(row, column);
      for (int kind = 0; kind < kinds; ++kind) {
        const Bits fired = load(tile.fired[slot * kinds + kind]);
        fill(tile.stencils[kind], sites + slot,
             clocks.passing(row, column, kind, tests[kind], fired));
      }
    }
  }
  merge_filled_sites(tile, sites);
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(flip_drawn_sites);
HWY_EXPORT(copy_all_links);
HWY_EXPORT(merge_filled_sites);
HWY_EXPORT(mark_all_moves);
HWY_EXPORT(apply_fired_moves);

void lattice::flip_drawn(Tile& tile, Purpose purpose, Threshold test) {
  HWY_DYNAMIC_DISPATCH(flip_drawn_sites)(tile, purpose, test);
}

void lattice::copy_links(const Tile& tile, std::span<const Columns::Link> links, Row* array,
                         int per_slot, Interval rows) {
  HWY_DYNAMIC_DISPATCH(copy_all_links)(tile, links, array, per_slot, rows);
}

void lattice::merge_filled(const Tile& tile, Row* sites) {
  HWY_DYNAMIC_DISPATCH(merge_filled_sites)(tile, sites);
}

void lattice::mark_moves(Tile& tile, bool drops_impossible) {
  HWY_DYNAMIC_DISPATCH(mark_all_moves)(tile, drops_impossible);
}

void lattice::apply_fired(const Tile& tile, std::span<const Threshold> tests, Row* sites) {
  HWY_DYNAMIC_DISPATCH(apply_fired_moves)(tile, tests, sites);
}

}  // namespace spinjam
#endif
