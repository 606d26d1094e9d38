#include "readings.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace spinjam::calibration {
namespace {

/// The name of the value that has this error, or nothing.
std::string value_of(const Tree& point, const std::string& group, const std::string& error) {
  std::vector<std::string> names;
  if (error == "error") names = {"mean", "value"};
  if (error.ends_with("_error")) names = {error.substr(0, error.rfind('_'))};
  for (const std::string& name : names) {
    if (point.datasets.contains(join_path(group, name))) return name;
  }
  return "";
}

/// The names of the rows of a table, from its columns that are neither measured nor about errors.
std::vector<Readings::Row> rows_of(const Tree& point, const std::string& group, std::size_t count) {
  std::vector<std::string> axes = point.children(group);
  for (const std::string& name : point.children(group))
    std::erase(axes, value_of(point, group, name));
  std::vector<Readings::Row> rows(count);
  for (const std::string& name : axes) {
    const auto column = point.datasets.find(join_path(group, name));
    if (column == point.datasets.end() || column->second.scalar || name.ends_with("error") ||
        name == "effective_samples")
      continue;
    const std::vector<double> entries = numbers_of(column->second);
    if (entries.size() != count) continue;
    for (std::size_t i = 0; i < count; ++i) rows[i].push_back(entries[i]);
  }
  return rows;
}

/// Each run has its rate function at energies of its own, so this interpolates: by the cubic
/// through the two nearest rows, whose slopes follow from their tilts.
std::optional<Estimate> rate_at(const Readings::Column& curve, Readings::Row row,
                                const std::string& path) {
  // The columns come in the order of their names.
  const bool of_spins = path.starts_with("magnetization");
  const std::size_t x = of_spins ? 2 : 0;
  const std::size_t tilt = of_spins ? 0 : 1;
  const double slope = path.starts_with("activity") ? 1 : 0.5;
  const std::size_t length = tilt + 1;
  const auto above =
      std::ranges::find_if(curve, [&](const auto& entry) { return entry.first[x] > row[x]; });
  if (above == curve.begin() || above == curve.end()) return {};
  const auto& [left, low] = *std::prev(above);
  const auto& [right, high] = *above;
  if (left[length] != row[length] || right[length] != row[length]) return {};
  const double width = right[x] - left[x];
  const double t = (row[x] - left[x]) / width;
  const double value = std::lerp(low.value, high.value, t * t * (3 - 2 * t)) +
                       width * t * (1 - t) * ((1 - t) * left[tilt] - t * right[tilt]) * slope;
  return Estimate{value, std::lerp(low.error, high.error, t)};
}

}  // namespace

Readings::Readings(const Tree& point) {
  for (const auto& [path, dataset] : point.datasets) {
    if (!path.ends_with("error")) continue;
    const std::string group = path.substr(0, path.rfind('/'));
    const std::string name = value_of(point, group, path.substr(group.size() + 1));
    if (name.empty()) continue;
    const std::vector<double> errors = numbers_of(dataset);
    const std::vector<double> values = numbers_of(point.datasets.at(join_path(group, name)));
    const std::vector<Row> rows = rows_of(point, group, values.size());
    Column& column = columns[join_path(group, name)];
    for (std::size_t i = 0; i < values.size(); ++i) column[rows[i]] = {values[i], errors.at(i)};

    if (std::ranges::count(errors, unknown_error) > 0 && !point.has_attribute(group, "warnings") &&
        !point.has_attribute(group, "notes")) {
      unexplained.push_back(group);
    }
    if (point.has_attribute(group, "unseen_log_probability_bound")) {
      // The bound is three samples' worth, and half of one is typical.
      unseen_[join_path(group, name)] =
          point.attribute<double>(group, "unseen_log_probability_bound") - std::log(6.0);
    }
  }
}

void Readings::correct(const Readings& exact) {
  for (const auto& [path, column] : exact.columns) {
    if (!columns.contains(path) || path.ends_with("function/value")) continue;
    for (const auto& [row, estimate] : column) columns[path][row] = estimate;
  }
}

std::optional<Estimate> Readings::truth_for(const std::string& path, const Row& row) const {
  const auto column = columns.find(path);
  if (column == columns.end()) return {};
  if (path.ends_with("rate_function/value")) return rate_at(column->second, row, path);
  if (path == "percolation_curve/probability") {  // it lists only the coverages at which it rises
    const auto above = column->second.upper_bound(row);
    return (above == column->second.begin() ? above : std::prev(above))->second;
  }
  if (const auto found = column->second.find(row); found != column->second.end())
    return found->second;
  if (const auto unseen = unseen_.find(path); unseen != unseen_.end())
    return Estimate{unseen->second, 0.9};
  return {};
}

}  // namespace spinjam::calibration
