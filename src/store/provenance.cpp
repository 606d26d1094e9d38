#include "spinjam/store/provenance.hpp"

#include <fmt/format.h>

#include "spinjam/config/config_file.hpp"
#include "spinjam/config/initial_dataset.hpp"

namespace spinjam::store {
namespace {

using Column = std::vector<std::uint64_t>;

std::string name_of(Part part) {
  return part.of == 1 ? "the whole" : fmt::format("{}/{}", part.number, part.of);
}

std::string changed_states(const Provenance& work) {
  return fmt::format("initial: the states in {} have changed",
                     work.config.points.front().initial.file);
}

}  // namespace

void Provenance::write(Tree& tree) const {
  const bool is_merged_anew =
      part.number == 0 || sample_ranges != sample_ranges_of(config, tasks_of(config, part));
  tree.set_text("config",
                (is_merged_anew ? "# Merged: /run/contents lists the seeds and samples.\n" : "") +
                    resolved_yaml(config),
                "The resolved config");
  tree.set_attribute("run", "part", part.number);
  tree.set_attribute("run", "parts", part.of);
  if (!config.points.front().initial.file.empty()) {
    tree.set_attribute("run", "initial_checksum", initial_checksum);
  }
  if (matched_checksum != 0) tree.set_attribute("run", "matched_checksum", matched_checksum);
  Column groups;
  Column points;
  Column seeds;
  Column firsts;
  Column counts;
  for (const SampleRange& range : sample_ranges) {
    groups.push_back(groups.empty() ? 0 : groups.back() + (range.point != points.back() ? 1 : 0));
    points.push_back(range.point);
    seeds.push_back(range.seed);
    firsts.push_back(range.units.begin);
    counts.push_back(range.units.size());
  }
  tree.set_column("run/contents/group", groups, "The group under /points that holds the samples");
  tree.set_column("run/contents/point", points, "Their point in the config's sweep");
  tree.set_column("run/contents/seed", seeds, "Their seed");
  tree.set_column("run/contents/first_sample", firsts, "The index of the first sample or replica");
  tree.set_column("run/contents/samples", counts, "How many samples or replicas");
}

Provenance Provenance::read(const Tree& tree, const std::string& path) {
  Provenance found;
  try {
    found.config = parse_config(tree.text("config"), "config");
    found.part = {tree.attribute<std::int64_t>("run", "part"),
                  tree.attribute<std::int64_t>("run", "parts")};
    const auto checksum = [&](const std::string& name) {
      return tree.has_attribute("run", name) ? tree.attribute<std::uint64_t>("run", name) : 0;
    };
    found.initial_checksum = checksum("initial_checksum");
    found.matched_checksum = checksum("matched_checksum");
    const auto cell = [&](const std::string& name, std::size_t row) {
      return tree.column<std::uint64_t>("run/contents/" + name).at(row);
    };
    for (std::size_t row = 0; row < tree.column<std::uint64_t>("run/contents/point").size();
         ++row) {
      const auto first = static_cast<std::int64_t>(cell("first_sample", row));
      const auto count = static_cast<std::int64_t>(cell("samples", row));
      found.sample_ranges.push_back(
          {cell("point", row), cell("seed", row), {first, first + count}});
    }
  } catch (const InputError& error) {
    throw InputError(path, error.what());
  }
  return found;
}

std::vector<SampleRange> sample_ranges_of(const Config& config, std::span<const Task> tasks) {
  std::vector<SampleRange> sample_ranges;
  for (const Task& task : tasks) {
    sample_ranges.push_back({task.point, config.points[task.point].seed, task.units});
  }
  return sample_ranges;
}

std::optional<std::string> difference(const Provenance& stored, const Provenance& wanted) {
  if (auto key = first_difference(stored.config, wanted.config)) return key;
  if (stored.part != wanted.part) {
    return fmt::format("--part: {} versus {}", name_of(stored.part), name_of(wanted.part));
  }
  if (stored.sample_ranges != wanted.sample_ranges)
    return "it is a merge of other seeds or samples";
  if (auto cause = other_initial_states(stored, wanted)) return cause;
  if (stored.matched_checksum != wanted.matched_checksum) return changed_states(wanted);
  return std::nullopt;
}

std::optional<std::string> other_initial_states(const Provenance& first, const Provenance& second) {
  if (first.initial_checksum != second.initial_checksum) return changed_states(second);
  if (first.matched_checksum == second.matched_checksum) return std::nullopt;
  if (first.matched_checksum != 0 && second.matched_checksum != 0) return changed_states(second);
  const Config& from_one = (first.matched_checksum == 0 ? first : second).config;
  if (!names_dataset(from_one.points.front().initial)) return std::nullopt;
  return "initial.dataset: /points/0/samples/configuration for all points versus each point's own";
}

}  // namespace spinjam::store
