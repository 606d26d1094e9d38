#pragma once

#include <algorithm>

#include "spinjam/model/interval.hpp"
#include "spinjam/model/point.hpp"

namespace spinjam::events {

/// Sites are stored in words of 64 along x.
inline constexpr int word_sites = 64;

/// How large a cell may be. The defaults are part of what the seeds of plain rules mean. Tests take
/// smaller cells, to have many seams in a small system.
struct CellLimits {
  int words = 256;  ///< In all its lines together.
  int lines = 128;
};

/// One direction of a system, cut into nearly equal spans.
struct Axis {
  Position size = 1;
  bool periodic = false;
  Position cells = 1;
  Position grain = 1;  ///< Cuts fall on multiples of this.

  /// The coordinates of one cell.
  [[nodiscard]] Interval span(Position cell) const;
  /// The cell of a coordinate in the system.
  [[nodiscard]] Position cell_of(Position coordinate) const;
  [[nodiscard]] bool contains(Position coordinate) const {
    return periodic || (coordinate >= 0 && coordinate < size);
  }
  /// The coordinate in the system that one past a periodic edge stands for.
  [[nodiscard]] Position wrap(Position coordinate) const { return Chain{size}.wrap(coordinate); }
};

/// The cells of a system: by default up to 16384 sites of a chain, or 128 x 128 of a lattice. They
/// do not depend on the ranks. The cells of one span of x are a *column*, and slabs are made of
/// whole columns.
struct Grid {
  Grid(const Point& point, CellLimits limits);

  [[nodiscard]] Position cells() const { return x.cells * y.cells; }
  [[nodiscard]] Position cell_at(Position column, Position row) const {
    return column * y.cells + row;
  }
  /// The columns of one of `slabs` slabs. If there are too few, the last slabs get none.
  [[nodiscard]] Interval columns_of(int slab, int slabs) const {
    return share_of(x.cells, slab, slabs);
  }
  /// How many slabs get any.
  [[nodiscard]] int busy_slabs(int slabs) const {
    return static_cast<int>(std::min<Position>(slabs, x.cells));
  }
  /// The range of x that some columns cover.
  [[nodiscard]] Interval slices_of(Interval columns) const;

  Axis x;
  Axis y;
};

}  // namespace spinjam::events
