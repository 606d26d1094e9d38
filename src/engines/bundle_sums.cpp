#include "bundle_sums.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "planning.hpp"
#include "spinjam/engines/engine.hpp"
#include "spinjam/observables/keys.hpp"
#include "spinjam/statistics/estimate.hpp"
#include "spinjam/tables/bundle_errors.hpp"

namespace spinjam {
namespace {

/// Each seed starts at a group of its own, so that short runs stay apart when they are merged. Up
/// to 31 evenly spaced seeds all differ, and 13 / 32 spreads consecutive ones evenly.
int group_of(const Point& point, std::int64_t sample) {
  const auto first = static_cast<std::int64_t>(point.seed % 31 * 13);
  return static_cast<int>((first + sample / point.shared_clocks) % most_groups);
}

// A group's part "energy" is called "group_07.energy". Only values are taken from a group, and
// those do not depend on the bins. So of a list of Bins it keeps just the totals, as
// "group_07+sites".
constexpr std::string_view group_word = "group_";
constexpr std::size_t prefix_size = group_word.size() + 3;

Counts totals_of(const std::vector<Bins>& list) {
  Counts totals;
  for (const Bins& bins : list)
    totals.push_back(std::accumulate(bins.begin(), bins.end(), std::uint64_t{0}));
  return totals;
}

/// The sums of all groups but one, as the observables know them.
Sums sums_without(const std::map<std::string, Sums>& groups, const std::string& left_out) {
  Sums others;
  for (const auto& [number, sums] : groups) {
    if (number != left_out) others += sums;
  }
  Sums sums;
  for (Sums::Encoded& part : others.encoded()) {
    const bool has_totals = part.name.starts_with('+');
    const Counts totals = has_totals ? others.get<Counts>(part.name) : Counts{};
    part.name.erase(0, 1);
    if (!has_totals) sums.add(part);
    for (const std::uint64_t total : totals)
      sums.part<std::vector<Bins>>(part.name).push_back({total});
  }
  return sums;
}

}  // namespace

void add_bundle(const Point& point, std::int64_t first_sample, const Sums& bundle, Sums& all) {
  all += bundle;
  const std::string group = fmt::format("{}{:02}", group_word, group_of(point, first_sample));
  for (Sums::Encoded& part : bundle.encoded()) {
    if (part.kind == "bins") {
      all.add({group + '+' + part.name, "counts", to_words(totals_of(bundle.get(part.name)))});
    } else {
      part.name = group + '.' + part.name;
      all.add(part);
    }
  }
}

Tree tables_of_bundles(const Point& point, const Sums& all,
                       const std::function<Tree(const Sums&)>& tables_of) {
  std::map<std::string, Sums> groups;
  for (Sums::Encoded& part : all.encoded()) {
    if (!part.name.starts_with(group_word)) continue;
    Sums& group = groups[part.name.substr(0, prefix_size - 1)];
    part.name.erase(0, prefix_size - 1);
    group.add(part);
  }
  std::vector<std::string> names;
  std::vector<double> sizes;
  for (const auto& [name, sums] : groups) {
    names.push_back(name);
    sizes.push_back(Spread::of(sums.get<Histogram>(".energy")).count);
  }
  Tree tables = tables_of(all);
  allow_for_bundles(tables, point.shared_clocks, sizes, [&](std::size_t group) {
    return tables_of(sums_without(groups, names[group]));
  });
  warn_of_skewed_bundles(tables, point, std::accumulate(sizes.begin(), sizes.end(), 0.0));
  return tables;
}

void allow_for_groups(const Config& config, const Task& task, Plan& plan) {
  // Measured, and kept true by tests/end_to_end/test_attempts.py: the headers of an observable's
  // datasets in a file, and the memory of a value in a std::map over its size in a file.
  constexpr double headers_per_observable = 1.5e3;
  constexpr double memory_per_byte = 4;

  const Point& point = config.points[task.point];
  const std::int64_t size = point.shared_clocks;
  const std::int64_t bundles = ceil_div(task.units.end, size) - task.units.begin / size;
  const std::int64_t groups = std::min<std::int64_t>(bundles, most_groups);
  const Setup setup = setup_of(config, point);
  const double counts = needs_of(setup).bytes;
  const Plan one =
      plan_for_measuring(config, {task.point, {0, ceil_div(bundles, groups) * size}}, 1);
  const double values = real(groups) * (one.sums_bytes - counts);
  // Bins shrink to a 128th, and all other counts but a profile take under a tenth as much as those.
  const double bytes =
      values + real(groups) * counts / (number_of(config.measure, "profile") != 0 ? 1 : 8);
  const double headers = real(groups) * real(observables_of(setup).size()) * headers_per_observable;
  // The bundle in hand, and the sums without a group, each come with a copy.
  plan.rank_memory += 4.1 * (bytes + memory_per_byte * values) + 4 * headers + 2 * plan.sums_bytes +
                      2 * plan.table_bytes;
  plan.sums_bytes += bytes;
  plan.checkpoint_bytes += bytes;
  plan.table_bytes += 1.5 * bytes + headers;
}

}  // namespace spinjam
