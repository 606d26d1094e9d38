#pragma once

#include <algorithm>
#include <compare>
#include <string_view>
#include <vector>

#include "spinjam/model/chain.hpp"

namespace spinjam {

/// A step from one site to another: x along the length, y across the width, z out of the plane.
struct Offset {
  int x = 0;
  int y = 0;
  int z = 0;

  Offset operator+(Offset other) const { return {x + other.x, y + other.y, z + other.z}; }
  Offset operator-(Offset other) const { return {x - other.x, y - other.y, z - other.z}; }
  auto operator<=>(const Offset&) const = default;
};

/// Axis by axis, the smaller or the larger of two offsets.
inline Offset least(Offset a, Offset b) {
  return {std::min(a.x, b.x), std::min(a.y, b.y), std::min(a.z, b.z)};
}
inline Offset greatest(Offset a, Offset b) { return a + b - least(a, b); }

/// The smallest box round some offsets. Both corners belong to it.
struct Box {
  Offset low;
  Offset high;

  static Box round(const std::vector<Offset>& offsets);
  [[nodiscard]] Box with(Box other) const {
    return {least(low, other.low), greatest(high, other.high)};
  }
  /// How many sites it spans along each axis.
  [[nodiscard]] Offset span() const { return high - low + Offset{1, 1, 1}; }
};

/// A rotation or reflection of a lattice, given by where it takes the two axes.
struct Symmetry {
  Offset x_axis;
  Offset y_axis;

  Offset operator()(Offset offset) const {
    return {offset.x * x_axis.x + offset.y * y_axis.x, offset.x * x_axis.y + offset.y * y_axis.y};
  }
};

enum class LatticeKind { chain, square, triangular };

std::string_view name_of(LatticeKind kind);

/// How sites are joined, and what lies across the length. A chain is the lattice of width 1.
/// Site (x, y) has the index x * width + y. The sites of one x are a *slice*.
struct Lattice {
  LatticeKind kind = LatticeKind::chain;
  Position width = 1;
  Boundary sides = Boundary::open;  ///< The edges at y = 0 and y = width - 1.

  [[nodiscard]] bool is_chain() const { return kind == LatticeKind::chain; }
  /// The steps to a site's nearest neighbours.
  [[nodiscard]] std::vector<Offset> neighbours() const;
  /// All rotations and reflections, the identity first.
  [[nodiscard]] std::vector<Symmetry> symmetries() const;
  /// The fewest steps between neighbours that make up an offset.
  [[nodiscard]] int distance(Offset offset) const;

  bool operator==(const Lattice&) const = default;
};

}  // namespace spinjam
