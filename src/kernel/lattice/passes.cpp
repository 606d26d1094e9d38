// Deciding moves by pairs. A pass visits the slots in turn. In each it drops the moves that are
// blocked, and fires those that wait for no undecided, conflicting, earlier move. Passes go to and
// fro, and skip the slots in which all is decided.
//
// Guard columns, and the outer rows of a tile that wraps, are brought up to date after each pass.
// Until then they show a move as undecided that may be decided, which only delays its rivals.
#include <algorithm>
#include <utility>

#include "pairs.hpp"
#include "spinjam/kernel/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/passes.cpp"
#include <hwy/foreach_target.h>

#include "slots-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

using lattice::Pairs;

struct Pass {
  std::int64_t waiting;  // entries that are left in the list
  bool decided_any;
};

/// Calls `visit(item)` for each item. The first few take no loop, which would cost more than they.
/// `known` is their number, or 0.
template <std::size_t known = 0, class Item, class Visit>
HWY_INLINE void for_each_unrolled(const std::vector<Item>& items, Visit visit) {
  constexpr std::size_t unrolled = 6;
  const Item* first = items.data();
  const std::size_t count = known > 0 ? known : items.size();
  SPINJAM_UNROLL
  for (std::size_t i = 0; i < unrolled; ++i) {
    if (i == count) return;
    visit(first[i]);
  }
  for (std::size_t i = unrolled; i < count; ++i) visit(first[i]);
}

HWY_INLINE Row& beside(Row* row, std::int64_t bytes) {
  return *reinterpret_cast<Row*>(reinterpret_cast<char*>(row) + bytes);  // NOLINT: whole Rows
}

/// Visits the list from its end, and writes what still waits to `left` from its start. Every move
/// has `rivals` rivals below it and as many above, unless that is 0.
template <bool is_exclusive, std::size_t rivals>
HWY_NOINLINE Pass visit_all(lattice::Tile& tile, Pairs& pairs, std::span<const Pairs::Moves> list,
                            Pairs::Moves* const left) {
  const std::int64_t kinds = tile.dynamics.kinds();
  const auto conflicts = std::ssize(pairs.conflicts);
  const std::int64_t stride = tile.columns.stride;
  const std::int64_t first_slot = tile.slot(0, 0);
  const Row* const inside = tile.columns.inside.data();
  const Pairs::Neighbourhood* const neighbourhoods = pairs.neighbourhoods.data();
  Row* const all_sites = tile.sites.data();
  Row* const all_undecided = tile.undecided.data();
  Row* const all_orders = pairs.lower_first.data();
  const std::int64_t first_ordered = pairs.first_row * stride;
  const Row* const foreign = tile.has_foreign ? tile.foreign.data() : nullptr;
  Row* const fired = tile.keeps_fired ? tile.fired.data() : nullptr;
  Bits decided = no_bits();
  Pairs::Moves* next = left;
  for (const Pairs::Moves* last = list.data() + list.size(); last != list.data();) {
    const Pairs::Moves& moves = *--last;
    const Pairs::Neighbourhood& around = neighbourhoods[moves.kind];
    const std::int64_t slot = first_slot + moves.row * stride + moves.column;
    const std::int64_t entry = slot * kinds + moves.kind;
    Row* const sites = all_sites + slot;
    Row* const undecided = all_undecided + entry;
    Row* const orders = all_orders + (slot - first_ordered) * conflicts;

    Bits waits = HWY_UNLIKELY(foreign != nullptr) ? load(foreign[entry]) : no_bits();
    for_each_unrolled<rivals>(around.below, [&](const Pairs::Rival& rival) SPINJAM_LAMBDA {
      waits = waits | (load(beside(undecided, rival.move)) & load(beside(orders, rival.order)));
    });
    for_each_unrolled<rivals>(around.above, [&](const Pairs::Rival& rival) SPINJAM_LAMBDA {
      waits = waits | (load(beside(undecided, rival.move)) - load(beside(orders, rival.order)));
    });
    const Bits all = load_once(*undecided);
    const Bits own = all & load(inside[moves.column]);
    Bits live = own;
    if constexpr (!is_exclusive) {
      for_each_unrolled(around.needs, [&](std::int64_t step) SPINJAM_LAMBDA {
        live = live & load(beside(sites, step));
      });
      if (around.has_unless) live = unhindered(tile.stencils[moves.kind], sites, live);
    }
    const Bits fires = live - waits;
    waits = live & waits;
    const Bits done = is_exclusive ? fires : own - waits;
    const auto clear = [&](Row& row) SPINJAM_LAMBDA { store(row, load(row) - fires); };
    if constexpr (is_exclusive) {
      const auto drop = [&](const Pairs::Rival& rival)
                            SPINJAM_LAMBDA { clear(beside(undecided, rival.move)); };
      for_each_unrolled<rivals>(around.below, drop);
      for_each_unrolled<rivals>(around.above, drop);
    }
    store(*undecided, all - done);
    decided = decided | done;
    for_each_unrolled(around.fills,
                      [&](std::int64_t step) SPINJAM_LAMBDA { clear(beside(sites, step)); });
    if (HWY_UNLIKELY(fired != nullptr)) store(fired[entry], load(fired[entry]) | fires);
    if (any(waits)) *next++ = moves;
  }
  return {next - left, any(decided)};
}

