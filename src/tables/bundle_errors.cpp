#include "spinjam/tables/bundle_errors.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "measured_columns.hpp"
#include "spinjam/model/elementary.hpp"
#include "spinjam/statistics/estimate.hpp"
#include "tail_columns.hpp"

namespace spinjam {
namespace {

constexpr const char* more_bundles = "raise samples, or lower shared_clocks";

std::vector<double>& entries_of(Tree& tree, const std::string& path) {
  return std::get<std::vector<double>>(tree.datasets.at(path).values);
}

bool is_mean_energy(const MeasuredColumn& column) { return column.value == "energy/mean"; }

/// The groups of bundles of one point.
struct Groups {
  double shared_clocks = 1;
  double count = 0;
  double samples = 0;
  double degrees_of_freedom = 0;
};

/// What leaving out each group in turn does to one value.
struct Jackknife {
  Scatter scatter;
  double bias = 0;
  bool is_whole = true;  ///< Whether the value was there whichever group was left out.

  void add(double change, double share_of_samples) {
    scatter.add_pull(change);
    bias += (1 - share_of_samples) * change;
  }
  /// A variance within bundles lacks that between them, which shows as its bias.
  [[nodiscard]] double variance(const Groups& groups) const {
    return scatter.squares * (1 - 1 / groups.count) + bias * bias;
  }
};

/// How the dependence of the samples bears on one error.
struct Widening {
  double factor = 1;
  double as_one = 1;  ///< How many samples are worth one that is independent.

  static Widening of(double as_one) { return {std::sqrt(as_one), as_one}; }
};

/// Nothing if the groups cannot tell.
std::optional<Widening> widening_of(Jackknife knife, const Groups& groups, Estimate own) {
  if (!knife.is_whole) return std::nullopt;
  if (own.error == 0 || std::isinf(own.error)) return Widening{};
  // All groups agree, so the error is that of a missed event, which may befall a whole bundle.
  if (std::sqrt(knife.scatter.squares) <= 1e-13 * std::abs(own.value))
    return Widening{groups.shared_clocks, 1};
  knife.scatter.variance = knife.variance(groups);
  knife.scatter.degrees_of_freedom = groups.degrees_of_freedom;
  return Widening{std::max(knife.scatter.error({0}) / own.error, 1.0),
                  std::clamp(knife.scatter.variance / own.error / own.error, 1.0,
                             groups.samples / groups.count)};
}

/// Of each row. One of which the groups cannot tell gets the worst of the others, or else `usual`.
std::vector<Widening> widenings_of(const Tree& tree, const MeasuredColumn& column,
                                   const std::vector<Jackknife>& knives, const Groups& groups,
                                   Widening usual) {
  const std::vector<double>& values = tree.column<double>(column.value);
  const std::vector<double>& errors = tree.column<double>(column.error);
  std::vector<std::optional<Widening>> known(values.size());
  std::optional<Widening> worst;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (column.is_untilted(tree, row)) continue;
    known[row] = widening_of(knives[row], groups, {values[row], errors[row]});
    if (known[row] && (!worst || known[row]->factor > worst->factor)) worst = known[row];
  }

  std::vector<Widening> all;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (!known[row] && column.value.ends_with("/log_probability")) {
      // Only one group saw that value, so all its samples may owe it to one event.
      const double seen = groups.samples * portable_exp(values[row]);
      known[row] = Widening::of(std::clamp(seen, 1.0, groups.shared_clocks));
    }
    all.push_back(known[row].value_or(worst.value_or(usual)));
  }
  return all;
}

/// A tilt needs `least_effective_samples`. What it is worth is itself an estimate, so it is trusted
/// only if one that is worth no more would look as good in under 0.1% of runs. Such a fluke also
/// makes the error too small, so it must be rare.
void judge_tilts(Tree& tree, const MeasuredColumn& column, const std::vector<Widening>& widenings,
                 double degrees_of_freedom) {
  std::vector<double>& errors = entries_of(tree, column.error);
  std::vector<double>& worth = entries_of(tree, column.group + "/effective_samples");
  std::size_t doubted = 0;
  for (std::size_t row = 0; row < errors.size(); ++row) {
    worth[row] = std::max(worth[row] / widenings[row].as_one, 1.0);
    if (chance_of_variance_below(least_effective_samples / worth[row], degrees_of_freedom) < 1e-3)
      continue;
    errors[row] = unknown_error;
    ++doubted;
  }
  if (doubted == 0) return;
  remark(tree, column.group, doubted == errors.size() ? "warnings" : "notes",
         fmt::format("Rows that may be worth fewer than {} independent samples have an infinite "
                     "error; {}.",
                     least_effective_samples, more_bundles));
}

void widen(Tree& tree, const MeasuredColumn& column, const std::vector<Widening>& widenings,
           double degrees_of_freedom) {
  std::vector<double>& errors = entries_of(tree, column.error);
  for (std::size_t row = 0; row < errors.size(); ++row) {
    if (errors[row] > 0) errors[row] *= widenings[row].factor;
    // At the minimum of a rate function, the error is of second order.
    if (errors[row] > 0 && column.is_untilted(tree, row)) errors[row] *= widenings[row].factor;
  }
  if (column.is_tilted(tree)) judge_tilts(tree, column, widenings, degrees_of_freedom);
}

/// The fewest independent samples that the samples are worth: to the mean energy, and to any value
/// at each of the times.
struct Worth {
  double energy = 1;
  std::vector<double> in_time;
};

