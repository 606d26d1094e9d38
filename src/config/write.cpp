#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "measure.hpp"
#include "model.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/config/initial_dataset.hpp"
#include "spinjam/config/keys.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/engines/method.hpp"

namespace spinjam {
namespace {

using config::key_at;
using config::Layout;

/// A dotted key with its value in YAML.
struct Setting {
  std::string key;
  std::string value;
};

template <class T>
std::string yaml_of(const T& value) {
  return fmt::format("{}", value);
}
std::string yaml_of(double value) { return yaml::number(value); }
std::string yaml_of(const std::string& text) { return yaml::quote(text); }
template <class T>
std::string yaml_of(const std::vector<T>& values) {
  std::vector<std::string> items;
  items.reserve(values.size());
  for (const T& value : values) items.push_back(yaml_of(value));
  return fmt::format("[{}]", config::joined(items));
}

std::string duration_yaml(double seconds) {
  if (seconds == 0) return "0";
  if (std::fmod(seconds, 3600) == 0) return fmt::format("{}h", seconds / 3600);
  if (std::fmod(seconds, 60) == 0) return fmt::format("{}m", seconds / 60);
  return fmt::format("{}s", seconds);
}

/// A config as a flat list, in the order in which it is written.
class Settings {
 public:
  Settings(const Config& config, Layout layout) : config_(config), layout_(layout) {
    add_point(config.points.at(0));
    add_sampling();
    add_observables(config.measure);
    if (const auto& tapping = config.points.front().tapping) add_tapping(*tapping);
    for (const SweepAxis& axis : config.sweep) add_axis(axis);
  }

  /// Adds the keys that change no result.
  void add_circumstances() {
    put("slabs", config_.slabs == 0 ? "auto" : yaml_of(config_.slabs));
    put("checkpoint.every",
        config_.checkpoint_every == 0 ? "never" : duration_yaml(config_.checkpoint_every));
    if (!config_.output.empty()) add("output", config_.output);
    if (config_.slurm != SlurmSettings{}) add_slurm(config_.slurm);
  }

  [[nodiscard]] const std::vector<Setting>& list() const { return list_; }

 private:
  [[nodiscard]] bool is_swept(const std::string& key) const {
    return std::ranges::count(config_.sweep, key, &SweepAxis::key) > 0;
  }

  void put(const std::string& key, std::string value) {
    if (!is_swept(key)) list_.push_back({key, std::move(value)});
  }
  template <class T>
  void add(const std::string& key, const T& value) {
    if constexpr (std::is_enum_v<T>) {
      put(key, key_at(key).word_for(value));
    } else {
      put(key, yaml_of(value));
    }
  }

  /// The first point whose model is a built-in given by its name, and whose name it `accepts`.
  [[nodiscard]] const Point* first_built_in(const auto& accepts) const {
    std::size_t stride = config_.points.size();
    for (const SweepAxis& axis : config_.sweep) {
      stride /= axis.values.size();
      if (axis.key != "model") continue;
      const auto found = std::ranges::find_if(axis.values, [&](const std::string& model) {
        return !model.starts_with('{') && accepts(model);
      });
      return found == axis.values.end()
                 ? nullptr
                 : &config_.points.at(stride * (found - axis.values.begin()));
    }
    const Point& point = config_.points.front();
    return config::is_built_in(point.rule) && accepts(point.rule.name) ? &point : nullptr;
  }

  /// Adds a key unless the points differ in it, and says whether it has. Where they differ and the
  /// key is not swept, its default follows another key that is.
  bool add_shared(const std::string& key, const auto& value_of) {
    const auto value = value_of(config_.points.front());
    const auto agrees = [&](const Point& point) { return value_of(point) == value; };
    if (!std::ranges::all_of(config_.points, agrees)) return false;
    add(key, value);
    return true;
  }

  void add_model(const Point& point) {
    put("model",
        config::is_built_in(point.rule) ? point.rule.name : config::rule_yaml(point.rule, layout_));
    if (const Point* cic = first_built_in([](const auto& name) { return name == "cic"; })) {
      add("asymmetry", cic->rule.moves.front().rate);
    }
    if (const Point* any = first_built_in([](const auto& /*name*/) { return true; })) {
      add("temperature", any->rule.origin.temperature);
    }
    if (const Point* magnet = first_built_in([](const auto& name) { return name != "cic"; })) {
      add("diffusion", magnet->rule.origin.diffusion);
    }
    put("until", point.until ? yaml_of(*point.until) : "blocked");
    add_shared("p", [](const Point& each) { return each.p; });
  }

  void add_geometry(const Point& point) {
    const auto sites_of = [](const Point& each) { return each.chain.sites; };
    add("lattice", point.lattice.kind);
    if (point.lattice.is_chain()) {
      add("sites", point.chain.sites);
    } else {
      add("width", point.lattice.width);
      const bool has_length = is_swept("sites") || is_swept("length") ||
                              add_shared("length", [](const Point& each) { return each.length(); });
      if (!has_length) add_shared("sites", sites_of);
    }
    add("boundary", point.chain.boundary);
    if (point.lattice.is_chain()) return;
    add_shared("sides", [](const Point& each) { return each.lattice.sides; });
  }

