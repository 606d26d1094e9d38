#include "source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>

#include "entry.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/config/hints.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/error.hpp"
#include "yaml_tags.hpp"
#include "yaml_text.hpp"

namespace spinjam {
namespace config {
namespace {

using yaml::Node;
using Kind = Node::Kind;

/// The member or item `name` of `parent`, made if need be.
Node& member_of(Node& parent, const std::string& name, const std::string& place) {
  if (parent.kind == Kind::list) {
    const auto index = yaml::to_whole(name);
    if (index && *index < parent.items.size()) return parent.items[*index];
    throw InputError(
        place,
        fmt::format("{} is a list of {}; name an item by its index from 0, or set the whole list",
                    parent.key, parent.items.size()));
  }
  if (parent.kind != Kind::map) parent = {.kind = Kind::map, .place = place, .key = parent.key};
  if (Node* member = parent.find(name)) return *member;
  return parent.items.emplace_back(Node{.place = place, .key = name});
}

void remove_key(Node& section, std::span<const std::string> names) {
  if (names.size() == 1) {
    std::erase_if(section.items, [&](const Node& member) { return member.key == names.front(); });
  } else if (Node* member = section.find(names.front())) {
    remove_key(*member, names.subspan(1));
  }
}

/// The path of an override. Under `sweep`, a dotted key is one name, unless it picks from a list.
std::vector<std::string> path_of(const Node& root, const std::string& key) {
  std::vector<std::string> names = split_at_dots(key);
  if (names.size() < 3 || names.front() != "sweep" || yaml::is_digits(names[2])) return names;
  const Node* sweep = root.find("sweep");
  if (sweep != nullptr && sweep->find(names[1]) != nullptr) return names;
  return {"sweep", key.substr(key.find('.') + 1)};
}

/// Whether setting a key takes the place of an axis of the sweep.
bool replaces(const std::string& key, const std::string& axis) {
  const auto lies_in = [](const std::string& inner, const std::string& outer) {
    return (inner + ".").starts_with(outer + ".");
  };
  return lies_in(key, axis) || lies_in(axis, key) || key == "parameters." + axis;
}

void apply_override(Node& root, std::string_view setting) {
  const std::size_t equals = setting.find('=');
  const std::string key(yaml::trimmed(setting.substr(0, equals)));
  const std::string place = "--set " + yaml::excerpt(key.empty() ? setting : key);
  const std::vector<std::string> names = path_of(root, key);
  if (equals == std::string_view::npos || names.size() > yaml::deepest_nesting ||
      std::ranges::find(names, "") != names.end()) {
    throw InputError(place, "write KEY=VALUE, as in --set p=0.3 or --set measure.clusters=8");
  }
  const std::string typed(setting.substr(equals + 1));
  Node value = yaml::parse(typed, place, yaml::Origin::argument);
  value.place = place;
  value.key = names.back();

  // A blank, as an unset shell variable leaves, stays to be refused. So does an unknown key.
  const bool is_known =
      find_key(key) != nullptr || names.front() == "parameters" || names.front() == "sweep";
  const bool removes = value.kind == Kind::null && !yaml::trimmed(typed).empty() && is_known;
  if (removes) {
    remove_key(root, names);
  } else {
    descend(root, names, place) = std::move(value);
  }
  if (Node* sweep = root.find("sweep")) {
    std::erase_if(sweep->items, [&](const Node& axis) { return replaces(key, axis.key); });
  }
}

std::string missing_file_hint(const std::filesystem::path& path) {
  std::vector<std::string> neighbours;
  std::error_code ignored;
  const auto folder = path.has_parent_path() ? path.parent_path() : ".";
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const auto extension = entry.path().extension();
    if (extension == ".yaml" || extension == ".yml") neighbours.push_back(entry.path().stem());
  }
  std::ranges::sort(neighbours);
  const auto meant = nearest(path.stem().string(), neighbours);
  if (!meant) return "check the path";
  const auto stem = path.parent_path() / *meant;
  const bool is_yaml = std::filesystem::exists(stem.string() + ".yaml", ignored);
  return fmt::format("did you mean {}.{}?", stem.string(), is_yaml ? "yaml" : "yml");
}

}  // namespace

std::vector<std::string> split_at_dots(std::string_view key) {
  std::vector<std::string> names;
  for (std::size_t at = 0; at <= key.size(); at += names.back().size() + 1) {
    names.emplace_back(key.substr(at, key.find('.', at) - at));
  }
  return names;
}

Node& descend(Node& root, std::span<const std::string> path, const std::string& place) {
  Node* node = &root;
  for (const std::string& name : path) node = &member_of(*node, name, place);
  return *node;
}

Node nodes_of(const std::string& text, const std::string& path,
              const std::vector<std::string>& overrides) {
  Node root = yaml::parse(yaml::decode(text, path), path, yaml::Origin::file);
  if (!root.tag.empty()) yaml::refuse_tags(root, "");
  if (root.kind == Kind::scalar || root.kind == Kind::list) {
    throw InputError(root.place, fmt::format("{}; a config is lines such as model: glauber",
                                             root.kind == Kind::list ? "this is a list"
                                                                     : not_a_section(root.text)));
  }
  if (root.kind == Kind::null && overrides.empty()) {
    throw InputError(path, "is empty; a config needs at least model: and sites:, as in configs/");
  }
  root.kind = Kind::map;
  root.place = path;
  // Such keys only hold anchors, as in other programs' YAML.
  std::erase_if(root.items, [](const Node& member) { return member.key.starts_with("x-"); });
  for (const std::string& setting : overrides) apply_override(root, setting);
  yaml::refuse_tags(root, "");
  return root;
}

}  // namespace config