/// The version of `visit_all` for a rule.
auto visitor_for(const Pairs& pairs) {
  if (!pairs.is_exclusive) return visit_all<false, 0>;
  const auto all_have = [&](std::size_t rivals) {
    return std::ranges::all_of(pairs.neighbourhoods, [rivals](const Pairs::Neighbourhood& around) {
      return around.below.size() == rivals && around.above.size() == rivals;
    });
  };
  if (all_have(2)) return visit_all<true, 2>;
  if (all_have(3)) return visit_all<true, 3>;
  return all_have(4) ? visit_all<true, 4> : visit_all<true, 0>;
}

/// An exclusive rule does not look at the sites, but drops moves in the guards.
HWY_NOINLINE void update_guards(lattice::Tile& tile, bool is_exclusive, Interval rows) {
  constexpr int cached_rows = 16;
  const std::int64_t kinds = tile.dynamics.kinds();
  const Spacing of_sites = {1, tile.columns.stride};
  const Spacing of_moves = {kinds, tile.columns.stride * kinds};
  Row* sites = &tile.sites[tile.slot(0, 0)];
  Row* moves = &tile.undecided[tile.slot(0, 0) * kinds];
  for (auto row = rows.begin; row < rows.end; row += cached_rows) {
    const Interval some = rows.within({row, row + cached_rows});
    if (is_exclusive) {
      for (const Columns::Link& link : tile.columns.links) merge_link(link, moves, of_moves, some);
    } else {
      for (const Columns::Link& link : tile.fill_links) merge_link(link, sites, of_sites, some);
      for (const Columns::Link& link : tile.read_links) copy_link(link, sites, of_sites, 1, some);
    }
    for (const Columns::Link& link : tile.columns.links) {
      copy_link(link, moves, of_moves, kinds, some);
    }
  }
}

/// Updates the copies of all that a pass over the list may have changed.
void update_copies(lattice::Tile& tile, bool is_exclusive, std::span<const Pairs::Moves> list) {
  const int kinds = tile.dynamics.kinds();
  if (tile.wraps) {
    if (is_exclusive) {
      tile.merge_rows(tile.undecided.data(), kinds, tile.with_outer);
    } else {
      tile.merge_rows(tile.sites.data(), 1, tile.filled_rows());
    }
    update_guards(tile, is_exclusive, tile.inner);
    if (!is_exclusive) tile.copy_rows(tile.sites.data(), 1, tile.with_outer);
    tile.copy_rows(tile.undecided.data(), kinds, tile.with_outer);
    return;
  }
  const int reach = tile.dynamics.reach.x;
  const int before = is_exclusive ? reach : 0;
  const int after = 1 + (is_exclusive ? reach : tile.dynamics.fills.high.x);
  // The list ascends or descends by row. A long one is taken to have all rows between its ends.
  const bool ascends = list.front().row <= list.back().row;
  const auto [first, last] = std::minmax(list.front().row, list.back().row);
  Interval run = {first - before, first - before};
  if (std::ssize(list) > 2 * (last - first + 1)) {
    run.end = last + after;
    list = {};
  }
  for (std::size_t i = 0; i < list.size(); ++i) {
    const int row = list[ascends ? i : list.size() - 1 - i].row;
    if (row - before > run.end) {
      update_guards(tile, is_exclusive, run);
      run.begin = row - before;
    }
    run.end = row + after;
  }
  update_guards(tile, is_exclusive, run);
}

void pass_all(lattice::Tile& tile, Pairs& pairs, std::int64_t before_row) {
  std::span list = pairs.waiting;
  Pairs::Moves* spare = grown(pairs.still_waiting, std::ssize(list));
  const auto visit = visitor_for(pairs);
  bool is_reversed = false;
  while (!list.empty() && std::min(list.front().row, list.back().row) < before_row) {
    const Pass pass = visit(tile, pairs, list, spare);
    if (!pass.decided_any && pass.waiting == std::ssize(list)) break;
    update_copies(tile, pairs.is_exclusive, list);
    list = {std::exchange(spare, list.data()), static_cast<std::size_t>(pass.waiting)};
    is_reversed = !is_reversed;
  }
  if (is_reversed) std::ranges::reverse_copy(list, pairs.waiting.begin());
  pairs.waiting.resize(list.size());
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(pass_all);

void lattice::make_passes(Tile& tile, Pairs& pairs, std::int64_t before_row) {
  HWY_DYNAMIC_DISPATCH(pass_all)(tile, pairs, before_row);
}

}  // namespace spinjam
#endif