  void add_point(const Point& point) {
    add_model(point);
    add_geometry(point);
    if (point.initial.is_random()) {
      put("initial", "random");
    } else if (point.initial.file.empty()) {
      put("initial", fmt::format("{{pattern: {}}}", yaml_of(point.initial.pattern)));
    } else if (!names_dataset(point.initial)) {
      put("initial", fmt::format("{{file: {}}}", yaml_of(point.initial.file)));
    } else {
      put("initial", fmt::format("{{file: {}, dataset: {}}}", yaml_of(point.initial.file),
                                 yaml_of(point.initial.dataset)));
    }
    add("seed", point.seed);
  }

  void add_sampling() {
    add("method", config_.method);
    add("samples", config_.samples);
    add("first_sample", config_.first_sample);
    add("replicas", config_.replicas);
    add("effort", config_.effort);
  }

  void add_observables(const Observables& measure) {
    for (const MeasureKey& key : measure_keys()) {
      put(fmt::format("measure.{}", key.name), config::measure_yaml(measure, key));
    }
  }

  void add_tapping(const Tapping& tapping) {
    add("tapping.flip_probability", tapping.flip_probability);
    add("tapping.cycles", tapping.cycles);
    add("tapping.burn_in", tapping.burn_in);
    add("tapping.tap", tapping.tap);
  }

  void add_axis(const SweepAxis& axis) {
    const bool has_rules = std::ranges::any_of(
        axis.values, [](const std::string& value) { return value.starts_with('{'); });
    put("sweep." + axis.key, has_rules && layout_ == Layout::indented
                                 ? "\n    - " + config::joined(axis.values, "\n    - ")
                                 : fmt::format("[{}]", config::joined(axis.values)));
  }

  void add_slurm(const SlurmSettings& slurm) {
    add("slurm.nodes", slurm.nodes);
    add("slurm.tasks", slurm.tasks);
    put("slurm.time", duration_yaml(slurm.time));
    add("slurm.partition", slurm.partition);
    add("slurm.account", slurm.account);
    add("slurm.name", slurm.name);
    add("slurm.modules", slurm.modules);
    add("slurm.launcher", slurm.launcher);
    put("slurm.array", slurm.parts_at_once > 0
                           ? fmt::format("{}%{}", slurm.array, slurm.parts_at_once)
                           : yaml_of(slurm.array));
    add("slurm.options", slurm.options);
  }

  const Config& config_;
  Layout layout_;
  std::vector<Setting> list_;
};

std::vector<std::string_view> other_methods_keys(const Config& config) {
  std::vector<std::string_view> keys;
  for (const MethodTraits& method : all_methods()) {
    if (&method != &method_of(config))
      keys.insert(keys.end(), method.keys.begin(), method.keys.end());
  }
  return keys;
}

/// The value of each key that bears on the results.
std::map<std::string, std::string, std::less<>> causes_of(const Config& config) {
  const Settings settings(config, Layout::one_line);
  std::map<std::string, std::string, std::less<>> causes;
  for (const auto& [key, value] : settings.list()) causes[key] = value;
  if (const Initial& initial = config.points.front().initial; !initial.file.empty()) {
    // Whether naming the default dataset makes a difference, only the file can tell.
    causes["initial"] =
        fmt::format("{{file: {}, dataset: /{}}}", initial.file, bare_dataset(initial));
  }
  std::vector<std::string> axes;
  for (const SweepAxis& axis : config.sweep) axes.push_back(axis.key);
  if (!axes.empty()) causes["sweep"] = "over " + config::joined(axes, " then ");
  for (const std::string_view key : other_methods_keys(config)) causes.erase(std::string(key));
  return causes;
}

/// A long value from shortly before `difference`, the first place where it is not the other's.
std::string from_near(const std::string& value, std::size_t difference) {
  constexpr std::size_t context = 25;
  if (difference < 2 * context) return yaml::excerpt(value);
  return "..." + yaml::excerpt(value.substr(difference - context));
}

}  // namespace

std::string resolved_yaml(const Config& config) {
  Settings settings(config, Layout::indented);
  settings.add_circumstances();
  std::string text;
  std::string open_section;
  for (const auto& [key, value] : settings.list()) {
    const std::size_t dot = key.find('.');
    const std::string section = dot == std::string::npos ? "" : key.substr(0, dot);
    if (!section.empty() && section != open_section) text += section + ":\n";
    open_section = section;
    text += fmt::format("{}{}:{}{}\n", section.empty() ? "" : "  ", key_at(key).name(),
                        value.starts_with('\n') ? "" : " ", value);
  }
  return text;
}

std::vector<std::string_view> ignored_keys(const Config& config) {
  const Settings settings(config, Layout::one_line);
  std::vector<std::string_view> keys = other_methods_keys(config);
  std::erase_if(keys, [&](std::string_view key) {
    return std::ranges::find(settings.list(), key, &Setting::key)->value == key_at(key).fallback;
  });
  return keys;
}

std::optional<std::string> first_difference(const Config& first, const Config& second) {
  const auto these = causes_of(first);
  const auto those = causes_of(second);
  // A different method or set of swept keys explains why other keys are absent, so they lead.
  std::vector<std::string_view> order = {"method", "sweep"};
  for (const config::Key& key : config::all_keys()) order.push_back(key.path);
  for (const std::string_view key : order) {
    const auto value_in = [&](const auto& causes) {
      const auto found = causes.find(key);
      return found == causes.end() ? std::string("none") : found->second;
    };
    const std::string a = value_in(these);
    const std::string b = value_in(those);
    if (a == b) continue;
    const auto at = static_cast<std::size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
    return fmt::format("{}: {} versus {}", key, from_near(a, at), from_near(b, at));
  }
  return std::nullopt;
}

}  // namespace spinjam
