#include "spinjam/store/point_writer.hpp"

#include <algorithm>
#include <cassert>

#include "spinjam/observables/sweeps.hpp"

namespace spinjam::store {
namespace {

/// An empty column takes as much room as a short one, and a tiny point has a dozen. From this point
/// on they are hard links, which any reader follows; only a visit of the whole file skips them.
constexpr std::size_t first_sharing_point = 200;

/// The tables of a sweep use the histogram of the energy, but not the means that follow from it.
bool serves_sweep(const std::string& path, const Dataset& dataset) {
  if (!dataset.scalar) return path.starts_with("histograms/energy/");
  if (path == "energy/effective_samples") return true;
  return !path.starts_with("energy/") && !path.starts_with("coverage/") &&
         !path.starts_with("magnetization/");
}

}  // namespace

PointWriter::PointWriter(PartialFile& file, const Config& config, std::span<const Task> tasks)
    : file_(file),
      config_(config),
      tasks_(tasks),
      has_several_sizes_(std::ranges::any_of(config.points, [&](const Point& point) {
        return point.chain.sites != config.points.front().chain.sites;
      })) {}

std::vector<Link> PointWriter::share_empty_columns(Tree& group, const std::string& name) {
  std::vector<Link> links;
  for (const auto& [path, dataset] : group.datasets) {
    if (!std::visit([](const auto& values) { return values.empty(); }, dataset.values)) continue;
    if (owners_.emplace(path, name).second) {
      empty_columns_.datasets[path] = dataset;
      empty_columns_.attributes[path] = group.attributes[path];
    } else if (empty_columns_.datasets.at(path) == dataset &&
               empty_columns_.attributes.at(path) == group.attributes[path]) {
      links.push_back({path, join_path(owners_.at(path), path)});
    }
  }
  for (const Link& link : links) {
    group.datasets.erase(link.path);
    group.attributes.erase(link.path);
  }
  return links;
}

void PointWriter::add(Tree group) {
  assert(count_ < tasks_.size());
  const std::string name = "points/" + std::to_string(count_++);
  if (has_several_sizes_) {
    kept_.attributes[name] = group.attributes.at("");
    for (const auto& [path, dataset] : group.datasets) {
      if (serves_sweep(path, dataset)) kept_.datasets[join_path(name, path)] = dataset;
    }
  }
  std::vector<Link> links;
  if (count_ > first_sharing_point) links = share_empty_columns(group, name);
  file_.add(group, name, links);
}

void PointWriter::add_sweep_tables() {
  assert(count_ == tasks_.size());
  if (!has_several_sizes_) return;
  Config by_group = config_;
  by_group.points.clear();
  for (const Task& task : tasks_) by_group.points.push_back(config_.points[task.point]);
  file_.add(tables_across_points(by_group, kept_));
}

}  // namespace spinjam::store
