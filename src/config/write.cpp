#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "measure.hpp"
#include "model.hpp"
#include "point_keys.hpp"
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

std::string initial_yaml(const Initial& initial) {
  if (initial.is_seed) return "seed";
  if (initial.is_random()) return initial.in_equilibrium ? "equilibrium" : "random";
  if (initial.file.empty()) return fmt::format("{{pattern: {}}}", yaml_of(initial.pattern));
  if (!names_dataset(initial)) return fmt::format("{{file: {}}}", yaml_of(initial.file));
  return fmt::format("{{file: {}, dataset: {}}}", yaml_of(initial.file), yaml_of(initial.dataset));
}

/// A config as a flat list, in the order in which it is written.
class Settings {
 public:
  Settings(const Config& config, Layout layout) : config_(config), layout_(layout) {
    add_point(config.points.at(0));
    add_sampling();
    add_observables(config.measure);
    add_tapping(config.points.front());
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
  void put(const std::string& key, std::string value) {
    if (!config::is_swept(config_, key)) list_.push_back({key, std::move(value)});
  }

  template <class T>
  void add(const std::string& key, const T& value) {
    if constexpr (std::is_enum_v<T>) {
      put(key, key_at(key).word_for(value));
    } else {
      put(key, yaml_of(value));
    }
  }

  /// Whether a sweep over models gives that point's by its moves.
  [[nodiscard]] bool is_typed_in_sweep(std::size_t point) const {
    std::size_t stride = config_.points.size();
    for (const SweepAxis& axis : config_.sweep) {
      stride /= axis.values.size();
      if (axis.key == "model") return axis.values[point / stride % axis.values.size()][0] == '{';
    }
    return false;
  }

  /// Adds the value of the first point that has one, and says whether the key is settled. It is not
  /// if the points differ in it, because its default follows another key that is swept.
  bool add_shared(const std::string& key, const std::string& section = "") {
    // A swept parameter with the name of a key is declared all the same, to be told from that key.
    const bool must_be_declared = !section.empty() && config::find_key(key) != nullptr;
    if (config::is_swept(config_, key) && !must_be_declared) return true;
    std::optional<std::string> shared;
    for (std::size_t i = 0; i < config_.points.size(); ++i) {
      const Point& point = config_.points[i];
      // A typed rule has its own rates, even if they are those of one of the paper's chains.
      const bool is_of_chains = key == "asymmetry" || key == "temperature" || key == "diffusion";
      if (is_of_chains && is_typed_in_sweep(i) && !point.parameters.contains(key)) continue;
      if (!section.empty() && !point.parameters.contains(key)) continue;
      const auto own = config::value_of(point, key);
      if (shared && own && own != shared) return false;
      if (!shared) shared = own;
      if (shared && !config::follows_others(key) && (section.empty() || must_be_declared)) break;
    }
    if (shared) put(section + key, *shared);
    return true;
  }

  void add_point(const Point& point) {
    put("model", config::model_yaml(point.rule, layout_));
    for (const std::string& key : config::point_keys(config_.points)) {
      if (config::is_parameter(config_.points, key)) add_shared(key, "parameters.");
    }
    for (const char* key : {"asymmetry", "temperature", "diffusion", "until", "p"}) {
      if (!config::is_parameter(config_.points, key)) add_shared(key);
    }
    add("lattice", point.lattice.kind);
    add_shared("width");
    const bool needs_sites = point.lattice.is_chain() || config::is_swept(config_, "sites");
    if (needs_sites || !add_shared("length")) add_shared("sites");
    add_shared("boundary");
    add_shared("sides");
    put("initial", initial_yaml(point.initial));
    add_shared("seed");
    const auto has_its_default = [](const Point& each) {
      return config::has_default(each, "engine");
    };
    if (!add_shared("engine") && !std::ranges::all_of(config_.points, has_its_default))
      put("engine", "auto");
    add_shared("shared_clocks");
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

  void add_tapping(const Point& point) {
    if (!point.tapping) return;
    for (const char* key : {"tapping.flip_probability", "tapping.cycles", "tapping.burn_in"}) {
      add_shared(key);
    }
    add("tapping.tap", point.tapping->tap);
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

/// A parameter may have a name such as `on` or `null`, which a reader would take for no text.
std::string name_yaml(const std::string& name) {
  return yaml::to_flag(name) || yaml::folded(name) == "null" ? yaml::quote(name) : name;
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
    text += fmt::format("{}{}:{}{}\n", section.empty() ? "" : "  ", name_yaml(key.substr(dot + 1)),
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
  for (const auto* causes : {&these, &those}) {  // parameters, and the axes of dotted keys
    for (const auto& cause : *causes) order.push_back(cause.first);
  }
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
