#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "columns.hpp"
#include "spinjam/kernel/frame.hpp"
#include "spinjam/kernel/lattice_kernel.hpp"

namespace spinjam::lattice {

/// Makes room for `size` items whose old values are not needed, with no copy beside the new array.
template <class T>
T* room_for(std::vector<T>& items, std::int64_t size) {
  if (std::ssize(items) >= size) return items.data();
  items = std::vector<T>();
  items.resize(size);
  return items.data();
}

/// A stencil as steps from one slot of a tile to others.
struct SlotStencil {
  std::vector<int> needs;  ///< Of a very large stencil only some, which may rule out most moves.
  std::vector<int> other_needs;
  std::vector<std::vector<int>> unless;
  std::vector<int> fills;
};

/// What a tile is to find out.
struct Request {
  const LatticeQuench* quench = nullptr;
  const LatticeSlab* slab = nullptr;
  Interval core = {};
  int margin = 0;  ///< In slices, on each side.
  LatticeWanted wanted = {};
  LatticeHalo* halo = nullptr;  ///< If set, the core is a neighbour's halo, whose moves go here.
  int first_strip = 0;          ///< Of the core of a panel.
};

/// The margin to try after one that was too narrow.
constexpr int widened(int margin) { return margin + margin / 4 + 1; }

/// The working memory of one tile. Arrays go by row of the frame and then by column, and those of
/// moves then by kind.
///
///     |  outer  |    margin    |      core      |    margin    |  outer  |     rows, along x
///               |<-------------------- inner ----------------->|
///
/// Only the moves of inner rows are decided. Those of the outer rows stand for all that is out of
/// sight, and stay undecided. But if the core is the whole length of a short periodic lattice, the
/// tile *wraps*: it has no margins, and its outer rows are copies of the core's, as guard columns
/// are.
struct Tile {
  Tile(const LatticeDynamics& rule, const LatticeWeave& woven, int guards_before, int guards_after,
       const std::optional<Panel>& part = std::nullopt);

  LatticeDynamics dynamics;
  LatticeWeave weave;
  std::optional<Panel> panel;  ///< Without one, the tile spans the whole width.
  Columns columns;
  std::vector<SlotStencil> stencils;
  std::vector<Columns::Link> read_links;
  std::vector<Columns::Link> fill_links;
  Position longest_wrap = most_sites;
  std::vector<Threshold> before_until;  ///< Empty, unless the run ends at a time.

  Request request;
  Frame frame;
  bool wraps = false;
  Interval inner;
  Interval with_outer;
  std::vector<Row> movable;  ///< By row and kind, the lanes in which there is a move.

  std::vector<Row> sites;  ///< A site is empty until a move is known to have filled it.
  std::vector<Row> undecided;
  // These are in use only if the request calls for them.
  std::vector<Row> initial;
  std::vector<Row> fired;
  std::vector<Row> foreign;  ///< Moves that another slab has yet to decide.
  bool keeps_fired = false;
  bool has_foreign = false;

  void take(const Request& next) {
    request = next;
    has_foreign = next.halo != nullptr;
    keeps_fired = has_foreign || next.wanted.any_moves();
  }
  /// One of the arrays of sites, as others read it.
  [[nodiscard]] LatticeState state_of(const std::vector<Row>& array) const {
    return {frame,
            weave,
            dynamics.lattice.width,
            &array[slot(0, 0)],
            columns.stride,
            columns.inside.data()};
  }
  /// The core of an array with so many Rows for each slot, as a halo has it.
  [[nodiscard]] std::vector<Row> core_of(const std::vector<Row>& array, int per_slot) const;
  /// One of the own columns, from a slice of the weave whose slots lie `step` Rows apart.
  [[nodiscard]] Row column_of(const Row* slice, int step, int column) const {
    return panel ? panel->gather(slice, step, column) : slice[std::int64_t{column} * step];
  }

  [[nodiscard]] std::int64_t slot(std::int64_t row, int column) const {
    return row * columns.stride + columns.before + column;
  }
  [[nodiscard]] std::int64_t slots() const { return std::int64_t{frame.rows()} * columns.stride; }
  /// In a tile that wraps, the row of the core that any row stands for.
  [[nodiscard]] std::int64_t wrapped(std::int64_t row) const {
    return frame.core_rows().begin + dynamics.line.wrap(row - frame.core_rows().begin);
  }
  [[nodiscard]] Row lanes_with_moves(std::int64_t row) const;
  /// Which move a lane of any slot stands for.
  [[nodiscard]] LatticeAddress address(int row, int column, int lane, int kind) const;
  /// Of two moves whose clocks tie exactly, the one for which this is less comes first.
  [[nodiscard]] std::pair<Position, int> rank_in_tie(int row, int column, int lane, int kind) const;

  /// If the tile wraps, fills those of `rows` that are outside the core with their copies.
  void copy_rows(Row* array, int per_slot, Interval rows) const;
  /// If it wraps, clears in the core the bits that were cleared in their copies among `rows`.
  void merge_rows(Row* array, int per_slot, Interval rows) const;
  /// The rows in which the inner moves can fill sites.
  [[nodiscard]] Interval filled_rows() const {
    return {inner.begin, inner.end + dynamics.fills.high.x};
  }
};

// Setting up a tile (surroundings.cpp).

/// Lays the tile over the requested core, and fills all its rows and columns with the sites before
/// the quench. `margin` overrides that of the request.
void lay_sites(Tile& tile, std::optional<int> margin = std::nullopt);
/// Marks as undecided all moves that may fire.
void lay_moves(Tile& tile, bool drops_impossible);

// Work on whole rows of sites and moves (rows.cpp).

/// Flips the sites whose draws pass the test.
void flip_drawn(Tile& tile, Purpose purpose, Threshold test);
/// Brings the guard columns of some rows up to date.
void copy_links(const Tile& tile, std::span<const Columns::Link> links, Row* array, int per_slot,
                Interval rows);
/// Fills the sites whose copies, in guard columns or outer rows, have been filled.
void merge_filled(const Tile& tile, Row* sites);
/// Marks the moves of the own columns that exist, come before `until`, and perhaps are possible.
void mark_moves(Tile& tile, bool drops_impossible);
/// Fills in `sites` what the moves have filled that fired and whose draws pass their kind's test.
void apply_fired(const Tile& tile, std::span<const Threshold> tests, Row* sites);

// Reading the clocks of the moves that fired in the core (fired.cpp).

void raise_latest(const Tile& tile, std::span<std::uint64_t> latest);
void list_moves(const Tile& tile, std::span<std::vector<KeyedMove>> moves);

}  // namespace spinjam::lattice
