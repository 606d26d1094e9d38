#pragma once

#include "spinjam/model/interval.hpp"
#include "spinjam/model/observables.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/tables/tree.hpp"

namespace spinjam::report {

/// The history of the first of the samples, run again on the event engine. From a seed, which
/// often dies at once, it is that of the longest lived of the first few.
///
/// `space_time` has some sites along x, at evenly spaced times, or at logarithmic ones if
/// `measure.times` are: `time`, and `empty` by time and then site. On a lattice, `snapshots` has
/// the same for a patch at a few times, with y running fastest. Both have the attributes `sample`,
/// and the `x`, `y`, `length` and `width` of their sites.
///
/// The sample runs for a second at most, so the picture may end early. A large system would not get
/// far in that, so a small one of the same dynamics stands in for it. `stand_in` marks a history
/// that is not the run's own.
Tree event_pictures(Point point, const Observables& measure, Interval samples);

}  // namespace spinjam::report
