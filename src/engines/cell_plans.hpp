#pragma once

#include <functional>

#include "spinjam/events/grid.hpp"
#include "spinjam/model/config.hpp"
#include "spinjam/model/task.hpp"

// What the engines of events and of attempts, which both cut a system into cells, share in checking
// and planning a run.
namespace spinjam {

/// Throws KeyError for tapping, and for a move that reaches past the next cell.
void check_for_cells(const Point& point);

/// The config's `slabs`, or else the divisor of the ranks that is the fastest, or that memory calls
/// for. A cut costs as much as `cut_columns` columns, and a whole system takes `bytes`.
int slabs_of_columns(const Config& config, const Task& task, const events::Grid& grid, int ranks,
                     const std::function<int(int groups)>& bundle_size, double cut_columns,
                     double bytes);

}  // namespace spinjam
