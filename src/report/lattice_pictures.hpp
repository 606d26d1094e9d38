#pragma once

#include "spinjam/model/interval.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/tables/tree.hpp"

// Samples of a lattice, replayed on the run's own clocks for their pictures. The rule must stay
// blocked, and the initial state come from no file. Columns list sites with y running fastest.
namespace spinjam::report {

/// A patch from the middle of a lattice of any size, after the quench. The column `particle`
/// numbers the moves that filled its sites, with -1 for an empty site and -2 for a defect.
/// `kind` has their kinds, and `species` their lines in the attribute `names`. Other attributes:
/// `sample`, and the patch's `x`, `y`, `length` and `width`.
Tree lattice_patch(const Point& point, std::int64_t sample);

/// The first of the samples to percolate, at that moment; nothing if the first few do not, or if
/// they are too large. The column `state` is 0 for an empty site, 1 for a defect, 2 for one that
/// conducts and 3 for one in the cluster, at every `stride` sites along both axes. Other
/// attributes: `sample`, `coverage`, and the `length` and `width` of that grid.
Tree percolating_cluster(const Point& point, Interval samples);

}  // namespace spinjam::report
