#pragma once

#include <functional>

#include "spinjam/engines/plan.hpp"
#include "spinjam/measure/sums.hpp"
#include "spinjam/model/config.hpp"
#include "spinjam/model/task.hpp"
#include "spinjam/tables/tree.hpp"

// Samples that share clocks depend on each other, but their bundles do not. So bundles are dealt to
// *groups*, and the sums of each group are kept beside the total, as further parts of it. They then
// pass through ranks, checkpoints and merges like any others.
namespace spinjam {

/// Adds what was measured of a bundle, or of some of it, both to the total and to its group.
void add_bundle(const Point& point, std::int64_t first_sample, const Sums& bundle, Sums& all);

/// The tables of the total, with errors from the scatter among the groups.
Tree tables_of_bundles(const Point& point, const Sums& all,
                       const std::function<Tree(const Sums&)>& tables_of);

/// Adds what the groups take to a plan.
void allow_for_groups(const Config& config, const Task& task, Plan& plan);

}  // namespace spinjam
