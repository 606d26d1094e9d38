#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <tuple>

#include "entry.hpp"
#include "measure.hpp"
#include "points.hpp"
#include "source.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/config/initial_dataset.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/key_error.hpp"
#include "spinjam/model/pattern.hpp"
#include "spinjam/observables/observable.hpp"

namespace spinjam {
namespace {

namespace fs = std::filesystem;
using config::Entry;

template <class T>
std::vector<T> read_list(const Entry& entry, T (Entry::*read_one)() const) {
  std::vector<T> values;
  for (const Entry& item : entry.items()) values.push_back((item.*read_one)());
  return values;
}

/// No shell has seen the path, so ~ is expanded here.
fs::path read_path(const Entry& entry) {
  const std::string typed = entry.text();
  const char* home = std::getenv("HOME");
  return typed.starts_with("~/") && home != nullptr ? home + typed.substr(1) : typed;
}

std::string find_initial_file(const Entry& entry, const fs::path& config_path) {
  fs::path file = read_path(entry);
  std::error_code ignored;
  if (!fs::exists(file, ignored)) file = config_path.parent_path() / file;
  // Not normalised past a "..", which means something else after a symbolic link.
  if (file.is_relative()) file = fs::absolute(file);
  if (std::ranges::find(file, fs::path("..")) == file.end()) file = file.lexically_normal();
  entry.check_text(file);
  return file;
}

std::string read_initial_pattern(const Entry& entry, const Lattice& lattice) {
  std::string pattern = yaml::folded(entry.text());
  if (pattern.find_first_not_of(lattice.is_chain() ? "ox" : "ox/") != std::string::npos) {
    entry.fail(
        fmt::format("\"{}\" is not a pattern; write o (empty) and x (occupied), as in oox, "
                    "or initial: {{file: NAME}}",
                    yaml::excerpt(entry.text())));
  }
  if (is_ragged(pattern) || shape_of(pattern).x == 0) {
    entry.fail(fmt::format("\"{}\" is ragged; give the parts between the slashes one length",
                           yaml::excerpt(entry.text())));
  }
  return pattern;
}

Initial read_initial(const Entry& entry, const Lattice& lattice, const fs::path& config_path) {
  Initial initial;
  if (entry.is_word()) {
    const std::string word = config::key_at("initial").word_list().at(entry.word());
    initial.is_seed = word == "seed";
    initial.in_equilibrium = word == "equilibrium";
    if (initial.is_seed) initial.pattern = "o";
    return initial;
  }
  if (entry["file"].is_given()) {
    if (entry["pattern"].is_given()) entry.fail("has both a pattern and a file; keep one");
    initial.file = find_initial_file(entry["file"], config_path);
    initial.dataset = entry["dataset"].text();
    if (entry["dataset"].is_given() && !names_dataset(initial))
      initial.dataset = bare_dataset(initial);
  } else if (entry["dataset"].is_given()) {
    entry["dataset"].fail("needs the file that holds it; add file: NAME");
  } else if (entry["pattern"].is_given()) {
    initial.pattern = read_initial_pattern(entry["pattern"], lattice);
  }
  return initial;
}

SlurmSettings read_slurm(const Entry& entry) {
  SlurmSettings slurm;
  slurm.nodes = entry["nodes"].small_whole();
  slurm.tasks = entry["tasks"].small_whole();
  slurm.time = entry["time"].seconds();
  slurm.partition = entry["partition"].text();
  slurm.account = entry["account"].text();
  slurm.name = entry["name"].text();
  slurm.modules = read_list(entry["modules"], &Entry::text);
  slurm.launcher = entry["launcher"].text();
  std::tie(slurm.array, slurm.parts_at_once) = entry["array"].whole_and_limit();
  slurm.options = read_list(entry["options"], &Entry::text);
  return slurm;
}

std::string read_output(const Entry& entry, const fs::path& config_path) {
  std::string output =
      entry.is_given() ? read_path(entry).string() : config_path.stem().string() + ".h5";
  entry.check_text(output);
  return output;
}

}  // namespace

Config parse_config(const std::string& text, const std::string& path,
                    const std::vector<std::string>& overrides) {
  const yaml::Node nodes = config::nodes_of(text, path, overrides);
  const Entry root(nodes);
  Point shared;
  shared.lattice.kind = static_cast<LatticeKind>(root["lattice"].word());
  shared.initial = read_initial(root["initial"], shared.lattice, path);

  Config config;
  config.samples = root["samples"].whole();
  config.first_sample = root["first_sample"].whole();
  config.slabs = root["slabs"].is_word() ? 0 : root["slabs"].small_whole();
  config.method = static_cast<Method>(root["method"].word());
  config.replicas = root["replicas"].whole();
  config.effort = root["effort"].real();
  config.measure = config::read_measure(root["measure"]);
  const Entry every = root["checkpoint"]["every"];
  config.checkpoint_every = every.is_word() ? 0 : every.seconds();
  config.output = read_output(root["output"], path);
  config.slurm = read_slurm(root["slurm"]);
  config::read_points(nodes, shared, config);
  for (const Point& point : config.points) {
    if (point.until) config::round_times_to(*point.until, config.measure);
  }
  if (config.first_sample + config.units() > most_samples) {
    root["first_sample"].fail(fmt::format("with {} more, the index would pass 1e15; use at most {}",
                                          config.units(), most_samples - config.units()));
  }
  try {
    for (const Point& point : config.points) check_observables({point, config.measure});
  } catch (const KeyError& error) {
    throw InputError(place_of(text, path, overrides, error.key()), error.what());
  }
  return config;
}

Config load_config(const std::string& path, const std::vector<std::string>& overrides) {
  return parse_config(read_config_text(path), path, overrides);
}

}  // namespace spinjam
