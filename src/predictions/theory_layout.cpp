#include "theory_layout.hpp"

#include <cmath>
#include <span>
#include <utility>

namespace spinjam::theory_layout {
namespace {

using theory::Averages;
using List = std::vector<double> Averages::*;

constexpr const char* no_error = "Zero: the value is exact";

/// One list of each of the averages, end to end.
std::vector<double> joined(std::span<const Averages> history, List list) {
  std::vector<double> values;
  for (const Averages& at : history)
    values.insert(values.end(), (at.*list).begin(), (at.*list).end());
  return values;
}

/// The distance or length of each entry of `joined`.
std::vector<std::int64_t> ordinals(std::span<const Averages> history, List list) {
  std::vector<std::int64_t> values;
  for (const Averages& at : history) {
    for (std::int64_t n = 1; n <= std::ssize(at.*list); ++n) values.push_back(n);
  }
  return values;
}

std::vector<double> spin_correlations(std::span<const Averages> history, SiteKind kind) {
  if (kind == SiteKind::bond) return joined(history, &Averages::bond_product);
  std::vector<double> values;
  for (const Averages& at : history) {
    for (const double connected : at.energy_correlation) {
      values.push_back(connected + at.energy() * at.energy());
    }
  }
  return values;
}

void set_correlations(Tree& tree, const std::string& group, std::span<const Averages> history,
                      SiteKind kind) {
  tree.set_column(group + "/distance", ordinals(history, &Averages::energy_correlation),
                  "Distance in sites");
  set_exact(tree, group, "energy", "energy_error", joined(history, &Averages::energy_correlation),
            "Connected energy correlation");
  set_exact(tree, group, "spin", "spin_error", spin_correlations(history, kind),
            "Full spin correlation");
}

void set_empty_clusters(Tree& tree, const std::string& group, std::span<const Averages> history) {
  tree.set_column(group + "/length", ordinals(history, &Averages::empty_clusters),
                  "Length of a cluster in sites");
  set_exact(tree, group, "empty", "empty_error", joined(history, &Averages::empty_clusters),
            "Clusters of empty sites, per site");
}

/// The column `time` of a table with `rows` rows for each time.
void set_times(Tree& tree, const std::string& group, const std::vector<double>& times,
               std::size_t rows) {
  std::vector<double> column;
  for (const double time : times) column.insert(column.end(), rows, time);
  tree.set_column(group + "/time", column, "Time since the quench");
}

void set_with_error(Tree& tree, const std::string& path, double value,
                    const std::string& description) {
  tree.set_scalar(path, value, description);
  tree.set_scalar(path + "_error", 0, no_error);
}

}  // namespace

void add_note(Tree& tree, const std::string& note) {
  const bool is_first = !tree.has_attribute("", "notes");
  tree.set_attribute("", "notes",
                     is_first ? note : tree.attribute<std::string>("", "notes") + "\n" + note);
}

void add_branch(Tree& tree, const std::string& group, Tree branch) {
  if (branch.has_attribute("", "notes")) add_note(tree, branch.attribute<std::string>("", "notes"));
  branch.attributes.erase("");
  tree.graft(group, branch);
}

void set_exact(Tree& tree, const std::string& group, const std::string& name,
               const std::string& error_name, const std::vector<double>& values,
               const std::string& description) {
  tree.set_column(join_path(group, name), values, description);
  tree.set_column(join_path(group, error_name), std::vector<double>(values.size()), no_error);
}

void set_mean(Tree& tree, const std::string& group, double mean, const std::string& description) {
  tree.set_scalar(group + "/mean", mean, description);
  tree.set_scalar(group + "/error", 0, no_error);
}

void set_means(Tree& tree, const Averages& averages, SiteKind kind) {
  set_mean(tree, "energy", averages.energy(), "Mean energy per site");
  set_mean(tree, "coverage", 1 - averages.density, "Mean fraction of sites occupied");
  set_mean(tree, "magnetization", kind == SiteKind::spin ? 1 - 2 * averages.density : 0,
           "Mean magnetization per spin");
}

void set_variance(Tree& tree, const std::string& group, double variance) {
  set_with_error(tree, group + "/scaled_variance", variance,
                 "Variance times the number of sites, or of spins for the magnetization");
}

void set_variances(Tree& tree, double variance, SiteKind kind) {
  set_variance(tree, "energy", variance);
  set_variance(tree, "coverage", variance / 4);
  if (kind == SiteKind::spin) set_variance(tree, "magnetization", variance);
}

void set_absolute_magnetization(Tree& tree, double value) {
  set_with_error(tree, "magnetization/absolute", value, "Mean absolute magnetization per spin");
}

void set_log_probability(Tree& tree, const std::string& table, const std::vector<double>& logs) {
  set_exact(tree, table, "log_probability", "log_probability_error", logs,
            "Natural logarithm of the probability");
}

void set_spin_law(Tree& tree, const std::vector<double>& logs) {
  Possible possible(logs);
  for (std::int64_t& up : possible.numbers) up = 2 * up - (std::ssize(logs) - 1);
  tree.set_column("magnetization_distribution/spin_sum", possible.numbers, "Sum of all spins");
  set_log_probability(tree, "magnetization_distribution", possible.logs);

  std::vector<double> law = logs;
  for (double& value : law) value = std::exp(value);
  const auto moment = [&](int power) {
    return mean_over_spins(law, [&](double m) { return std::pow(std::abs(m), power); });
  };
  set_absolute_magnetization(tree, moment(1));
  if (const double binder = 1 - moment(4) / moment(2) / (3 * moment(2)); std::isfinite(binder)) {
    set_with_error(tree, "magnetization/binder", binder, "Binder's cumulant");
  }
}

void set_local_tables(Tree& tree, const Averages& averages, SiteKind kind) {
  if (!averages.energy_correlation.empty()) {
    set_correlations(tree, "correlations", {&averages, 1}, kind);
  }
  if (averages.empty_clusters.empty()) return;
  set_empty_clusters(tree, "clusters", {&averages, 1});
  set_exact(tree, "clusters", "occupied", "occupied_error", averages.occupied_clusters,
            "Clusters of occupied sites, per site");
}

void set_history(Tree& tree, const std::vector<double>& times, const std::vector<Averages>& history,
                 SiteKind kind) {
  if (history.empty()) return;
  std::vector<double> energy;
  std::vector<double> coverage;
  std::vector<double> magnetization;
  for (const Averages& at : history) {
    energy.push_back(at.energy());
    coverage.push_back(1 - at.density);
    magnetization.push_back(kind == SiteKind::spin ? 1 - 2 * at.density : 0);
  }
  set_times(tree, "time_series", times, 1);
  set_in_time(tree, "energy", energy, "Mean energy per site");
  set_in_time(tree, "coverage", coverage, "Mean fraction of sites occupied");
  set_in_time(tree, "magnetization", magnetization, "Mean magnetization per spin");
  if (const std::size_t rows = history.front().energy_correlation.size(); rows > 0) {
    set_times(tree, "correlations_in_time", times, rows);
    set_correlations(tree, "correlations_in_time", history, kind);
  }
  if (const std::size_t rows = history.front().empty_clusters.size(); rows > 0) {
    set_times(tree, "clusters_in_time", times, rows);
    set_empty_clusters(tree, "clusters_in_time", history);
  }
}

void set_in_time(Tree& tree, const std::string& name, const std::vector<double>& values,
                 const std::string& description) {
  if (!values.empty()) set_exact(tree, "time_series", name, name + "_error", values, description);
}

void set_survival(Tree& tree, const std::vector<double>& survival) {
  set_in_time(tree, "survival", survival, "Probability that a move is possible");
}

void set_relaxation(Tree& tree, const std::vector<double>& persistence,
                    const std::vector<double>& autocorrelation,
                    const std::vector<double>& activity) {
  set_in_time(tree, "persistence", persistence, "Fraction of spins that have never flipped");
  set_in_time(tree, "autocorrelation", autocorrelation, "Mean of a spin times its initial value");
  set_in_time(tree, "activity", activity, "Moves so far, per site");
}

void set_rate_function(Tree& tree, const theory::Curve& curve) {
  tree.set_column("rate_function/energy", curve.energy, "Energy per site");
  set_exact(tree, "rate_function", "value", "error", curve.value,
            "Limit of -ln P(E) / N for a long chain");
}

Possible::Possible(const std::vector<double>& by_count) {
  for (std::int64_t k = 0; k < std::ssize(by_count); ++k) {
    if (std::isinf(by_count[k])) continue;
    numbers.push_back(k);
    logs.push_back(by_count[k]);
  }
}

}  // namespace spinjam::theory_layout
