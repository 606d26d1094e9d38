#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "spinjam/events/grid.hpp"
#include "spinjam/events/random.hpp"
#include "spinjam/events/time.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/model/stencil.hpp"

namespace spinjam::events {

/// One of a rule's moves, as the event engine needs it.
struct MoveKind {
  MoveKind(const Stencil& of, double scaled_rate, bool bonds);

  Stencil stencil;
  std::vector<Offset> reads;
  std::vector<Offset> writes;
  /// The spins that it flips. A ferromagnet's spin has the position of the bond to its right.
  std::vector<Offset> flips;
  Box read_box;
  Box write_box;
  double rate;  ///< Scaled by the TimeScale.
  SeamClock clock;
};

/// The sites of a sample at the start: 64 along x from x = 64 * `word`, in line y. A set bit is an
/// empty site. Bits past the end of the line are ignored.
using InitialSites = std::function<std::uint64_t(Position word, Position y)>;

/// The Markov process of one point, in the form that fixes what its random numbers mean.
///
/// A move is *inner* if the box of the sites that it reads lies in one cell, and a *seam move*
/// otherwise. Each cell makes its inner moves by the n-fold way, from a stream of its own. Each
/// seam move is attempted at the times of a Poisson clock of its own. docs/protocol.md has the
/// details.
struct Process {
  explicit Process(const Point& point, CellLimits limits = {});

  [[nodiscard]] int kind_count() const { return static_cast<int>(kinds.size()); }
  /// The Moment::order of a seam move, whose position may lie past a periodic edge.
  [[nodiscard]] std::uint64_t order_of(int kind, Position x, Position y) const {
    const auto site = static_cast<std::uint64_t>(grid.x.wrap(x) * grid.y.size + grid.y.wrap(y));
    return 1 + site * kinds.size() + static_cast<std::uint64_t>(kind);
  }
  /// Roughly how many moves of the simplest rules one move can cost. It only paces the protocol.
  [[nodiscard]] double effort_per_move() const;
  /// Sites that are each empty with probability p. The process must outlive them.
  [[nodiscard]] InitialSites drawn_sites(const SampleRandom& random) const;
  /// A pattern, repeated along both axes.
  [[nodiscard]] static InitialSites repeated_sites(const std::string& pattern);

  Grid grid;
  TimeScale scale;
  std::vector<MoveKind> kinds;
  /// How far a move reads before and after a site that it changes: the depth of a cell's halo.
  Offset behind;
  Offset ahead;
  bool has_bonds;     ///< Whether sites are the bonds of a ferromagnetic chain.
  bool empty_beyond;  ///< What is seen past an open edge.
  Threshold drawn_empty;
  Bits128 key;
};

}  // namespace spinjam::events
