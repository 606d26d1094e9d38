#pragma once

#include <optional>
#include <vector>

#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/draws.hpp"

namespace spinjam {

/// A rule on a lattice, with all that the kernel derives from it once. Each stencil has its own
/// clock at each position, and its index is the *kind* of those moves.
struct LatticeDynamics {
  /// Throws InputError unless the rule stays blocked.
  explicit LatticeDynamics(const Point& point);

  Chain line;  ///< The length, and the boundary along it.
  Lattice lattice;
  Beyond beyond_ends;
  std::optional<double> until;
  CompiledRule rule;
  std::vector<Stencil> stencils;  ///< Of the rule's moves.
  Box reads = rule.facts().reads;
  Box fills = rule.facts().writes;
  /// No move reads a site, or conflicts with a move, farther away than this along each axis.
  Offset reach;
  bool one_rate = rule.facts().slowest == rule.facts().fastest;

  [[nodiscard]] int kinds() const { return static_cast<int>(stencils.size()); }
  /// One line of sites across the width.
  [[nodiscard]] Chain across() const { return {lattice.width, lattice.sides}; }
  /// Where a kind has moves: next to an open edge, only where they fill no site beyond it.
  [[nodiscard]] Interval x_positions(int kind) const;
  [[nodiscard]] Interval y_positions(int kind) const;

  /// Clocks are compared by their time *stamps*: the draws themselves if all have one rate, and
  /// otherwise the bits of their times. An exact tie goes to the lower site, and then to the lower
  /// kind.
  [[nodiscard]] std::uint64_t stamp(std::uint64_t draw, int kind) const {
    return one_rate ? draw : std::bit_cast<std::uint64_t>(clock_time(draw, stencils[kind].rate));
  }
  [[nodiscard]] double time_of(std::uint64_t stamp) const;
  /// For each kind, the test that its draws pass if their time is earlier.
  [[nodiscard]] std::vector<Threshold> draws_before(double time) const;
};

}  // namespace spinjam
