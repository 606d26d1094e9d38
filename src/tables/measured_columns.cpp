#include "measured_columns.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace spinjam {
namespace {

/// The columns of a table that are neither measured nor about errors.
std::vector<std::string> axes_of(const Tree& tree, const std::string& group) {
  std::vector<std::string> axes;
  for (const std::string& name : tree.children(group)) {
    const auto found = tree.datasets.find(join_path(group, name));
    if (found == tree.datasets.end() || found->second.scalar || name.ends_with("error") ||
        name == "value" || name == "effective_samples" || tree.has(found->first + "_error"))
      continue;
    axes.push_back(found->first);
  }
  return axes;
}

/// A row is named by its entries on the axes. Rows with the same entries go by their order.
std::map<std::vector<double>, std::size_t> rows_by_name(const Tree& tree,
                                                        const std::vector<std::string>& axes,
                                                        std::size_t count) {
  std::vector<std::vector<double>> names(count, {0.0});
  for (const std::string& axis : axes) {
    const std::vector<double> entries = numbers_of(tree.datasets.at(axis));
    for (std::size_t i = 0; i < count && entries.size() == count; ++i)
      names[i].push_back(entries[i]);
  }
  std::map<std::vector<double>, std::size_t> rows;
  for (std::size_t i = 0; i < count; ++i) {
    while (!rows.try_emplace(names[i], i).second) ++names[i].front();
  }
  return rows;
}

/// The slope of a rate function is its tilt times this, which depends on the units of its axis.
double slope_per_tilt(const std::vector<double>& axis, const std::vector<double>& tilts,
                      const std::vector<double>& values) {
  double rise = 0;
  double run = 0;
  for (std::size_t i = 1; i < values.size(); ++i) {
    rise += std::abs(values[i] - values[i - 1]);
    run += std::abs((tilts[i] + tilts[i - 1]) / 2 * (axis[i] - axis[i - 1]));
  }
  return run > 0 ? rise / run : 0;
}

}  // namespace

std::vector<MeasuredColumn> MeasuredColumn::all_in(const Tree& tree) {
  std::vector<MeasuredColumn> columns;
  for (const auto& [path, dataset] : tree.datasets) {
    const std::string group = path.substr(0, path.rfind('/'));
    std::vector<std::string> values;
    if (path.ends_with("/error")) values = {group + "/mean", group + "/value"};
    if (path.ends_with("_error")) values = {path.substr(0, path.rfind('_'))};
    for (const std::string& value : values) {
      if (tree.datasets.contains(value)) columns.push_back({group, value, path});
    }
  }
  return columns;
}

std::vector<std::optional<double>> MeasuredColumn::values_in(const Tree& other,
                                                             const Tree& tree) const {
  const std::vector<double>& own = tree.column<double>(value);
  std::vector<std::optional<double>> found(own.size());
  if (!other.has(value)) return found;
  const std::vector<double>& values = other.column<double>(value);
  std::vector<std::string> axes;
  if (!tree.datasets.at(value).scalar) axes = axes_of(tree, group);

  // Where a tilt leads is itself measured. So rows are matched by their tilts, and each value is
  // then moved along its tangent.
  std::string moving;
  double slope = 0;
  if (is_tilted(tree)) {
    const std::vector<std::string> fixed = {group + "/lambda", group + "/length"};
    for (const std::string& axis : axes) {
      if (std::ranges::count(fixed, axis) == 0) moving = axis;
    }
    std::erase(axes, moving);
    if (!moving.empty())
      slope = slope_per_tilt(tree.column<double>(moving), tree.column<double>(fixed[0]), own);
  }

  const auto others = rows_by_name(other, axes, values.size());
  for (const auto& [name, row] : rows_by_name(tree, axes, own.size())) {
    const auto match = others.find(name);
    if (match == others.end()) continue;
    double at = values[match->second];
    if (!moving.empty()) {
      at += slope * tree.column<double>(group + "/lambda")[row] *
            (tree.column<double>(moving)[row] - other.column<double>(moving)[match->second]);
    }
    found[row] = at;
  }
  return found;
}

}  // namespace spinjam
