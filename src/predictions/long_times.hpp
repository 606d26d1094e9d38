#pragma once

#include "spinjam/model/observables.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/tables/tree.hpp"

namespace spinjam {

/// Adds what is known of the point's model on an infinite lattice at long times: the groups
/// `equilibrium` and `stationary`, and notes of published values.
void add_long_times(Tree& tree, const Point& point, const Observables& measure);

}  // namespace spinjam
