// The sections of the report that only lattices have.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "sections.hpp"
#include "spinjam/predictions/published.hpp"

namespace spinjam::report {
namespace {

/// With the digits that its source gives.
std::string published_text(double value, double error) {
  if (error == 0) return fmt::format("{:.10g}", value);
  return fmt::format("{:.{}f}", value, static_cast<int>(std::ceil(-std::log10(1.01 * error))));
}

/// Adds a row for each published value of a quantity. A sigma is given only where `is_comparable`.
void add_published(std::vector<Cells>& rows, const Tree& published, const std::string& quantity,
                   const Comparison& own, bool is_comparable) {
  for (const std::string& number : published.children(quantity)) {
    const std::string group = join_path(quantity, number);
    const double value = published.scalar(group + "/value");
    Comparison both = own;
    both.bias = published.scalar(group + "/error");
    const Maybe sigma = is_comparable ? both.sigma(value) : Maybe();
    const int decimals = own.error ? decimals_for({*own.error}) : 0;
    const auto error_text = [](Maybe error) {
      return !error ? "" : *error == 0 ? "0" : fmt::format("{:.1e}", *error);
    };
    rows.push_back({own.labels.front(), number_text(own.measured, decimals), error_text(own.error),
                    published_text(value, *both.bias), error_text(both.bias),
                    sigma ? fmt::format("{:+.1f}", *sigma) : "",
                    published.attribute<std::string>(group, "source")});
  }
}

void print_published_rows(std::vector<Cells> rows) {
  rows.insert(rows.begin(), {"", "measured", "error", "published", "error", "sigma", "source"});
  std::size_t longest = 0;
  for (const Cells& row : rows) longest = std::max(longest, row.back().size());
  for (Cells& row : rows) row.back().resize(longest, ' ');  // to set the sources flush left
  print_table(rows, true);
}

}  // namespace

void print_percolation(const Tree& measured) {
  if (!measured.has("percolation")) return;
  const auto row = [&](const std::string& label, const std::string& path) {
    return Comparison{{label}, scalar_in(measured, path), scalar_in(measured, path + "_error")};
  };
  print_heading("Percolation along the length");
  print_comparisons({""},
                    {row("threshold", "percolation/threshold"),
                     row("fraction of samples", "percolation/fraction")},
                    true);
  print_notes(measured, "percolation");
}

void print_published(std::span<const Entry> entries, bool is_theory) {
  std::vector<Cells> rows;
  bool lacks_sigma = false;
  for (const Entry& entry : entries) {
    if (!entry.point) continue;
    const Tree published = published_tables(*entry.point);
    const auto add = [&](const std::string& quantity, Maybe value, Maybe error, bool is_bulk) {
      if (!value && !is_theory) return;
      const std::string label =
          entries.size() > 1 ? fmt::format("point {}: {}", entry.number, quantity) : quantity;
      add_published(rows, published, quantity, {{label}, value, error}, is_bulk);
      lacks_sigma |= value && !is_bulk && published.has(quantity);
    };
    const auto measured = [&](const std::string& path) {
      return is_theory ? Maybe() : scalar_in(entry.tables, path);
    };
    // Of a large sweep only the energies are read. The coverage follows from the default one.
    const Maybe energy =
        entry.point->rule.energy.counts_empty_sites() ? measured("energy/mean") : Maybe();
    add("coverage", energy ? Maybe((1 - *energy) / 2) : measured("coverage/mean"),
        energy ? Maybe(measured("energy/error").value_or(0) / 2) : measured("coverage/error"),
        has_bulk_coverage(*entry.point));
    if (entries.size() > 1) continue;
    add("threshold", measured("percolation/threshold"), measured("percolation/threshold_error"),
        false);
  }
  if (rows.empty()) return;
  print_heading("Published and exact values, for the infinite system");
  print_published_rows(rows);
  if (!lacks_sigma) return;
  print_paragraph(
      "No sigma is given where this system's size or edges shift the value. For a coverage, use "
      "periodic edges and sides of 32 or more; for a threshold, sweep the width.");
}

void print_infinite_threshold(const Entry& sweep) {
  const Tree& tables = sweep.tables;
  if (!tables.has("percolation")) return;
  const auto fit = [&](const std::string& name) { return tables.scalar("percolation/" + name); };
  print_heading("Percolation threshold of the infinite lattice, by scaling with nu = 4/3");
  const Comparison own = {{"threshold"}, fit("threshold"), fit("threshold_error")};
  std::vector<Cells> rows;
  if (sweep.point) add_published(rows, published_tables(*sweep.point), "threshold", own, true);
  rows.empty() ? print_comparisons({""}, {own}, true) : print_published_rows(rows);
  print_paragraph(fmt::format(
      "The error joins {:.1e} from statistics and {:.1e} from corrections to scaling. The fit "
      "starts at width {}{}.",
      fit("statistical_error"), fit("finite_size_error"), fit("smallest_width"),
      fit("degrees_of_freedom") == 0
          ? ""
          : fmt::format(", and has chi^2 = {:.1f} for {} of freedom", fit("chi_square"),
                        counted(fmt::format("{}", fit("degrees_of_freedom")), "degree"))));
  print_notes(tables, "percolation");
}

void print_missing_threshold(const Contents& contents) {
  const auto has_it = [](const Entry& entry) { return entry.tables.has("percolation"); };
  if (std::ranges::none_of(contents.points, has_it) ||
      std::ranges::any_of(contents.sweeps, has_it) ||
      std::ranges::count(varying_attributes(contents.config, contents.points), "width") == 0) {
    return;
  }
  print_heading("No threshold of the infinite lattice");
  print_paragraph(
      "It needs two widths or more with the same ratio of length to width, each with several "
      "samples, of which nearly all percolate. Leave out length, or use larger widths.");
}

}  // namespace spinjam::report