void write_worth(Tree& tree, const Worth& worth, const Groups& groups) {
  tree.set_scalar("energy/effective_samples", worth.energy,
                  "How many independent samples would give the mean as well");
  if (!worth.in_time.empty()) {
    tree.set_column("time_series/effective_samples", worth.in_time,
                    "The fewest independent samples that a value of this row is worth");
  }
  if (groups.count < 2) return;
  remark(
      tree, "energy", "notes",
      fmt::format("With shared clocks, the {:.0f} samples are worth about {:.0f} independent ones "
                  "for the mean energy{}. All errors allow for that.",
                  groups.samples, worth.energy,
                  worth.in_time.empty()
                      ? ""
                      : fmt::format(", and {:.0f} for the worst value of the time series",
                                    std::ranges::min(worth.in_time))));
  // Below 8 bundles, Student's factor is over 1.2.
  if (const double factor = student_widening(groups.degrees_of_freedom); factor > 1.21) {
    remark(tree, "energy", "warnings",
           fmt::format("The errors come from only {:.0f} bundles, and are {:.2g} times wider for "
                       "that; {}.",
                       groups.count, factor, more_bundles));
  }
}

}  // namespace

void allow_for_bundles(Tree& tables, int shared_clocks, std::span<const double> sizes,
                       const std::function<Tree(std::size_t)>& tables_without) {
  Groups groups = {static_cast<double>(shared_clocks), static_cast<double>(sizes.size()),
                   std::accumulate(sizes.begin(), sizes.end(), 0.0)};
  const double squares = std::inner_product(sizes.begin(), sizes.end(), sizes.begin(), 0.0);
  groups.degrees_of_freedom = std::max(groups.samples * groups.samples / squares - 1, 1.0);

  std::vector<MeasuredColumn> columns = MeasuredColumn::all_in(tables);
  std::ranges::stable_partition(columns, is_mean_energy);
  std::vector<std::vector<Jackknife>> knives;
  for (const MeasuredColumn& column : columns)
    knives.emplace_back(tables.column<double>(column.value).size());
  for (std::size_t group = 0; group < sizes.size() && sizes.size() > 1; ++group) {
    const Tree others = tables_without(group);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const std::vector<double>& values = tables.column<double>(columns[i].value);
      for (std::size_t row = 0; const auto& value : columns[i].values_in(others, tables)) {
        if (value) knives[i][row].add(*value - values[row], sizes[group] / groups.samples);
        knives[i][row++].is_whole &= value.has_value();
      }
    }
  }

  Worth worth;
  Widening of_energy;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const MeasuredColumn& column = columns[i];
    std::vector<Widening> widenings(knives[i].size(), {unknown_error, groups.samples});
    const bool tilts_energy =
        column.group == "rate_function" || column.group == "cumulant_generating_function";
    const Widening usual = tilts_energy ? of_energy : Widening::of(groups.shared_clocks);
    if (sizes.size() > 1) widenings = widenings_of(tables, column, knives[i], groups, usual);
    widen(tables, column, widenings, groups.degrees_of_freedom);
    if (widenings.empty()) continue;
    if (sizes.size() < 2) {
      tables.set_attribute(column.group, "warnings",
                           fmt::format("Samples that all share one set of clocks give no error, so "
                                       "it is infinite; {}.",
                                       more_bundles));
    }
    const auto worth_of = [&](std::size_t row) { return groups.samples / widenings[row].as_one; };
    if (is_mean_energy(column)) {
      of_energy = widenings.front();
      worth.energy = worth_of(0);
    }
    if (column.group == "time_series") {
      worth.in_time.resize(widenings.size(), groups.samples);
      for (std::size_t row = 0; row < widenings.size(); ++row)
        worth.in_time[row] = std::min(worth.in_time[row], worth_of(row));
    }
    if (tables.has_attribute(column.group, "unseen_log_probability_bound")) {
      const double as_one = std::ranges::max(widenings, {}, &Widening::as_one).as_one;
      set_unseen_bound(tables, column.group, groups.samples / as_one);
    }
  }
  write_worth(tables, worth, groups);
}

void warn_of_skewed_bundles(Tree& tables, const Point& point, double samples) {
  const bool few_ticks_decide = point.initial.is_seed || point.chain.sites < 8;
  if (!few_ticks_decide || samples >= 128.0 * point.shared_clocks) return;
  remark(tables, "energy", "warnings",
         fmt::format("From a seed or on so few sites, a few ticks of the clocks decide a whole "
                     "bundle. With under 128 bundles, errors can be several times too small; {}.",
                     more_bundles));
}

void allow_for_bundles(Tree& tables, const Tree& result, std::span<const std::string> groups) {
  double as_one = 0;
  double bundles = unknown_error;
  for (const std::string& group : groups) {
    if (!result.has(group + "/energy/effective_samples")) continue;
    const auto count = [&](const char* name) {
      return static_cast<double>(result.attribute<std::int64_t>(group, name));
    };
    as_one =
        std::max(as_one, count("samples") / result.scalar(group + "/energy/effective_samples"));
    bundles = std::min(bundles, std::ceil(count("samples") / count("shared_clocks")));
  }
  if (as_one == 0) return;
  const Widening worst = {error_from(as_one, bundles - 1), as_one};
  for (const MeasuredColumn& column : MeasuredColumn::all_in(tables)) {
    widen(tables, column, std::vector(tables.column<double>(column.value).size(), worst),
          std::clamp(bundles - 1, 1.0, most_groups - 1.0));
  }
}

}  // namespace spinjam