std::string read_config_text(const std::string& path) {
  std::string bytes(yaml::most_letters + 1, '\0');
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             std::fclose);
  if (file) bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file.get()));
  if (!file || std::ferror(file.get()) != 0) {
    const int cause = errno;
    if (cause == ENOENT) throw InputError(path, "no such file; " + config::missing_file_hint(path));
    if (cause == EISDIR) throw InputError(path, "is a folder; name a YAML file");
    throw InputError(path, fmt::format("cannot be read: {}", std::strerror(cause)));
  }
  std::string text = yaml::decode(bytes, path);
  if (bytes.size() > yaml::most_letters) {
    throw InputError(path, "is larger than 1 MiB, the limit for a config; is it the right file?");
  }
  return text;
}

std::vector<std::string> config_warnings(const std::string& text, const std::string& path,
                                         const std::vector<std::string>& overrides) {
  // PyYAML reads 2:00:00 as the number of its seconds, and writes that back. Smaller numbers than
  // this are far more often minutes that someone has typed.
  constexpr std::uint64_t least_suspect = 300;
  const yaml::Node root = config::nodes_of(text, path, overrides);
  const yaml::Node* slurm = root.find("slurm");
  const yaml::Node* time = slurm != nullptr ? slurm->find("time") : nullptr;
  if (time == nullptr || time->place.starts_with("--set ")) return {};
  const std::uint64_t number = yaml::to_whole(time->text).value_or(0);
  if (number < least_suspect) return {};
  const double hours = static_cast<double>(number) / 60;
  return {fmt::format(
      "{0}: {1} is read as minutes, as by sbatch, which makes {2}. If it is seconds, as PyYAML "
      "makes of {3}:{4:02}:{5:02}, write {1}s; if not, write {1}m",
      config::locate(time->place, "slurm.time"), number,
      hours < 48 ? fmt::format("{:.3g} hours", hours) : fmt::format("{:.4g} days", hours / 24),
      number / 3600, number / 60 % 60, number % 60)};
}

std::string place_of(const std::string& text, const std::string& path,
                     const std::vector<std::string>& overrides, const std::string& key) {
  const yaml::Node root = config::nodes_of(text, path, overrides);
  const yaml::Node* sweep = root.find("sweep");
  if (const yaml::Node* axis = sweep != nullptr ? sweep->find(key) : nullptr) {
    return config::locate(axis->place, "sweep." + key);
  }
  const yaml::Node* node = &root;
  for (const std::string& part : config::split_at_dots(key)) {
    const yaml::Node* member = node->find(part);
    if (member == nullptr) break;
    node = member;
  }
  return config::locate(node->place, key);
}

}  // namespace spinjam
