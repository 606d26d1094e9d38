#include "spinjam/experiment/point_tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "format_1.hpp"
#include "point_group.hpp"
#include "spinjam/engines/engine.hpp"
#include "spinjam/tables/attributes.hpp"

namespace spinjam {
namespace {

/// Each part has a dataset of its own, so that measuring one thing more changes no other.
void write_sums(Tree& tree, const Sums& sums) {
  for (Sums::Encoded& part : sums.encoded()) {
    const std::string path = join_path("tally", part.name);
    tree.set_column(path, std::move(part.words), "Exact sums, for spinjam merge");
    tree.set_attribute(path, "kind", part.kind);
  }
}

/// `turn` moves what each bin holds on by so many bins.
Sums read_sums(const Tree& tree, int turn) {
  if (!tree.has("tally")) throw InputError("tally", "is missing; only simulations can be merged");
  Sums sums;
  for (const std::string& name : tree.children("tally")) {
    const std::string path = join_path("tally", name);
    const std::string kind = tree.has_attribute(path, "kind")
                                 ? tree.attribute<std::string>(path, "kind")
                                 : format_1::kind_of(name);
    sums.add({name, kind, tree.column<std::uint64_t>(path)});
    if (kind != "bins") continue;
    for (Bins& bins : sums.part<std::vector<Bins>>(name)) {
      std::ranges::rotate(bins, bins.end() - turn);
    }
  }
  return sums;
}

std::set<std::uint64_t> seeds_of(std::span<const Tree> groups) {
  std::set<std::uint64_t> seeds;
  for (const Tree& group : groups) {
    seeds.insert(group.attribute<std::uint64_t>("", "seed"));
    if (!group.has_attribute("", "seeds")) continue;
    std::istringstream list(group.attribute<std::string>("", "seeds"));
    for (std::uint64_t seed = 0; list >> seed;) seeds.insert(seed);
  }
  return seeds;
}

/// Every run fills its bins from the first on. To keep short runs of different seeds apart, each
/// seed's bins are turned when it first meets another seed, by an amount that depends on it alone.
/// Up to 127 evenly spaced seeds all get different turns, and 49 / 128, near the golden section,
/// spreads consecutive ones evenly.
int turn_for(const Tree& group) {
  if (group.has_attribute("", "seeds")) return 0;
  return static_cast<int>(group.attribute<std::uint64_t>("", "seed") % 127 * 49 % bin_count);
}

}  // namespace

Tree point_attributes(const Config& config, const Task& task) {
  const Point& point = config.points[task.point];
  Tree tree;
  tree.attributes[""] = attributes_of(config, task.point);
  tree.set_attribute("", "samples", task.units.size());
  tree.set_attribute("", "first_sample", task.units.begin);
  tree.set_attribute("", "seed", point.seed);
  tree.set_attribute("", "method", std::string(method_of(config).word));
  return tree;
}

Tree point_group(const Config& config, const Task& task, const Sums& sums) {
  const Point& point = config.points[task.point];
  Tree tree = engine_of(config, point).tables(config, point, sums);
  tree.graft("", point_attributes(config, task));
  write_sums(tree, sums);
  return tree;
}

Tree merged_point(const Config& config, const Task& task, std::span<const Tree> groups) {
  Sums sums;
  const std::set<std::uint64_t> seeds = seeds_of(groups);
  for (const Tree& group : groups) sums += read_sums(group, seeds.size() > 1 ? turn_for(group) : 0);
  Tree merged = point_group(config, task, sums);
  merged.set_attribute("", "seed", *seeds.begin());
  if (seeds.size() > 1) merged.set_attribute("", "seeds", fmt::format("{}", fmt::join(seeds, " ")));
  return merged;
}

}  // namespace spinjam
