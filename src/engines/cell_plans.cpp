#include "cell_plans.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "planning.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/key_error.hpp"
#include "spinjam/parallel/cuts.hpp"

namespace spinjam {

void check_for_cells(const Point& point) {
  if (point.tapping) {
    throw KeyError("tapping",
                   "only rules whose blocked moves stay blocked can be tapped; leave tapping "
                   "out, or use moves that need only empty sites and only fill them");
  }
  const RuleFacts facts = facts_of(point);
  const int span = std::max(facts.span.x, facts.span.y);
  if (span <= widest_pattern) return;
  throw KeyError("model", fmt::format("turned on this lattice, a move spans {} sites; use "
                                      "patterns that span at most {} in every orientation",
                                      span, widest_pattern));
}

int slabs_of_columns(const Config& config, const Task& task, const events::Grid& grid, int ranks,
                     const std::function<int(int groups)>& bundle_size, double cut_columns,
                     double bytes) {
  const Point& point = config.points[task.point];
  // Ranks beyond the number of columns stand idle, so a config may cut as finely as for a kernel.
  check_slabs(config, point, point.lattice.is_chain() ? most_slabs(point.length()) : point.length(),
              ranks);
  if (config.slabs > 0) return config.slabs;

  const auto busiest_rank = [&](int slabs) {
    const int groups = ranks / slabs;
    const int bundle = bundle_size(groups);
    const std::int64_t samples =
        std::min(ceil_div(ceil_div(task.units.size(), bundle), groups) * bundle, task.units.size());
    const double columns = real(ceil_div(grid.x.cells, slabs));
    return real(samples) * (slabs == 1 ? columns : 1.05 * columns + cut_columns);
  };
  constexpr double comfortable_bytes = 1 << 30;
  int best = 1;
  for (int slabs = 2; slabs <= ranks; ++slabs) {
    if (ranks % slabs != 0 || best >= grid.x.cells || slabs > most_slabs(point.length())) continue;
    if (busiest_rank(slabs) < busiest_rank(best) || bytes / best > comfortable_bytes) best = slabs;
  }
  return best;
}

}  // namespace spinjam
