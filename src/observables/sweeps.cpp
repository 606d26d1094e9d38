#include "spinjam/observables/sweeps.hpp"

#include <algorithm>

#include "spinjam/observables/observable.hpp"
#include "spinjam/tables/attributes.hpp"
#include "spinjam/tables/tail_tables.hpp"

namespace spinjam {
namespace {

/// Gives a group the attributes that its points share: those of the first, but for its size.
void describe(Tree& group, const std::vector<std::string>& names, const Tree& result) {
  const std::string points = group.attribute<std::string>("", "points");
  const std::string first = "points/" + points.substr(0, points.find(' '));
  for (const std::string& name : names) {
    const bool is_size = name == "sites" || name == "length" || name == "width";
    if (is_size || !result.has_attribute(first, name)) continue;
    group.set_attribute("", name, result.attributes.at(first).at(name));
  }
}

}  // namespace

Tree tables_across_points(const Config& config, const Tree& result) {
  if (config.points.empty()) return {};
  // The sizes of a merged file may have different seeds. Only a sweep keeps seeds apart.
  const std::uint64_t seed = config.points.front().seed;
  const auto has_other_seed = [&](const Point& point) { return point.seed != seed; };
  if (!sweeps(config, "seed") && std::ranges::any_of(config.points, has_other_seed)) {
    Config pooled = config;
    for (Point& point : pooled.points) point.seed = seed;
    return tables_across_points(pooled, result);
  }
  std::vector<Tree> groups;
  const auto add = [&](const Tree& tables) {
    const auto same = std::ranges::find(
        groups, tables.attribute<std::string>("", "points"),
        [](const Tree& group) { return group.attribute<std::string>("", "points"); });
    (same == groups.end() ? groups.emplace_back() : *same).graft("", tables);
  };
  for (const Observable* observable : observables_of({config.points.front(), config.measure})) {
    std::ranges::for_each(observable->across_points(config.points, result), add);
  }
  const Tree tails = sweep_tables(config, result);
  for (std::size_t i = 0; tails.has("sweep/" + std::to_string(i)); ++i) {
    add(tails.branch("sweep/" + std::to_string(i)));
  }
  std::vector<std::string> names = attribute_names(config);
  if (sweeps(config, "seed")) names.emplace_back("seed");
  Tree tree;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    describe(groups[i], names, result);
    tree.graft("sweep/" + std::to_string(i), groups[i]);
  }
  return tree;
}

}  // namespace spinjam
