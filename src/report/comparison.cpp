#include "comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace spinjam::report {
namespace {

constexpr int exact_decimals = 10;
constexpr double most_settled_sigma = 3;

std::string sigma_text(Maybe sigma) {
  if (!sigma) return "";
  if (std::abs(*sigma) < 0.05) return "0.0";
  if (std::abs(*sigma) >= 1e4) return fmt::format("{:+.0e}", *sigma);
  return fmt::format("{:+.{}f}", *sigma, std::abs(*sigma) < 100 ? 1 : 0);
}

std::string error_text(Maybe error) {
  return !error ? "" : *error == 0 ? "0" : fmt::format("{:.1e}", *error);
}

int decimals_of(const std::vector<Comparison>& rows) {
  std::vector<double> errors;
  for (const Comparison& row : rows) {
    if (row.measured) errors.push_back(row.error.value_or(0) + row.bias.value_or(0));
  }
  return errors.empty() ? exact_decimals : decimals_for(errors);
}

}  // namespace

Maybe Comparison::sigma(Maybe theory) const {
  if (!measured || !error || !theory) return std::nullopt;
  const double spread = std::hypot(*error, bias.value_or(0));
  if (!std::isfinite(spread) || !std::isfinite(*theory) || spread == 0) return std::nullopt;
  // Exact values are good to about 1e-14, and a measured one may be as sharp.
  return (*measured - *theory) / std::max(spread, 1e-13 * std::max(1.0, std::abs(*theory)));
}

void print_comparisons(const Cells& label_names, const std::vector<Comparison>& rows,
                       bool labelled) {
  if (rows.empty()) return;
  const int decimals = decimals_of(rows);
  const bool is_measured = rows.front().measured.has_value();
  const auto text = [&](Maybe value) {
    // With no error to set the scale, a tiny exact value keeps its digits.
    if (!is_measured && value && *value != 0 && std::abs(*value) < 1e-4)
      return fmt::format("{:.6e}", *value);
    return number_text(value, decimals);
  };
  const auto rough = [&](Maybe value) { return is_measured ? number_text(value, 6) : text(value); };
  std::vector<Cells> table = {label_names};
  table.back().insert(table.back().end(),
                      {"measured", "error", "finite size", "exact", "sigma", "infinite N", "sigma",
                       "equilibrium", "sigma", "a priori", "sigma", "restricted", "sigma"});
  bool is_unsettled = false;
  for (const Comparison& row : rows) {
    // Equilibrium is no prediction for a finite time, so a run that is far from it is not in error.
    const Maybe from_equilibrium = row.sigma(row.equilibrium);
    const bool is_away = from_equilibrium && std::abs(*from_equilibrium) > most_settled_sigma;
    is_unsettled |= is_away;
    Cells& cells = table.emplace_back(row.labels);
    cells.insert(
        cells.end(),
        {text(row.measured), error_text(row.error), error_text(row.bias), text(row.exact),
         sigma_text(row.sigma(row.exact)), text(row.infinite), sigma_text(row.sigma(row.infinite)),
         text(row.equilibrium), is_away ? "away" : sigma_text(from_equilibrium), rough(row.apriori),
         sigma_text(row.sigma(row.apriori)), rough(row.restricted),
         sigma_text(row.sigma(row.restricted))});
  }
  print_table(table, labelled);
  if (is_unsettled) {
    print_paragraph("Away: the run has not reached the equilibrium of an infinite system.");
  }
}

void print_digest(const std::vector<Comparison>& rows, const std::string& table) {
  std::size_t count = 0;
  double squares = 0;
  double largest = 0;
  for (const Comparison& row : rows) {
    const Maybe sigma = row.sigma(row.exact);
    if (!sigma) continue;
    ++count;
    squares += *sigma * *sigma;
    largest = std::max(largest, std::abs(*sigma));
  }
  if (count > 0) {
    fmt::print(
        "  Over {} values, the distance from exact is {:.2f} sigma rms, and {:.1f} at most.\n",
        count, std::sqrt(squares / static_cast<double>(count)), largest);
  }
  fmt::print("  All {} rows: spinjam show FILE --table {}\n", rows.size(), table);
}

Maybe scalar_in(const Tree& tree, const std::string& path) {
  return tree.datasets.contains(path) ? Maybe(tree.scalar(path)) : std::nullopt;
}

}  // namespace spinjam::report
