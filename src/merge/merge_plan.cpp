#include "spinjam/merge/merge_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <set>

#include "spinjam/config/config_file.hpp"
#include "spinjam/config/joint_config.hpp"
#include "spinjam/config/keys.hpp"
#include "spinjam/engines/method.hpp"

namespace spinjam::store {
namespace {

constexpr std::size_t most_named = 12;

/// The inputs that were run from one config, cut into one number of parts.
struct Family {
  Provenance work;
  std::size_t first_input = 0;
  std::set<std::int64_t> parts = {};     ///< Those that came as files of their own.
  std::vector<std::size_t> places = {};  ///< Of its points in the joint config.
};

std::string listed(std::vector<std::string> names) {
  const std::size_t more = names.size() - std::min(names.size(), most_named);
  names.resize(names.size() - more);
  return config::joined(names) + (more > 0 ? fmt::format(" and {} more", more) : "");
}

void require_all_present(std::span<const std::string> paths) {
  std::vector<std::string> absent;
  for (const std::string& path : paths) {
    if (!is_present(path)) absent.push_back(path);
  }
  if (absent.empty()) return;
  throw InputError(listed(absent),
                   fmt::format("no such file, so {} of {} {} missing; check the name, or finish "
                               "the run with --resume",
                               absent.size(), paths.size(), absent.size() == 1 ? "is" : "are"));
}

MergeInput input_of(const std::string& path, const StoredFile& file) {
  MergeInput input = {path, {}, file.tree.attribute<double>("run", "seconds")};
  for (const Extent& extent : file.extents) input.extents[extent.path] = extent;
  return input;
}

void require_fit(const Family& first, const Provenance& work, const std::string& both) {
  auto cause = misfit(first.work.config, work.config);
  if (!cause) cause = other_initial_states(first.work, work);
  if (!cause) return;
  throw InputError(both,
                   fmt::format("do not fit ({}); results can be merged if they differ only in "
                               "their samples, seeds and points of a sweep",
                               *cause));
}

/// Adds a file's input and sources, with the points of its own config, and gives its family.
std::size_t read_input(const std::string& path, MergePlan& plan, std::vector<Family>& families) {
  const StoredFile file = read_stored_result(path);
  if (file.kind() != "simulation") {
    throw InputError(path, "holds theory, which has no samples to merge; leave it out");
  }
  const Provenance work = Provenance::read(file.tree, path);
  for (const Family& family : families) {
    if (&family != &families.front() && !other_initial_states(family.work, work)) continue;
    require_fit(family, work, plan.inputs[family.first_input].path + " and " + path);
  }
  Source source = {{}, plan.inputs.size()};
  for (std::size_t i = 0; i < work.sample_ranges.size(); ++i) {
    if (i > 0 && work.sample_ranges[i].point != source.range.point) {
      ++source.group;
      source.first_row = 0;
    }
    source.range = work.sample_ranges[i];
    plan.sources.push_back(source);
    source.first_row += source.range.units.size();
  }
  plan.inputs.push_back(input_of(path, file));
  auto family = std::ranges::find_if(families, [&](const Family& other) {
    const Config& config = other.work.config;
    return other.work.part.of == work.part.of && config.first_sample == work.config.first_sample &&
           config.units() == work.config.units() && config.points == work.config.points;
  });
  if (family == families.end()) family = families.insert(family, {work, source.input});
  family->parts.insert(work.part.number);
  return family - families.begin();
}

/// The sources' ranges of samples, with those that touch joined.
std::vector<SampleRange> joined_ranges(const MergePlan& plan) {
  std::vector<SampleRange> sample_ranges;
  for (std::size_t i = 0; i < plan.sources.size(); ++i) {
    const SampleRange& next = plan.sources[i].range;
    SampleRange* last = sample_ranges.empty() ? nullptr : &sample_ranges.back();
    if (!last || last->point != next.point || last->seed != next.seed ||
        last->units.end < next.units.begin) {
      sample_ranges.push_back(next);
    } else if (last->units.end == next.units.begin) {
      last->units.end = next.units.end;
    } else {
      const Point& point = plan.work.config.points[next.point];
      const Interval twice = last->units.within(next.units);
      throw InputError(
          fmt::format("{} and {}", plan.inputs[plan.sources[i - 1].input].path,
                      plan.inputs[plan.sources[i].input].path),
          fmt::format(
              "overlap: both hold {}s {} to {} of seed {} ({}, p = {}, {} sites), which would "
              "count twice; leave one out, or run it with another seed or first_sample",
              method_of(plan.work.config).unit, twice.begin, twice.end - 1, next.seed,
              point.rule.name, point.p, point.chain.sites));
    }
  }
  return sample_ranges;
}

bool covers(const std::vector<SampleRange>& sample_ranges, const SampleRange& wanted) {
  const SampleRange probe = {wanted.point, wanted.seed, {wanted.units.begin, everywhere.end}};
  const auto after = std::ranges::upper_bound(sample_ranges, probe);
  if (after == sample_ranges.begin()) return false;
  const SampleRange& found = *std::prev(after);
  return found.point == wanted.point && found.seed == wanted.seed &&
         found.units.end >= wanted.units.end;
}

/// Such as "parts 2, 5 of 8 are missing ...", unless other files make up for them.
std::optional<std::string> missing_parts(const Family& family, const MergePlan& plan) {
  const Config& config = family.work.config;
  const std::int64_t parts = family.work.part.of;
  std::vector<std::string> missing;
  for (std::int64_t number = 1; parts > 1 && number <= parts; ++number) {
    if (family.parts.contains(number)) continue;
    const auto is_stored = [&](const SampleRange& own) {
      return covers(plan.work.sample_ranges, {family.places[own.point], own.seed, own.units});
    };
    if (std::ranges::all_of(sample_ranges_of(config, tasks_of(config, {number, parts})), is_stored))
      continue;
    missing.push_back(std::to_string(number));
  }
  if (missing.empty()) return std::nullopt;
  return fmt::format("part{} {} of {} {} missing from the array of {}",
                     missing.size() > 1 ? "s" : "", listed(missing), parts,
                     missing.size() > 1 ? "are" : "is", plan.inputs[family.first_input].path);
}

/// Makes the config that of the single run with these ranges of samples, if there is one. Otherwise
/// it gets the lowest seed and first sample, and the most samples of any point.
void fit_config_to_samples(Provenance& work) {
  std::map<std::size_t, std::uint64_t> units;
  std::uint64_t most = 0;
  SampleRange lowest = work.sample_ranges.front();
  for (const SampleRange& range : work.sample_ranges) {
    most = std::max(most, units[range.point] += range.units.size());
    lowest.seed = std::min(lowest.seed, range.seed);
    lowest.units = std::min(lowest.units, range.units);
  }
  Config& config = work.config;
  config.first_sample = lowest.units.begin;
  config.*method_of(config).units = std::min(most, most_samples - config.first_sample);
  if (std::ranges::count(config.sweep, "seed", &SweepAxis::key) > 0) return;
  for (Point& point : config.points) point.seed = lowest.seed;
}

void note_gaps(MergePlan& plan) {
  const std::vector<SampleRange>& sample_ranges = plan.work.sample_ranges;
  const auto gap =
      std::ranges::adjacent_find(sample_ranges, [](const SampleRange& a, const SampleRange& b) {
        return a.point == b.point && a.seed == b.seed;
      });
  if (gap == sample_ranges.end()) return;
  plan.notes.push_back(fmt::format("samples {} to {} of seed {} are missing between the files",
                                   gap->units.end, std::next(gap)->units.begin - 1, gap->seed));
}

}  // namespace

MergePlan::MergePlan(std::span<const std::string> paths, bool allow_missing) {
  if (!allow_missing || std::ranges::none_of(paths, is_present)) require_all_present(paths);
  std::vector<Family> families;
  std::vector<std::size_t> family_of;
  for (const std::string& path : paths) {
    if (is_present(path)) {
      family_of.push_back(read_input(path, *this, families));
    } else {
      notes.push_back(path + " is missing");
    }
  }
  std::vector<const Config*> configs;
  for (const Family& family : families) configs.push_back(&family.work.config);
  work.config = joint_config(configs);
  work.initial_checksum = families.front().work.initial_checksum;
  for (Family& family : families) {
    family.places = places_in(work.config, family.work.config);
    work.matched_checksum = std::max(work.matched_checksum, family.work.matched_checksum);
  }
  for (Source& source : sources) {
    source.range.point = families[family_of[source.input]].places.at(source.range.point);
  }
  std::ranges::stable_sort(sources, {}, &Source::range);
  work.sample_ranges = joined_ranges(*this);

  bool lacks_parts = false;
  for (const Family& family : families) {
    const auto missing = missing_parts(family, *this);
    if (!missing) continue;
    if (!allow_missing) {
      throw InputError(*missing + "; run what is missing, or merge the rest with --allow-missing");
    }
    notes.push_back(*missing);
    lacks_parts = true;
  }
  if (lacks_parts && families.size() == 1) {
    work.part = {0, families.front().work.part.of};  // a later merge can tell what it still lacks
    return;
  }
  fit_config_to_samples(work);
  if (!lacks_parts) note_gaps(*this);
}

}  // namespace spinjam::store
