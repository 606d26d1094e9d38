#include "spinjam/experiment/parts.hpp"

namespace spinjam {
namespace {

Interval units_of(const Config& config) {
  const auto first = static_cast<std::int64_t>(config.first_sample);
  return {first, first + static_cast<std::int64_t>(config.units())};
}

/// Samples that share clocks take no longer than one of them, so they stay together.
Interval bundles_of(const Config& config, const Point& point) {
  const Interval units = units_of(config);
  return {units.begin / point.shared_clocks, (units.end - 1) / point.shared_clocks + 1};
}

}  // namespace

std::uint64_t most_parts(const Config& config) {
  std::uint64_t most = 0;
  for (const Point& point : config.points) most += bundles_of(config, point).size();
  return most;
}

std::vector<Task> tasks_of(const Config& config, Part part) {
  std::vector<Task> tasks;
  std::int64_t turn = part.number - 1;  // the lowest turns get the bundles left over
  for (std::size_t point = 0; point < config.points.size(); ++point) {
    const Interval bundles = bundles_of(config, config.points[point]);
    const Interval share = share_of(bundles.size(), turn, part.of);
    const std::int64_t size = config.points[point].shared_clocks;
    const Interval units = {(bundles.begin + share.begin) * size,
                            (bundles.begin + share.end) * size};
    if (!share.empty()) tasks.push_back({point, units_of(config).within(units)});
    turn -= bundles.size() % part.of;
    if (turn < 0) turn += part.of;
  }
  return tasks;
}

}  // namespace spinjam
