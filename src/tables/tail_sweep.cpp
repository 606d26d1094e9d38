#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <vector>

#include "spinjam/tables/bundle_errors.hpp"
#include "spinjam/tables/energy_levels.hpp"
#include "spinjam/tables/tail_tables.hpp"

namespace spinjam {
namespace {

using Indices = std::vector<std::size_t>;

/// The sets of points that differ only in their size, in the order of their first points.
std::vector<Indices> size_series(const std::vector<Point>& points) {
  std::vector<Indices> series;
  for (std::size_t index = 0; index < points.size(); ++index) {
    const Point& point = points[index];
    const auto own = std::ranges::find_if(series, [&](const Indices& indices) {
      const Point& first = points[indices.front()];
      return first.p == point.p && first.chain.boundary == point.chain.boundary &&
             first.lattice.kind == point.lattice.kind &&
             first.lattice.sides == point.lattice.sides && first.until == point.until &&
             first.tapping == point.tapping && first.seed == point.seed &&
             first.parameters == point.parameters && first.rule == point.rule;
    });
    (own == series.end() ? series.emplace_back() : *own).push_back(index);
  }
  return series;
}

Tree series_tables(const Config& config, const Tree& result, const Indices& indices) {
  std::vector<SizeHistogram> sizes;
  std::string numbers;
  for (const std::size_t index : indices) {
    const std::string point = "points/" + std::to_string(index);
    if (!result.has(point + "/histograms/energy")) continue;
    const EnergyLevels levels(config.points[index]);
    sizes.push_back({config.points[index].chain.sites,
                     levels.by_level(levels.read(result, point + "/histograms/energy")),
                     config.points[index].lattice.width});
    numbers += fmt::format("{}{}", numbers.empty() ? "" : " ", index);
  }
  Tree tree = size_tables(config.points[indices.front()], sizes);
  if (!tree.has("rate_function/value") || tree.column<double>("rate_function/value").empty()) {
    return {};
  }
  std::vector<std::string> groups;
  for (const std::size_t index : indices) groups.push_back("points/" + std::to_string(index));
  allow_for_bundles(tree, result, groups);
  tree.set_attribute("", "points", numbers);
  return tree;
}

}  // namespace

Tree sweep_tables(const Config& config, const Tree& result) {
  Tree tree;
  if (config.method != Method::direct) return tree;
  for (int number = 0; const Indices& series : size_series(config.points)) {
    Tree tables = series.size() > 1 ? series_tables(config, result, series) : Tree{};
    if (tables != Tree{}) tree.graft("sweep/" + std::to_string(number++), std::move(tables));
  }
  return tree;
}

}  // namespace spinjam
