#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "sections.hpp"
#include "spinjam/observables/observable.hpp"

namespace spinjam::report {
namespace {

using Key = std::vector<double>;

/// A column by the keys of its rows; empty if the tree lacks it.
std::map<Key, double> by_key(const Tree& tree, const std::string& table,
                             const std::vector<std::string>& key_names, const std::string& name) {
  const std::vector<double> values = numbers(tree, join_path(table, name));
  std::vector<Key> keys(values.size());
  for (const std::string& key_name : key_names) {
    // Rows that are named by text go by their order.
    std::vector<double> column(keys.size());
    std::iota(column.begin(), column.end(), 0);
    if (key_name != "name" && !keys.empty()) column = numbers(tree, join_path(table, key_name));
    for (std::size_t row = 0; row < keys.size(); ++row) keys[row].push_back(column.at(row));
  }
  std::map<Key, double> rows;
  for (std::size_t row = 0; row < keys.size(); ++row) rows[keys[row]] = values[row];
  return rows;
}

Maybe find(const std::map<Key, double>& rows, const Key& key) {
  const auto found = rows.find(key);
  return found == rows.end() ? std::nullopt : Maybe(found->second);
}

Comparison compare_scalar(const Subject& subject, const std::string& label, const std::string& path,
                          const std::string& error) {
  const Expected& expected = subject.expected;
  return {.labels = {label},
          .measured = scalar_in(subject.measured, path),
          .error = scalar_in(subject.measured, error),
          .exact = scalar_in(expected.exact, path),
          .infinite = subject.is_theory ? scalar_in(expected.exact, "infinite/" + path)
                                        : scalar_in(expected.infinite, path),
          .apriori = scalar_in(expected.apriori, path),
          .equilibrium = scalar_in(expected.equilibrium, path)};
}

std::string name_of_state(const Subject& subject) {
  const Tree& described = subject.is_theory ? subject.expected.exact : subject.measured;
  return described.has_attribute("", "until") ? "Final state"
         : described.has("tapping")           ? "Last blocked state"
                                              : "Blocked state";
}

void print_ensembles(const Subject& subject) {
  const Expected& expected = subject.expected;
  std::vector<Comparison> rows;
  for (const auto& [label, path] : {std::pair{"energy", "energy/mean"},
                                    {"entropy per site", "entropy"},
                                    {"inverse temperature", "inverse_temperature"},
                                    {"ln(states of this chain)", "log_count"}}) {
    if (!expected.apriori.has(path)) continue;
    rows.push_back({.labels = {label},
                    .apriori = scalar_in(expected.apriori, path),
                    .restricted = scalar_in(expected.restricted, path)});
  }
  if (rows.empty()) return;
  print_heading("A priori ensembles");
  print_comparisons({""}, rows, true);
}

void print_column(const Subject& subject, const std::string& title, const ColumnName& column) {
  const std::vector<Comparison> rows = compare_column(subject, column);
  if (rows.empty()) return;
  print_heading(title);
  const std::size_t most_rows = subject.is_theory ? 64 : column.keys.size() > 1 ? 0 : 12;
  if (rows.size() <= most_rows || column.keys.front() == "name")
    return print_comparisons(column.keys, rows);

  // Of distances 1, 2, 3, ... the first matter most. Of values that the user chose, all do.
  const bool is_spread =
      column.keys.front() == "time" || rows.back().labels.front() != std::to_string(rows.size());
  std::vector<Comparison> few;
  for (std::size_t i = 0; i < most_rows; ++i) {
    few.push_back(rows[is_spread ? i * (rows.size() - 1) / (most_rows - 1) : i]);
  }
  print_comparisons(column.keys, few);
  print_digest(rows, column.table);
}

}  // namespace

std::vector<Comparison> compare_column(const Subject& subject, const ColumnName& column) {
  const auto read = [&](const Tree& tree, const std::string& prefix = "",
                        const std::string& suffix = "") {
    return by_key(tree, prefix + column.table, column.keys, column.value + suffix);
  };
  const auto measured = read(subject.measured);
  const auto errors = read(subject.measured, "", "_error");
  const auto exact = read(subject.expected.exact);
  const auto infinite = subject.is_theory ? read(subject.expected.exact, "infinite/")
                                          : read(subject.expected.infinite);
  const auto equilibrium = read(subject.expected.equilibrium);
  const auto apriori = read(subject.expected.apriori);
  const auto restricted = read(subject.expected.restricted);
  const Tree& lead = subject.is_theory ? subject.expected.exact : subject.measured;
  const auto named = lead.datasets.find(join_path(column.table, "name"));
  const Cells names = named == lead.datasets.end() ? Cells{} : text_rows(named->second);
  std::vector<Comparison> rows;
  const auto* listed = &measured;
  for (const auto* theory : {&equilibrium, &apriori, &infinite, &exact}) {
    if (subject.is_theory && !theory->empty()) listed = theory;
  }
  for (const auto& [key, value] : *listed) {
    Cells labels;
    for (const double part : key) labels.push_back(fmt::format("{}", part));
    if (!names.empty()) labels = {names.at(static_cast<std::size_t>(key.front()))};
    rows.push_back({labels,
                    find(measured, key),
                    find(errors, key),
                    find(exact, key),
                    find(infinite, key),
                    find(apriori, key),
                    find(restricted, key),
                    {},
                    find(equilibrium, key)});
  }
  return rows;
}

void print_notes(const Tree& tree, const std::string& group) {
  for (const std::string& note : remarks(tree, group, "notes")) print_paragraph(note);
}

void print_means(const Subject& subject) {
  std::vector<Comparison> rows = {
      compare_scalar(subject, "energy E", "energy/mean", "energy/error"),
      compare_scalar(subject, "magnetization M", "magnetization/mean", "magnetization/error"),
      compare_scalar(subject, "coverage", "coverage/mean", "coverage/error"),
      compare_scalar(subject, "N Var E", "energy/scaled_variance", "energy/scaled_variance_error"),
      compare_scalar(subject, "N Var M", "magnetization/scaled_variance",
                     "magnetization/scaled_variance_error"),
      compare_scalar(subject, "mean |M|", "magnetization/absolute", "magnetization/absolute_error"),
      compare_scalar(subject, "Binder cumulant", "magnetization/binder",
                     "magnetization/binder_error"),
      compare_scalar(subject, "jamming time", "jamming_time/mean", "jamming_time/error"),
      compare_scalar(subject, "Gumbel alpha", "jamming_time/alpha", "")};
  std::erase_if(rows, [&](const Comparison& row) {
    return subject.is_theory ? !row.exact && !row.apriori && !row.infinite && !row.equilibrium
                             : !row.measured;
  });
  if (rows.empty()) return;
  print_heading(name_of_state(subject));
  print_comparisons({""}, rows, true);
  print_notes(subject.measured, "energy");
  if (!subject.sites_are_spins) print_notes(subject.measured, "magnetization");
  if (subject.is_theory ||
      (!subject.expected.exact.has("energy") && !subject.measured.has("steady_state"))) {
    print_ensembles(subject);
  }
}

void print_main_means(const Subject& subject) {
  std::vector<Comparison> rows = {
      compare_scalar(subject, "energy E", "energy/mean", "energy/error"),
      compare_scalar(subject, "coverage", "coverage/mean", "coverage/error")};
  if (!subject.is_theory) std::ranges::for_each(rows, [](Comparison& row) { row.apriori = {}; });
  if (subject.measured.has("steady_state")) {
    rows.push_back({{"steady state's E"},
                    scalar_in(subject.measured, "steady_state/energy"),
                    scalar_in(subject.measured, "steady_state/energy_error")});
  }
  print_heading(name_of_state(subject));
  print_comparisons({""}, rows, true);
}

void print_steady_state(const Subject& subject) {
  const Tree& measured = subject.measured;
  if (!measured.has("tapping")) return;
  print_heading("Energy under tapping");
  print_chart({{'o', "measured", numbers(measured, "tapping/cycle"),
                numbers(measured, "tapping/energy"), false}},
              "cycle");
  if (!measured.has("steady_state")) return;
  const auto row = [&](const std::string& label, const std::string& name) {
    return Comparison{{label},
                      scalar_in(measured, "steady_state/" + name),
                      scalar_in(measured, "steady_state/" + name + "_error")};
  };
  std::vector rows = {row("energy E", "energy"), row("drift of E", "drift"),
                      row("autocorrelation time", "autocorrelation_time")};
  rows.front().apriori = scalar_in(subject.expected.apriori, "energy/mean");
  print_heading("Steady state");
  print_comparisons({""}, rows, true);
  print_notes(measured, "steady_state");
  print_ensembles(subject);
}

bool has_local_tables(const Tree& tree) {
  return std::ranges::any_of(all_observables(), [&](const auto& observable) {
    return std::ranges::any_of(observable->shown(), [&](const ShownColumn& column) {
      return tree.has(join_path(column.table, column.value));
    });
  });
}

void print_local_tables(const Subject& subject) {
  for (const auto& observable : all_observables()) {
    std::string table;
    for (const ShownColumn& column : observable->shown()) {
      if (!table.empty() && table != column.table) print_notes(subject.measured, table);
      print_column(subject, column.title, {table = column.table, column.axes, column.value});
    }
    if (!table.empty()) print_notes(subject.measured, table);
  }
}

}  // namespace spinjam::report
