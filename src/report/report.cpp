#include "spinjam/report/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "sections.hpp"

namespace spinjam::report {
namespace {

std::string attribute_text(const Tree& tree, const std::string& group, const std::string& name) {
  return tree.has_attribute(group, name) ? text_of(tree.attributes.at(group).at(name)) : "";
}

void print_origin(const Tree& result) {
  std::string text;
  if (const std::string ranks = attribute_text(result, "run", "ranks"); !ranks.empty()) {
    text += " on " + counted(ranks, "rank");
  }
  if (result.has_attribute("run", "seconds")) {
    text += fmt::format(" in {:.2f} s", result.attribute<double>("run", "seconds"));
  }
  if (text.empty()) return;
  fmt::print("\nRun by spinjam {}{}.\n", attribute_text(result, "", "version"), text);
}

void print_legend(const Contents& contents, const Expected& expected) {
  const bool solved = expected.exact.has("energy");
  if (solved)
    print_paragraph("exact: for this very chain, but rate functions for an infinite one.");
  if (!expected.apriori.has("energy")) return;
  print_paragraph(
      fmt::format("a priori: equal weight for all blocked states of an infinite chain{}.",
                  expected.counts_reachable ? " that the empty one can reach" : ""));
  const bool is_shown = contents.is_theory || !solved || has_local_tables(expected.restricted);
  if (is_shown && expected.restricted.has("energy")) {
    const bool tapped = contents.config.points.front().tapping.has_value();
    print_paragraph(
        fmt::format("restricted: the same for those at the {} energy.", solved   ? "exact"
                                                                        : tapped ? "steady state's"
                                                                                 : "measured"));
  }
  if (!contents.is_theory) print_paragraph("sigma: (measured - theory) / error.");
}

void print_entry(const Contents& contents, const Entry& entry, bool is_brief = false) {
  const Expected expected = expected_of(contents, entry);
  const Tree nothing;
  const Subject subject{contents.is_theory ? nothing : entry.tables, expected, contents.is_theory,
                        entry.point && entry.point->rule.site_kind == SiteKind::spin &&
                            entry.point->rule.energy.counts_empty_sites()};
  is_brief ? print_main_means(subject) : print_means(subject);
  print_percolation(subject.measured);
  print_published({&entry, 1}, contents.is_theory);
  if (is_brief) return print_tail(subject);
  print_steady_state(subject);
  print_histograms(subject, entry);
  print_local_tables(subject);
  print_distributions(subject);
  print_rate_functions(subject);
  print_heading("Notes");
  print_legend(contents, expected);
  if (std::isinf(scalar_in(subject.measured, "energy/scaled_variance_error").value_or(0))) {
    print_paragraph("inf: too few data for an error, so do not rely on the value; raise samples.");
  }
  print_notes(expected.exact, "");
  print_notes(subject.measured, "");
}

void print_size_sweep(const Contents& contents, const Entry& sweep, bool is_brief) {
  const Expected expected = expected_of(contents, sweep);
  const Subject subject = {sweep.tables, expected, false, true};
  if (is_brief && !has_tail(subject) && !sweep.tables.has("percolation")) return;
  print_heading(fmt::format("== Points {} together: {}", sweep.attribute("points"),
                            describe(contents, sweep)));
  (is_brief ? print_tail : print_rate_functions)(subject);
  print_infinite_threshold(sweep);
}

void print_overview(const Contents& contents, bool is_brief) {
  const Cells varying = varying_attributes(contents.config, contents.points);
  fmt::print("{} points: {}\n", contents.points.size(), describe_all(contents));
  const std::vector<Expected> expected = expected_energies(contents);
  const Tree nothing;
  const auto print = [&](const std::string& title, const std::string& measured,
                         const std::string& error, const std::string& theory) {
    std::vector<Comparison> rows;
    for (std::size_t i = 0; i < expected.size(); ++i) {
      const Entry& entry = contents.points[i];
      const Tree& tables = contents.is_theory ? nothing : entry.tables;
      Cells labels = {std::to_string(entry.number)};
      for (const std::string& name : varying) {
        const std::string own = entry.label(name);
        labels.push_back(own.empty() && name == "until" ? "blocked" : own);
      }
      rows.push_back({.labels = labels,
                      .measured = scalar_in(tables, measured),
                      .error = scalar_in(tables, error),
                      .exact = scalar_in(expected[i].exact, theory),
                      .infinite = scalar_in(expected[i].infinite, theory),
                      .apriori = scalar_in(expected[i].apriori, theory),
                      .equilibrium = scalar_in(expected[i].equilibrium, theory)});
    }
    const auto is_blank = [](const Comparison& row) {
      return !row.measured && !row.exact && !row.infinite && !row.equilibrium && !row.apriori;
    };
    if (measured != "energy/mean" && std::ranges::all_of(rows, is_blank)) return;
    Cells names = varying;
    names.insert(names.begin(), "point");
    print_heading(title);
    print_comparisons(names, rows);
  };
  if (contents.points.front().tables.has("steady_state")) {
    print("Steady-state energy", "steady_state/energy", "steady_state/energy_error", "energy/mean");
  } else {
    print("Energy E", "energy/mean", "energy/error", "energy/mean");
  }
  const auto has_terms = [&](Terms terms) {
    return std::ranges::any_of(contents.points, [&](const Entry& entry) {
      return entry.point && terms_of(*entry.point) == terms;
    });
  };
  if (has_terms(Terms::coverage))
    print("Coverage", "coverage/mean", "coverage/error", "coverage/mean");
  if (has_terms(Terms::spins)) {
    print("Mean |M|", "magnetization/absolute", "magnetization/absolute_error",
          "magnetization/absolute");
    print("Binder cumulant", "magnetization/binder", "magnetization/binder_error",
          "magnetization/binder");
  }
  if (!is_brief) {
    print("N Var E", "energy/scaled_variance", "energy/scaled_variance_error",
          "energy/scaled_variance");
  }
  if (contents.points.front().tables.has("percolation")) {
    print("Percolation threshold", "percolation/threshold", "percolation/threshold_error",
          "percolation/threshold");
    print("Fraction of samples that percolate", "percolation/fraction",
          "percolation/fraction_error", "percolation/fraction");
  }
  print_published(contents.points, contents.is_theory);
}

/// Each sentence once, after the groups that it concerns.
Cells warnings_of(const Tree& tables) {
  std::map<std::string, std::string> groups_of;
  Cells lines;
  for (const auto& [group, attributes] : tables.attributes) {
    for (const std::string& line : remarks(tables, group, "warnings")) {
      const auto [groups, is_new] = groups_of.try_emplace(line, group);
      if (is_new) {
        lines.push_back(line);
      } else {
        groups->second += (groups->second.empty() ? "" : ", ") + group;
      }
    }
  }
  for (std::string& line : lines) {
    if (const std::string& groups = groups_of[line]; !groups.empty()) line.insert(0, groups + ": ");
  }
  return lines;
}

void print_warnings(const Contents& contents) {
  for (const Entry& entry : contents.points) {
    for (const std::string& warning : warnings_of(entry.tables)) {
      print_heading(contents.points.size() > 1 ? fmt::format("WARNING for point {}", entry.number)
                                               : "WARNING");
      print_paragraph(warning);
    }
  }
}

}  // namespace

void print_report(const Contents& contents, bool is_brief) {
  const std::vector<Entry>& points = contents.points;
  if (points.empty()) {
    fmt::print("This file holds no points.\n");
  } else if (points.size() == 1) {
    fmt::print("{}\n", describe(contents, points.front()));
    print_entry(contents, points.front(), is_brief);
  } else if (print_overview(contents, is_brief);
             !is_brief && points.size() <= most_detailed_points(contents.is_theory)) {
    for (const Entry& entry : points) {
      print_heading(fmt::format("== Point {}: {}", entry.number, describe(contents, entry)));
      print_entry(contents, entry);
    }
  } else {
    print_heading("For histograms, correlations and the rest, choose a point with show --point N.");
  }
  for (const Entry& sweep : contents.sweeps) print_size_sweep(contents, sweep, is_brief);
  print_missing_threshold(contents);
  if (!is_brief) print_origin(contents.root);
  print_warnings(contents);
}

}  // namespace spinjam::report
