#pragma once

#include <vector>

#include "spinjam/measure/lattice_counts.hpp"
#include "spinjam/model/compiled_rule.hpp"

// Counts that look across the lines of a state as well as along them. A chain is read as a lattice
// of one strip and one column.
namespace spinjam {

/// The weave in which the kernels would hold a system.
LatticeWeave weave_for_measuring(const Point& point);

/// Reads the lines next to those of a column, which may lie in another strip or round a periodic
/// side. They go by columns that count on past both ends of a strip.
class NearbyLines {
 public:
  /// For lines up to `reach` away.
  NearbyLines(const Point& point, int reach);

  /// The lanes in which that line exists, and those in which its site in a row is empty.
  [[nodiscard]] const Row& inside(int column) const { return inside_[column + reach_]; }
  [[nodiscard]] Row empty(const LatticeState& state, int row, int column) const {
    Row sites;
    for (const Source& source : sources_[column + reach_]) {
      const Row& there = state.at(row, source.column);
      sites |= (source.turn == 0 ? there : there.turned(source.turn)) & source.lanes;
    }
    return sites;
  }

  /// The most memory that it takes.
  static double bytes(const Point& point, int reach);

 private:
  /// Some lanes come from a column of the state, turned.
  struct Source {
    Row lanes;
    int column;
    int turn;
  };

  int reach_;
  std::vector<Row> inside_;
  std::vector<std::vector<Source>> sources_;
};

/// Counts the *unlike bonds*: the pairs of neighbours, both in the system, of which one is empty.
/// A bond belongs to the site from which it points up the length, or else up the width.
class BondCounter {
 public:
  explicit BondCounter(const Point& point);

  /// Those of the core's sites in one column. The state must be true for one slice ahead.
  LaneTotals count(const LatticeState& state, int column);
  /// Adds those of some of its rows and lanes.
  void add(const LatticeState& state, const Frame::Span& span, int column, LaneTotals& counts);

 private:
  std::vector<Offset> steps_;
  NearbyLines lines_;
  std::vector<Row> unlike_;
};

/// Finds the samples in which some move is possible. A move belongs to the first slice that it
/// reads, or to slice 0 if that lies before an open end.
class MoveFinder {
 public:
  explicit MoveFinder(const Point& point);

  /// For how many slices past their cores states must be true.
  static int ahead(const Point& point) { return facts_of(point).span.x - 1; }

  /// `wanted` has all lanes of some samples. Those of them with a move in the core leave it.
  void drop_active(const LatticeState& state, Row& wanted);

 private:
  /// A move at one position in each lane.
  class Place;

  void drop_with(const CompiledMove& move, const LatticeState& state, Row& wanted) const;

  CompiledRule rule_;
  Chain line_;
  NearbyLines lines_;
  std::vector<const CompiledMove*> moves_;  // the last that was found comes first
};

}  // namespace spinjam
