#include "pairs.hpp"

#include <algorithm>
#include <set>
#include <tuple>

namespace spinjam::lattice {
namespace {

/// For how many rows a waiting move is carried along.
int carried_rows(int margin) { return margin + margin / 2; }

/// A band that fits the second level of the cache, unless it would then be mostly carried moves.
int band_rows(const Tile& tile, const Pairs& pairs, int margin) {
  constexpr std::int64_t cached_rows = (160 << 10) / sizeof(Row);
  const auto per_slot = 1 + tile.dynamics.kinds() + std::ssize(pairs.conflicts);
  const auto fitting = static_cast<int>(cached_rows / (per_slot * tile.columns.stride));
  return std::max({fitting, 2 * margin, 1});
}

/// The most rows that are in hand at once, in a tile with that margin.
int rows_in_hand(const Tile& tile, const Pairs& pairs, int margin) {
  return band_rows(tile, pairs, margin) + carried_rows(margin) + 2 * tile.dynamics.reach.x;
}

/// Whether a move fills a site that another needs, a step away from it.
bool blocks_at(const Stencil& move, const Stencil& other, Offset step) {
  return std::ranges::any_of(move.fills, [&](Offset site) {
    return std::ranges::binary_search(other.needs.empty, site - step);
  });
}

Interval rows_that_move(const Tile& tile) {
  const auto is_idle = [&](std::int64_t row) { return !tile.lanes_with_moves(row).any(); };
  Interval rows = tile.with_outer;
  while (!rows.empty() && is_idle(rows.begin)) ++rows.begin;
  while (!rows.empty() && is_idle(rows.end - 1)) --rows.end;
  return rows;
}

void list_as_waiting(const Tile& tile, Interval rows, std::vector<Pairs::Moves>& waiting) {
  const int kinds = tile.dynamics.kinds();
  const int own = tile.columns.own;
  const auto carried = std::ssize(waiting);
  waiting.resize(carried + rows.size() * own * kinds);
  Pairs::Moves* next = waiting.data() + carried;
  for (auto row = rows.begin; row < rows.end; ++row) {
    for (int column = 0; column < own; ++column) {
      for (int kind = 0; kind < kinds; ++kind) {
        *next++ = {static_cast<std::uint16_t>(row), static_cast<std::uint16_t>(kind), column};
      }
    }
  }
}

}  // namespace

std::optional<std::vector<Conflict>> conflicts_of(const LatticeDynamics& dynamics) {
  constexpr std::size_t most_conflicts = 400;
  std::set<Conflict> conflicts;
  for (int reader = 0; reader < dynamics.kinds(); ++reader) {
    const std::vector<Offset>& reads = dynamics.rule.moves()[reader].reads;
    if (reads.size() > 64) return std::nullopt;
    for (int filler = 0; filler < dynamics.kinds(); ++filler) {
      for (const Offset read : reads) {
        for (const Offset filled : dynamics.stencils[filler].fills) {
          const auto from = std::tuple(filled.y, filled.x, reader);
          const auto to = std::tuple(read.y, read.x, filler);
          if (from < to) conflicts.insert({read - filled, reader, filler});
          if (to < from) conflicts.insert({filled - read, filler, reader});
        }
      }
      if (conflicts.size() > most_conflicts) return std::nullopt;
    }
  }
  std::vector sorted(conflicts.begin(), conflicts.end());
  std::ranges::stable_sort(sorted, {}, [](const Conflict& conflict) { return -conflict.step.y; });
  return sorted;
}

Pairs::Pairs(const Tile& tile, std::vector<Conflict> all)
    : conflicts(std::move(all)),
      neighbourhoods(tile.dynamics.kinds()),
      links_before(tile.columns.links_within(-tile.dynamics.reach.y, 0)),
      links_after(tile.columns.links_within(0, tile.dynamics.reach.y)) {
  constexpr std::int64_t row = sizeof(Row);
  const auto count = std::ssize(conflicts);
  for (int i = 0; i < count; ++i) {
    const auto [step, lower, upper] = conflicts[i];
    const std::int64_t slots = std::int64_t{step.x} * tile.columns.stride + step.y;
    const std::int64_t moves = slots * tile.dynamics.kinds() + upper - lower;
    neighbourhoods[lower].above.push_back({moves * row, i * row});
    neighbourhoods[upper].below.push_back({-moves * row, (i - slots * count) * row});
    const std::vector<Stencil>& stencils = tile.dynamics.stencils;
    is_exclusive = is_exclusive && blocks_at(stencils[lower], stencils[upper], step) &&
                   blocks_at(stencils[upper], stencils[lower], Offset{} - step);
  }
  for (int kind = 0; kind < tile.dynamics.kinds(); ++kind) {
    const SlotStencil& stencil = tile.stencils[kind];
    for (const int step : stencil.needs) neighbourhoods[kind].needs.push_back(step * row);
    for (const int step : stencil.fills) neighbourhoods[kind].fills.push_back(step * row);
    neighbourhoods[kind].has_unless = !stencil.unless.empty();
    is_exclusive = is_exclusive && stencil.unless.empty();
  }
}

double Pairs::bytes(const Tile& tile, const Load& load) const {
  const double in_bands = std::min<double>(load.rows, rows_in_hand(tile, *this, load.margin));
  const double rows = std::max(load.wraps ? load.rows : in_bands, load.halo_rows);
  const LatticeDynamics& dynamics = tile.dynamics;
  const double kinds = dynamics.kinds();
  const double recent = leading_bits + (dynamics.one_rate ? 0 : TimeBounds::rows_per_slot);
  const double per_column =
      rows * static_cast<double>(conflicts.size()) + (dynamics.reach.x + 1) * kinds * recent;
  return array_bytes(tile, load, load.wanted.any_moves()) +
         per_column * tile.columns.stride * sizeof(Row) +
         2 * rows * tile.columns.own * kinds * sizeof(Moves);
}

void Pairs::start(Tile& tile) {
  const LatticeQuench& quench = *tile.request.quench;
  const bool all_are_possible = quench.p == 1 && quench.given == nullptr &&
                                quench.flip_probability == 0 && tile.dynamics.line.is_ring() &&
                                tile.dynamics.across().is_ring();
  lay_sites(tile);
  lay_moves(tile, !all_are_possible);
}

bool Pairs::proceed(Tile& tile) {
  const int kinds = tile.dynamics.kinds();
  if (kinds == 0) return finish(tile);
  const int margin = tile.request.margin;
  const int reach = tile.dynamics.reach.x;
  if (!tile.dynamics.one_rate && !time_bounds) time_bounds.emplace(tile.dynamics);
  copy_links(tile, tile.columns.links, tile.undecided.data(), kinds, tile.with_outer);
  tile.copy_rows(tile.undecided.data(), kinds, tile.with_outer);
  rows_with_moves = rows_that_move(tile);

  // The ends of a tile that wraps wait for each other, and a halo must get all that can be decided.
  const std::int64_t in_hand =
      tile.wraps || tile.has_foreign
          ? tile.with_outer.size()
          : std::min<Position>(rows_in_hand(tile, *this, margin), tile.frame.rows());
  room_for(lower_first, in_hand * tile.columns.stride * std::ssize(conflicts));
  first_row = tile.with_outer.begin;
  waiting.clear();
  int given_up = -1;
  for (Interval band = {tile.inner.begin, tile.inner.begin}; band.end < tile.inner.end;) {
    const bool is_last = tile.with_outer.end - first_row <= in_hand;
    band = {band.end, is_last ? tile.inner.end : band.end + band_rows(tile, *this, margin)};
    const auto first_new = band.begin == tile.inner.begin ? first_row : band.begin + reach;
    order_clocks(tile, *this, {first_new, band.end + reach});
    list_as_waiting(tile, band, waiting);
    const std::int64_t first_carried = is_last ? band.end : band.end - carried_rows(margin);
    make_passes(tile, *this, first_carried);
    if (is_last) break;

    const auto carried = std::ranges::lower_bound(waiting, first_carried, {}, &Moves::row);
    if (carried != waiting.begin()) given_up = std::prev(carried)->row;
    waiting.erase(waiting.begin(), carried);
    const std::int64_t first_kept = (waiting.empty() ? band.end : waiting.front().row) - reach;
    const int guards = tile.columns.before;
    std::copy(orders_of(tile, first_kept, -guards), orders_of(tile, band.end + reach, -guards),
              lower_first.data());
    first_row = first_kept;
  }
  if (is_exclusive) merge_filled(tile, tile.sites.data());
  return finish(tile, given_up);
}

}  // namespace spinjam::lattice
