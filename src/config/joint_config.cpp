#include "spinjam/config/joint_config.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "point_keys.hpp"
#include "source.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/config/keys.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/error.hpp"

namespace spinjam {
namespace {

using Texts = std::vector<std::string>;

using Configs = std::span<const Config* const>;

bool all_points(Configs configs, const auto& test) {
  return std::ranges::all_of(
      configs, [&](const Config* config) { return std::ranges::all_of(config->points, test); });
}

/// A point's value of any key that can be swept. One within `model` is looked up in its text.
std::optional<std::string> swept_value_of(const Point& point, const std::string& key) {
  if (!key.starts_with("model.")) return config::value_of(point, key);
  yaml::Node model = yaml::parse(*config::value_of(point, "model"), key, yaml::Origin::argument);
  const Texts path = config::split_at_dots(key);
  const std::string text = config::descend(model, std::span(path).subspan(1), key).text;
  if (text.empty()) return std::nullopt;
  return yaml::to_real(text) ? text : yaml::quote(text);
}

Texts all_values_of(Configs configs, const std::string& key) {
  Texts values;
  std::set<std::string> seen;
  const auto add = [&](const std::optional<std::string>& value) {
    if (value && seen.insert(*value).second) values.push_back(*value);
  };
  for (const Config* config : configs) {
    const auto axis = std::ranges::find(config->sweep, key, &SweepAxis::key);
    if (axis != config->sweep.end()) {
      std::ranges::for_each(axis->values, add);
    } else {
      for (const Point& point : config->points) add(swept_value_of(point, key));
    }
  }
  return values;
}

/// One way to lay the points of several configs out as a sweep.
struct JointLayout {
  std::string size_key;  ///< Beside the width, "length" or "sites" gives the size of a lattice.
  bool by_whole_models;  ///< Or else by the numbers within one model that the first config sweeps.
};

/// Whether a key must be left out of the joint config, because other keys already fix it.
bool is_implied(Configs configs, const std::string& key, const JointLayout& layout) {
  if ((key == "length" || key == "sites") && key != layout.size_key) return true;
  if (config::is_swept(*configs.front(), key) || !config::follows_others(key)) return false;
  return all_points(configs, [&](const Point& point) { return config::has_default(point, key); });
}

/// The keys in which the points may differ. Those in which only the files differ come first, and
/// so run slowest: the points then come file by file.
Texts joint_keys(Configs configs, const JointLayout& layout) {
  Texts keys;
  for (const Config* config : configs) {
    for (const std::string& key : config::point_keys(config->points)) {
      if (std::ranges::count(keys, key) == 0) keys.push_back(key);
    }
  }
  // The samples of several seeds are pooled, unless a sweep keeps them apart.
  const auto sweeps_seeds = [](const Config* config) { return config::is_swept(*config, "seed"); };
  if (std::ranges::none_of(configs, sweeps_seeds)) std::erase(keys, "seed");
  for (const SweepAxis& axis : configs.front()->sweep) {
    const bool is_within_model = axis.key.starts_with("model.");
    if (is_within_model && layout.by_whole_models) continue;
    std::erase(keys, is_within_model ? "model" : axis.key);
    keys.push_back(axis.key);
  }
  return keys;
}

/// All that sets a point apart from others with the same seed.
Texts physics_of(const Point& point, bool with_seed) {
  Texts values;
  for (const std::string& key : config::point_keys({&point, 1})) {
    const auto value = config::value_of(point, key);
    if (value && (with_seed || key != "seed")) values.push_back(key + ": " + *value);
  }
  return values;
}

std::optional<std::vector<std::size_t>> find_places(const Config& joint, const Config& own) {
  // A sweep over asymmetry repeats the points of other models. Repeats are matched in order.
  const bool with_seed = config::is_swept(joint, "seed");
  std::multimap<Texts, std::size_t> free;
  for (std::size_t i = 0; i < joint.points.size(); ++i) {
    free.emplace(physics_of(joint.points[i], with_seed), i);
  }
  std::vector<std::size_t> places;
  for (const Point& point : own.points) {
    const auto [found, end] = free.equal_range(physics_of(point, with_seed));
    if (found == end) return std::nullopt;
    places.push_back(free.extract(found).mapped());
  }
  return places;
}

/// The first config, swept over all values that any has.
Config sweep_over(Configs configs, const JointLayout& layout) {
  const Config& first = *configs.front();
  Texts overrides = {"sweep=null"};
  Texts axes;
  for (const std::string& key : joint_keys(configs, layout)) {
    const bool is_parameter = std::ranges::any_of(
        configs, [&](const Config* config) { return config::is_parameter(config->points, key); });
    const std::string path = is_parameter ? "parameters." + key : key;
    if (is_implied(configs, key, layout)) {
      overrides.push_back(path + "=null");
      continue;
    }
    const Texts values = all_values_of(configs, key);
    if (values.size() > 1 || config::is_swept(first, key)) {
      axes.push_back(fmt::format("{}: [{}]", yaml::quote(key), config::joined(values)));
    }
    if (!values.empty()) overrides.push_back(fmt::format("{}={}", path, values.front()));
  }
  if (!axes.empty()) overrides.push_back(fmt::format("sweep={{{}}}", config::joined(axes)));
  Config joint = parse_config(resolved_yaml(first), "config", overrides);
  for (const Config* config : configs) {
    if (!find_places(joint, *config)) throw InputError("some point has no place in it");
  }
  return joint;
}

}  // namespace

std::optional<std::string> misfit(const Config& first, const Config& second) {
  const auto common_part = [&](const Config& own) {
    Config common = own;
    common.sweep.clear();
    common.points = {first.points.front()};
    common.points.front().initial = own.points.front().initial;
    std::optional<Tapping>& tapping = common.points.front().tapping;
    const std::optional<Tapping>& own_tapping = own.points.front().tapping;
    if (!tapping || !own_tapping || tapping->tap != own_tapping->tap) tapping = own_tapping;
    common.samples = common.replicas = 1;
    common.first_sample = 0;
    return common;
  };
  const LatticeKind kind = first.points.front().lattice.kind;
  if (const LatticeKind other = second.points.front().lattice.kind; other != kind) {
    return fmt::format("lattice: {} versus {}", name_of(kind), name_of(other));
  }
  if (first.points.front().initial.in_equilibrium != second.points.front().initial.in_equilibrium) {
    return "initial: only one starts in equilibrium";
  }
  return first_difference(common_part(first), common_part(second));
}

Config joint_config(std::span<const Config* const> configs) {
  // The sizes of lattices may fit a sweep by their lengths, by their sites, or both ways.
  const Config& first = *configs.front();
  Texts size_keys = {"length", "sites"};
  if (config::is_swept(first, "sites")) std::ranges::reverse(size_keys);
  if (first.points.front().lattice.is_chain()) size_keys = {"sites"};
  std::optional<Config> smallest;
  std::string refusal;
  const bool sweeps_within_model = std::ranges::any_of(
      first.sweep, [](const SweepAxis& axis) { return axis.key.starts_with("model."); });
  for (const bool by_whole_models : {false, true}) {
    if (smallest || (!by_whole_models && !sweeps_within_model)) continue;
    for (const std::string& size_key : size_keys) {
      try {
        Config joint = sweep_over(configs, {size_key, by_whole_models});
        if (!smallest || joint.points.size() < smallest->points.size()) smallest = std::move(joint);
      } catch (const InputError& error) {
        if (refusal.empty()) refusal = error.what();
      }
    }
  }
  if (smallest) return std::move(*smallest);
  throw InputError(fmt::format("the files' points do not fit one sweep ({})", refusal));
}

std::vector<std::size_t> places_in(const Config& joint, const Config& own) {
  return find_places(joint, own).value();
}

}  // namespace spinjam
