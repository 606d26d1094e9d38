#include "spinjam/tables/tree.hpp"

#include <algorithm>
#include <set>
#include <sstream>
#include <type_traits>
#include <utility>

namespace spinjam {
namespace {

/// Calls `visit(rest of the path, value)` for each entry below `group`.
template <class Map, class Visit>
void for_each_below(const Map& entries, const std::string& group, Visit visit) {
  const std::string prefix = group.empty() ? "" : group + "/";
  for (auto it = entries.lower_bound(prefix); it != entries.end() && it->first.starts_with(prefix);
       ++it) {
    if (!it->first.empty()) visit(it->first.substr(prefix.size()), it->second);
  }
}

}  // namespace

std::string join_path(const std::string& group, const std::string& name) {
  return group.empty() || name.empty() ? group + name : group + "/" + name;
}

void Tree::set_column(const std::string& path, Values values, const std::string& description) {
  datasets[path] = {std::move(values), false};
  set_attribute(path, "description", description);
}

void Tree::set_scalar(const std::string& path, double value, const std::string& description) {
  datasets[path] = {std::vector{value}, true};
  set_attribute(path, "description", description);
}

void Tree::set_text(const std::string& path, std::string text, const std::string& description) {
  datasets[path] = {std::move(text), true};
  set_attribute(path, "description", description);
}

void Tree::set_text_column(const std::string& path, const std::vector<std::string>& rows,
                           const std::string& description) {
  std::string lines;
  for (std::string row : rows) {
    std::ranges::replace(row, '\n', ' ');
    lines += row + "\n";
  }
  set_column(path, std::move(lines), description);
}

std::vector<double> numbers_of(const Dataset& dataset) {
  return std::visit(
      []<class T>(const T& values) {
        if constexpr (std::is_same_v<T, std::string>) {
          return std::vector<double>{};
        } else {
          return std::vector<double>(values.begin(), values.end());
        }
      },
      dataset.values);
}

std::vector<std::string> text_rows(const Dataset& dataset) {
  std::vector<std::string> rows;
  const auto* text = std::get_if<std::string>(&dataset.values);
  if (text == nullptr || dataset.scalar) return rows;
  std::istringstream lines(*text);
  for (std::string row; std::getline(lines, row);) rows.push_back(row);
  return rows;
}

void Tree::set_attribute(const std::string& path, const std::string& name, Attribute value) {
  attributes[path][name] = std::move(value);
}

bool Tree::has(const std::string& path) const {
  return datasets.contains(path) || attributes.contains(path) || !children(path).empty();
}

bool Tree::has_attribute(const std::string& path, const std::string& name) const {
  const auto found = attributes.find(path);
  return found != attributes.end() && found->second.contains(name);
}

std::vector<std::string> Tree::children(const std::string& group) const {
  std::set<std::string> names;
  const auto note = [&](const std::string& rest, const auto&) {
    names.insert(rest.substr(0, rest.find('/')));
  };
  for_each_below(datasets, group, note);
  for_each_below(attributes, group, note);
  return {names.begin(), names.end()};
}

double Tree::scalar(const std::string& path) const {
  const std::vector<double>& values = column<double>(path);
  if (values.size() != 1) throw InputError(path, "should be a single number in a spinjam file");
  return values.front();
}

void Tree::graft(const std::string& path, const Tree& branch) {
  for (const auto& [name, data] : branch.datasets) datasets[join_path(path, name)] = data;
  for (const auto& [name, entries] : branch.attributes) {
    for (const auto& [key, value] : entries) set_attribute(join_path(path, name), key, value);
  }
}

Tree Tree::branch(const std::string& path) const {
  Tree part;
  for_each_below(datasets, path,
                 [&](const std::string& rest, const auto& data) { part.datasets[rest] = data; });
  for_each_below(attributes, path, [&](const std::string& rest, const auto& entries) {
    part.attributes[rest] = entries;
  });
  if (const auto own = attributes.find(path); own != attributes.end()) {
    part.attributes[""] = own->second;
  }
  return part;
}

const Dataset& Tree::dataset(const std::string& path) const {
  const auto found = datasets.find(path);
  if (found == datasets.end()) throw InputError(path, "this dataset is missing");
  return found->second;
}

const Attribute& Tree::any_attribute(const std::string& path, const std::string& name) const {
  if (!has_attribute(path, name)) throw InputError(path + "@" + name, "this attribute is missing");
  return attributes.at(path).at(name);
}

}  // namespace spinjam
