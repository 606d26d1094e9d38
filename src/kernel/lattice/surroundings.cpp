// The geometry of a tile, and what it is given: its initial sites, its edges and its halos.
#include <algorithm>
#include <limits>
#include <stdexcept>

#include "spinjam/model/pattern.hpp"
#include "tile.hpp"

namespace spinjam::lattice {
namespace {

constexpr std::size_t most_filtered_sites = widest_pattern;

SlotStencil in_slots(const Stencil& stencil, int stride) {
  const auto steps = [&](std::span<const Offset> offsets) {
    std::vector<int> all;
    for (const Offset offset : offsets) all.push_back(offset.x * stride + offset.y);
    return all;
  };
  // A large particle that overlaps this one is likeliest to cover one of its farthest sites.
  std::vector<Offset> needs = stencil.needs.empty;
  Offset sum;
  for (const Offset site : needs) sum = sum + site;
  if (needs.size() > most_filtered_sites) {
    std::ranges::stable_sort(needs, {}, [&, count = std::ssize(needs)](Offset site) {
      const std::int64_t x = site.x * count - sum.x;
      const std::int64_t y = site.y * count - sum.y;
      return -x * x - y * y;
    });
  }
  const std::size_t first = std::min(needs.size(), most_filtered_sites);
  SlotStencil slots = {steps(std::span(needs).first(first)),
                       steps(std::span(needs).subspan(first)),
                       {},
                       steps(stencil.fills)};
  std::ranges::sort(slots.other_needs);
  for (const Condition& unless : stencil.unless) slots.unless.push_back(steps(unless.occupied));
  return slots;
}

Interval positions_in(const Frame& frame) {
  return {frame.position(frame.folds().begin, 0),
          frame.position(frame.folds().end - 1, frame.rows())};
}

/// Gives all sites whose x lies outside an interval one value.
void set_outside(Tile& tile, Interval inside, bool empty) {
  const Interval all = positions_in(tile.frame);
  const Row value = empty ? ~Row{} : Row{};
  for (const Interval side : {Interval{all.begin, inside.begin}, {inside.end, all.end}}) {
    tile.frame.for_each_span(side, {0, tile.frame.rows()}, [&](const Frame::Span& span) {
      for (auto slot = tile.slot(span.begin, -tile.columns.before);
           slot < tile.slot(span.end, -tile.columns.before); ++slot) {
        tile.sites[slot].assign(span.lanes, value);
      }
    });
  }
}

/// Calls `visit(halo, first slot of its slice, column, slot of the tile, fold)` for each slot that
/// they share.
void for_each_halo_slot(const Tile& tile, const LatticeSlab& slab, const auto& visit) {
  const auto visit_all = [&](const LatticeHalo& halo, Position start) {
    const Interval slices = positions_in(tile.frame).within({start, start + halo.slices});
    for (Position x = slices.begin; x < slices.end; ++x) {
      tile.frame.for_each_place(x, [&](int fold, int row) {
        for (int column = 0; column < tile.columns.own; ++column) {
          visit(halo, (x - start) * tile.weave.columns, column, tile.slot(row, column), fold);
        }
      });
    }
  };
  visit_all(slab.left, slab.known().begin);
  visit_all(slab.right, slab.own.end);
}

void copy_given(Tile& tile, const GivenSlices& given) {
  const Frame& frame = tile.frame;
  for (const Frame::Run& run : frame.runs()) {
    const std::span<const Frame::Piece> pieces = frame.pieces(run);
    for (auto row = run.rows.begin; row < run.rows.end; ++row) {
      Row* to = &tile.sites[tile.slot(row, 0)];
      for (const Frame::Piece& piece : pieces) {
        const Row* from = given.slots(row + piece.offset);
        if (pieces.size() == 1 && piece.turn == 0 && !tile.panel) {
          std::copy_n(from, tile.columns.own, to);
          continue;
        }
        for (int column = 0; column < tile.columns.own; ++column) {
          to[column].assign(piece.lanes, tile.column_of(from, 1, column).turned(piece.turn));
        }
      }
    }
  }
}

/// Moves a tile on to the panel of its request, and keeps its memory.
void move_panel(Tile& tile) {
  const LatticeDynamics& dynamics = tile.dynamics;
  Columns& columns = tile.columns;
  tile.panel = Panel(dynamics, tile.weave, tile.request.first_strip, tile.request.margin);
  const int guards_after = columns.stride - columns.own - columns.before;
  columns = Columns(dynamics, tile.weave, columns.before, guards_after, tile.panel);
  tile.read_links = columns.links_within(dynamics.reads.low.y, dynamics.reads.high.y);
  tile.fill_links = columns.links_within(dynamics.fills.low.y, dynamics.fills.high.y);
}

void cover(Tile& tile, int margin) {
  const Interval core = tile.request.core;
  const int ahead = tile.request.wanted.ahead;
  const Chain& line = tile.dynamics.line;
  const int reach = tile.dynamics.reach.x;
  const Interval known = tile.request.slab->known();
  tile.wraps = known == everywhere && core.size() == line.sites && tile.weave.along.folds == 1 &&
               line.sites <= tile.longest_wrap;
  if (tile.wraps) margin = reach;
  // No move exists outside the known slices, so one reach past them is as good as any margin.
  const Interval limits = {known.begin - reach - 1, known.end + reach + ahead};
  Frame& frame = tile.frame;
  frame.cover(tile.weave.strips_of(tile.request.quench->samples),
              {core, margin + 1, margin + ahead, tile.has_foreign, limits});
  if (frame.rows() > std::numeric_limits<std::uint16_t>::max()) {
    throw std::length_error("a chain of waiting moves runs through more slices than a tile holds");
  }
  const Interval rows_known = {known.begin - frame.position(frame.folds().end - 1, 0),
                               known.end - frame.position(frame.folds().begin, 0)};
  tile.inner = tile.wraps ? frame.core_rows() : rows_known.within({reach, frame.rows() - reach});
  tile.with_outer = {tile.inner.begin - reach, tile.inner.end + reach};
}

}  // namespace

Tile::Tile(const LatticeDynamics& rule, const LatticeWeave& woven, int guards_before,
           int guards_after, const std::optional<Panel>& part)
    : dynamics(rule),
      weave(woven),
      panel(part),
      columns(rule, woven, guards_before, guards_after, panel),
      read_links(columns.links_within(rule.reads.low.y, rule.reads.high.y)),
      fill_links(columns.links_within(rule.fills.low.y, rule.fills.high.y)),
      frame(woven.along, rule.line) {
  for (const Stencil& stencil : rule.stencils)
    stencils.push_back(in_slots(stencil, columns.stride));
  if (rule.until) before_until = rule.draws_before(*rule.until);
}

std::vector<Row> Tile::core_of(const std::vector<Row>& array, int per_slot) const {
  const auto fold = static_cast<int>(frame.folds().begin);
  std::vector<Row> rows;
  rows.reserve(frame.core().size() * columns.own * per_slot);
  for (auto row = frame.core_rows().begin; row < frame.core_rows().end; ++row) {
    for (int column = 0; column < columns.own; ++column) {
      const Row lanes = frame.lanes() & columns.inside[column];
      for (int i = 0; i < per_slot; ++i) {
        rows.push_back((array[slot(row, column) * per_slot + i] & lanes).turned(-fold));
      }
    }
  }
  return rows;
}

Row Tile::lanes_with_moves(std::int64_t row) const {
  Row lanes;
  for (int kind = 0; kind < dynamics.kinds(); ++kind)
    lanes |= movable[row * dynamics.kinds() + kind];
  return lanes;
}

LatticeAddress Tile::address(int row, int column, int lane, int kind) const {
  return {frame.bundle() * weave.bundle_size() + weave.sample_in(lane),
          dynamics.line.wrap(frame.position(weave.fold_in(lane), row)),
          dynamics.across().wrap(columns.first_line[lane] + column), kind, dynamics.kinds()};
}

std::pair<Position, int> Tile::rank_in_tie(int row, int column, int lane, int kind) const {
  const LatticeAddress move = address(row, column, lane, kind);
  return {move.x * dynamics.lattice.width + move.y, kind};
}

void Tile::copy_rows(Row* array, int per_slot, Interval rows) const {
  if (!wraps) return;
  const std::int64_t size = std::int64_t{columns.stride} * per_slot;
  const Interval core = frame.core_rows();
  for (const Interval side : {Interval{rows.begin, core.begin}, {core.end, rows.end}}) {
    for (auto row = side.begin; row < side.end; ++row) {
      std::copy_n(array + wrapped(row) * size, size, array + row * size);
    }
  }
}

void Tile::merge_rows(Row* array, int per_slot, Interval rows) const {
  if (!wraps) return;
  const std::int64_t size = std::int64_t{columns.stride} * per_slot;
  for (const Interval side : {Interval{rows.begin, inner.begin}, {inner.end, rows.end}}) {
    for (auto row = side.begin; row < side.end; ++row) {
      Row* original = array + wrapped(row) * size;
      for (int i = 0; i < size; ++i) original[i] &= array[row * size + i];
    }
  }
}

void lay_sites(Tile& tile, std::optional<int> margin) {
  if (tile.panel) move_panel(tile);
  cover(tile, margin.value_or(tile.request.margin));
  const LatticeSlab& slab = *tile.request.slab;
  const LatticeQuench& quench = *tile.request.quench;
  const Chain& line = tile.dynamics.line;
  const bool beyond_is_empty = tile.dynamics.beyond_ends == Beyond::empty;
  const Interval rows = {0, tile.frame.rows()};
  Row* sites = room_for(tile.sites, tile.slots());
  const bool all_empty = quench.given == nullptr && quench.p == 1;
  std::fill_n(sites, tile.slots(), all_empty ? ~Row{} : Row{});
  if (quench.given != nullptr) {
    copy_given(tile, *quench.given);
  } else if (!all_empty) {
    flip_drawn(tile, Purpose::site, Threshold::of(quench.p));
  }
  if (quench.flip_probability > 0) {
    flip_drawn(tile, Purpose::tap, Threshold::of(quench.flip_probability));
  }

  if (!all_empty || quench.flip_probability > 0) {
    if (line.is_ring() || slab.own.size() < line.sites) set_outside(tile, slab.own, true);
    for_each_halo_slot(
        tile, slab,
        [&](const LatticeHalo& halo, std::int64_t from, int column, std::int64_t to, int fold) {
          const Row told = tile.column_of(&halo.sites[from], 1, column);
          sites[to].assign(tile.frame.lanes_of({fold, fold + 1}), told.turned(fold));
        });
    copy_links(tile, tile.read_links, sites, 1, rows);
  }
  if (!line.is_ring()) set_outside(tile, {0, line.sites}, beyond_is_empty);
  for (const Columns::Outside& side : tile.columns.outside) {
    for (auto row = rows.begin; row < rows.end; ++row) {
      sites[tile.slot(row, side.column)].assign(side.lanes, side.is_empty ? side.lanes : Row{});
    }
  }
  if (tile.request.wanted.states && !tile.panel) {
    std::copy_n(sites, tile.slots(), room_for(tile.initial, tile.slots()));
  }
}

void lay_moves(Tile& tile, bool drops_impossible) {
  const LatticeSlab& slab = *tile.request.slab;
  const int kinds = tile.dynamics.kinds();
  tile.movable.assign(std::int64_t{tile.frame.rows()} * kinds, Row{});
  for (int kind = 0; kind < kinds; ++kind) {
    const Interval positions = slab.known().within(tile.dynamics.x_positions(kind));
    tile.frame.for_each_span(positions, tile.with_outer, [&](const Frame::Span& span) {
      for (int row = span.begin; row < span.end; ++row)
        tile.movable[row * kinds + kind] = span.lanes;
    });
  }
  const std::int64_t moves = tile.slots() * kinds;
  room_for(tile.undecided, moves);
  mark_moves(tile, drops_impossible);
  if (tile.keeps_fired) std::fill_n(room_for(tile.fired, moves), moves, Row{});
  if (tile.has_foreign) std::fill_n(room_for(tile.foreign, moves), moves, Row{});

  // A halo's blocked moves are dropped. Its fired ones are left to fire again, in their turn.
  const auto take_halo = [&](const LatticeHalo& halo, std::int64_t from, int column,
                             std::int64_t to, int fold) {
    const Row lanes = tile.frame.lanes_of({fold, fold + 1});
    for (int kind = 0; kind < kinds; ++kind) {
      const auto told = [&](const std::vector<Row>& marks) {
        return tile.column_of(&marks[from * kinds + kind], kinds, column).turned(fold);
      };
      const Row undecided = told(halo.undecided);
      tile.undecided[to * kinds + kind] &= ~lanes | undecided | told(halo.fired);
      if (tile.has_foreign) tile.foreign[to * kinds + kind] |= lanes & undecided;
    }
  };
  for_each_halo_slot(tile, slab, take_halo);
}

}  // namespace spinjam::lattice
