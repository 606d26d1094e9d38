#include "sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "model.hpp"
#include "point_keys.hpp"
#include "source.hpp"
#include "spinjam/config/hints.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/error.hpp"

namespace spinjam::config {
namespace {

/// The key that describes the values at a path, in which items of lists have their indices.
const Key* described_by(const std::vector<std::string>& path) {
  if (path.size() == 2 && path.front() == "parameters") return key_at("parameters").other_members;
  std::vector<std::string> names = path;
  std::erase_if(names, yaml::is_digits);
  return find_key(joined(names, "."));
}

/// Why a key has no axis, and what to do.
std::string why_not_swept(const std::string& name, const Key* key) {
  if (key == nullptr) {
    std::vector<std::string> known;
    for (const Key& each : all_keys()) {
      if (can_be_swept(each.path)) known.emplace_back(each.path);
    }
    const auto meant = nearest(name, known);
    return meant ? fmt::format("unknown key; did you mean {}?", *meant)
                 : "unknown key; sweep a parameter, or a dotted key such as tapping.cycles";
  }
  if (name == "tapping" || name == "parameters") {
    return "holds keys; sweep a parameter by its name, and any other number by its dotted key, "
           "such as tapping.cycles";
  }
  return "cannot be swept, since all points of a run share it; run a config for each value";
}

/// One value of a key, checked, in the spelling of a resolved config.
std::string resolved_text(const Entry& entry, const Key& key, const Lattice& lattice) {
  if (key.path == "model") {
    const Model model = read_model(entry, lattice);
    return entry.is_section() ? rule_yaml(model.rule, Layout::one_line) : model.rule.name;
  }
  if (key.type == Type::word || entry.is_word()) return key.word_list().at(entry.word());
  if (key.type == Type::whole) return std::to_string(entry.whole());
  if (!entry.is_formula()) return yaml::number(entry.real());
  return yaml::quote(PlacedFormula::of(entry).formula.text());
}

}  // namespace

Sweep::Sweep(const yaml::Node& root, const Lattice& lattice) : root_(root) {
  const Entry sweep = Entry(root)["sweep"];
  place_ = sweep.where();
  std::erase_if(root_.items, [](const yaml::Node& member) { return member.key == "sweep"; });
  double count = 1;  // which can overflow an integer
  for (const std::string& name : sweep.given_names()) {
    add_axis(*root.find("sweep")->find(name), lattice);
    count *= static_cast<double>(axes_.back().nodes.size());
  }
  if (count > most_points) {
    fail(fmt::format("has {} points; use at most {} in one config", count, most_points));
  }
  for (std::size_t i = axes_.size(); i-- > 0;) {
    axes_[i].stride = size_;
    size_ *= axes_[i].nodes.size();
  }
}

void Sweep::add_axis(const yaml::Node& values, const Lattice& lattice) {
  const std::string name = dotted("sweep", yaml::excerpt(values.key));
  const std::string place = locate(values.place, name);
  const yaml::Node* parameters = root_.find("parameters");
  const bool is_declared = parameters != nullptr && parameters->find(values.key) != nullptr;
  Axis axis = {{values.key, {}}, split_at_dots(values.key)};
  if (axis.path.size() == 1 && (is_declared || find_key(values.key) == nullptr)) {
    axis.path.insert(axis.path.begin(), "parameters");
  }
  const Key* key = described_by(axis.path);
  if (axis.path.size() == 2 && axis.path.front() == "parameters") {
    axis.resolved.key = axis.path.back();
  } else if (key == nullptr || !can_be_swept(key->path)) {
    throw InputError(place, why_not_swept(values.key, key));
  }
  for (const Axis& other : axes_) {
    const std::size_t common = std::min(axis.path.size(), other.path.size());
    if (axis.resolved.key == other.resolved.key ||
        std::equal(axis.path.begin(), axis.path.begin() + common, other.path.begin())) {
      throw InputError(place, fmt::format("is already set by sweep.{}; remove one of the two",
                                          other.resolved.key));
    }
  }

  // The sweep wins over a value outside it, but a mistake there is refused.
  const yaml::Node& outside = descend(root_, axis.path, place);
  if (!outside.text.empty() || !outside.items.empty()) {
    resolved_text(Entry(outside, *key, joined(axis.path, ".")), *key, lattice);
  }
  const Key list = {.path = key->path, .type = Type::axis, .most_items = most_points, .item = key};
  for (const Entry& item : Entry(values, list, name).items()) {
    axis.resolved.values.push_back(resolved_text(item, *key, lattice));
    axis.nodes.push_back(item.node_to_move());
    axis.places.push_back(item.where());
  }
  if (axis.nodes.empty()) throw InputError(place, "has no values; list some, or remove the key");
  axes_.push_back(std::move(axis));
}

Entry Sweep::at(std::size_t point) {
  for (const Axis& axis : axes_) {
    yaml::Node& target = descend(root_, axis.path, place_);
    target = axis.nodes[point / axis.stride % axis.nodes.size()];
    target.key = axis.path.back();
  }
  return Entry(root_);
}

std::size_t Sweep::model_index(std::size_t point) const {
  std::size_t index = 0;
  for (const Axis& axis : axes_) {
    if (axis.path.front() == "model")
      index += point / axis.stride % axis.nodes.size() * axis.stride;
  }
  return index;
}

std::vector<SweepAxis> Sweep::axes(const std::vector<Point>& points) const {
  std::vector<SweepAxis> all;
  for (const Axis& axis : axes_) {
    SweepAxis& resolved = all.emplace_back(axis.resolved);
    for (std::size_t point = 0; point < points.size() && resolved.key == "temperature"; ++point) {
      const std::size_t i = point / axis.stride % axis.nodes.size();
      const auto number = value_of(points[point], "temperature");
      if (axis.resolved.values[i] != "critical" || !number) continue;
      if (resolved.values[i] != "critical" && resolved.values[i] != *number) {
        throw InputError(axis.places[i],
                         "the models differ in it; give numbers, or split the sweep");
      }
      resolved.values[i] = *number;
    }
    std::set<std::string> seen;
    for (std::size_t i = 0; i < resolved.values.size(); ++i) {
      if (seen.insert(resolved.values[i]).second) continue;
      throw InputError(
          axis.places[i],
          fmt::format("{} is listed twice, and would give the same result twice; remove one",
                      yaml::excerpt(resolved.values[i])));
    }
  }
  return all;
}

void Sweep::fail(const std::string& message) const { throw InputError(place_, message); }

}  // namespace spinjam::config
