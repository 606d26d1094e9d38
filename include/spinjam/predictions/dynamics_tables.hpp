#pragma once

#include <optional>

#include "spinjam/model/observables.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/tables/tree.hpp"
#include "spinjam/theory/quench.hpp"

namespace spinjam {

/// Whether the point is a chain with the paper's energy that is run to a blocked state, which a
/// priori ensembles describe.
bool ends_blocked(const Point& point);

/// The point as one of the three solved quenches, if it is one, and is run to its blocked state.
std::optional<theory::Quench> blocking_quench(const Point& point);

/// Adds the columns of `relaxation`, if it is measured, to the `time_series` of a solved quench.
void add_relaxation(Tree& tree, const theory::Quench& quench, const std::optional<Chain>& chain,
                    SiteKind kind, const Observables& measure);

/// What is known of any dynamics but the three solved quenches to their blocked states: the master
/// equation of a small system, a solved quench at the time `until`, Glauber's coarsening, and
/// the states of known models at long times. `work` bounds the multiplications. The tree has no
/// `energy` if none gives that.
Tree dynamics_tables(const Point& point, const Observables& measure, double work);

}  // namespace spinjam
