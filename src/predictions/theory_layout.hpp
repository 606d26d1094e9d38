#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "spinjam/model/observables.hpp"
#include "spinjam/model/rule.hpp"
#include "spinjam/tables/tree.hpp"
#include "spinjam/theory/averages.hpp"

// Writes exact values as the groups of docs/results.md, with errors of zero.
namespace spinjam::theory_layout {

inline theory::Range range_of(const Observables& measure) {
  return {measure.correlations, measure.clusters};
}

inline bool wants_relaxation(const Observables& measure) {
  return measure.more.contains("relaxation");
}

/// The mean of a function of the magnetization per spin, from the law of the number of up spins.
double mean_over_spins(const std::vector<double>& law, const auto& function) {
  double sum = 0;
  for (std::size_t up = 0; up < law.size(); ++up) {
    sum +=
        law[up] * function(2 * static_cast<double>(up) / static_cast<double>(law.size() - 1) - 1);
  }
  return sum;
}

/// Adds a line to the root attribute `notes`.
void add_note(Tree& tree, const std::string& note);
/// Grafts `branch` under `group`, but moves its notes to the root.
void add_branch(Tree& tree, const std::string& group, Tree branch);

/// A column and, beside it, a column of zeros called `error_name`.
void set_exact(Tree& tree, const std::string& group, const std::string& name,
               const std::string& error_name, const std::vector<double>& values,
               const std::string& description);

/// The scalars `mean` and `error` of a group.
void set_mean(Tree& tree, const std::string& group, double mean, const std::string& description);
/// Those of `energy`, `coverage` and `magnetization`.
void set_means(Tree& tree, const theory::Averages& averages, SiteKind kind);
/// The scalars `scaled_variance` and `scaled_variance_error` of a group.
void set_variance(Tree& tree, const std::string& group, double variance);
/// Those of `energy`, `coverage` and, if sites are spins, `magnetization`, from N Var E.
void set_variances(Tree& tree, double variance, SiteKind kind);
void set_absolute_magnetization(Tree& tree, double value);

/// The column `log_probability` of a table.
void set_log_probability(Tree& tree, const std::string& table, const std::vector<double>& logs);
/// The table `magnetization_distribution`, the mean absolute magnetization and Binder's cumulant,
/// from ln P for each number of up spins.
void set_spin_law(Tree& tree, const std::vector<double>& logs);

/// The tables `correlations` and `clusters`, if the averages have them.
void set_local_tables(Tree& tree, const theory::Averages& averages, SiteKind kind);
/// The tables `time_series`, `correlations_in_time` and `clusters_in_time`, likewise.
void set_history(Tree& tree, const std::vector<double>& times,
                 const std::vector<theory::Averages>& history, SiteKind kind);
/// One more column of `time_series`, unless there are no values.
void set_in_time(Tree& tree, const std::string& name, const std::vector<double>& values,
                 const std::string& description);
void set_survival(Tree& tree, const std::vector<double>& survival);
void set_relaxation(Tree& tree, const std::vector<double>& persistence,
                    const std::vector<double>& autocorrelation,
                    const std::vector<double>& activity);

void set_rate_function(Tree& tree, const theory::Curve& curve);

/// The entries of a list of logarithms, indexed by a number of sites, that are not minus infinity.
struct Possible {
  explicit Possible(const std::vector<double>& by_count);

  std::vector<std::int64_t> numbers;
  std::vector<double> logs;
};

}  // namespace spinjam::theory_layout
