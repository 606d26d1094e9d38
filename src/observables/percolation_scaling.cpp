#include "percolation_scaling.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "columns.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/elementary.hpp"
#include "spinjam/statistics/scaling.hpp"

namespace spinjam {
namespace {

/// Of the correlation length, in two dimensions. A threshold shifts as width^(-1 / nu).
constexpr double nu = 4.0 / 3;

using Indices = std::vector<std::size_t>;

std::string group_of(std::size_t index) { return fmt::format("points/{}", index); }

bool differ_only_in_scale(const Point& first, Point second) {
  if (first.length() * second.lattice.width != second.length() * first.lattice.width) return false;
  second.chain.sites = first.chain.sites;
  second.lattice.width = first.lattice.width;
  return first == second;
}

/// Samples that never percolate are missing from the upper tail of a mean threshold. This is
/// whether they are so few as to lower it by well under its error.
bool is_usable(const Tree& result, std::size_t index) {
  const std::string group = group_of(index);
  if (!result.has(group + "/percolation/threshold")) return false;
  const auto samples = static_cast<double>(result.attribute<std::int64_t>(group, "samples"));
  const double missing = (1 - result.scalar(group + "/percolation/fraction")) * samples;
  return std::isfinite(result.scalar(group + "/percolation/threshold_error")) &&
         missing <= std::sqrt(samples) / 8;
}

/// The rule's moves in a form that can be compared, after x and y are swapped or not.
auto comparable_moves(const CompiledRule& rule, bool swapped) {
  const Symmetry turn = swapped ? Symmetry{{0, 1}, {1, 0}} : Symmetry{{1, 0}, {0, 1}};
  using Sites = std::set<Offset>;
  std::multiset<std::tuple<double, Sites, Sites, std::set<Sites>>> moves;
  for (const CompiledMove& move : rule.moves()) {
    const Stencil& stencil = move.stencil;
    const Offset origin = turn(std::ranges::min(stencil.fills, {}, turn));
    const auto image = [&](const std::vector<Offset>& offsets) {
      Sites sites;
      for (const Offset offset : offsets) sites.insert(turn(offset) - origin);
      return sites;
    };
    std::set<Sites> unless;
    for (const Condition& condition : stencil.unless) unless.insert(image(condition.occupied));
    moves.emplace(stencil.rate, image(stencil.fills), image(stencil.needs.empty), unless);
  }
  return moves;
}

/// Whether open edges fill otherwise than the bulk, which shifts every coverage as 1 / width.
bool has_edge_term(const Point& point) {
  const Offset span = facts_of(point).span;
  return (!point.chain.is_ring() || point.lattice.sides == Boundary::open) &&
         (!point.initial.is_random() || span.x * span.y > 1);
}

ScalingForm scaling_form(const Point& point) {
  // The correction might as well be the square of the leading term, or fall as the area.
  const std::vector<double> rivals = {2 / nu, 2};
  if (!has_edge_term(point)) return {1 / nu, 1 + 1 / nu, rivals};
  const CompiledRule rule(point);
  // Where the two axes are alike and all edges open, duality makes the scaling law of the
  // thresholds symmetric about the limit. Its mean then has no term in width^(-1 / nu).
  if (!point.chain.is_ring() && point.lattice.sides == Boundary::open &&
      point.length() == point.lattice.width && point.initial.is_random() &&
      comparable_moves(rule, true) == comparable_moves(rule, false)) {
    return {1, 1 + 1 / nu, rivals};
  }
  // In units of a particle's span, the amplitude of the term left out is usually below 1.
  const double span = std::max(rule.facts().span.x, rule.facts().span.y);
  return {1 / nu, 1, {}, portable_exp((1 + 1 / nu) * portable_log(span))};
}

void write_fit(const ScalingForm& form, const Extrapolation& fit, Tree& tree) {
  const auto write = [&](const std::string& name, double value, const char* description) {
    tree.set_scalar("percolation/" + name, value, description);
  };
  const double statistical = fit.statistical_error;
  const double finite_size = fit.finite_size_error;
  write("threshold", fit.value, "Percolation threshold of the infinite lattice");
  write("threshold_error", std::sqrt(statistical * statistical + finite_size * finite_size),
        "Its statistical and finite-size errors together");
  write("statistical_error", statistical, "Standard error of the fit");
  write("finite_size_error", finite_size, "From corrections to scaling that the fit leaves out");
  write("amplitude", fit.amplitude, "Of width^(-exponent) in the fit");
  write("exponent", form.leading, "Of the fit's leading term");
  write("correction", fit.correction, "Of width^(-correction_exponent) in the fit");
  write("correction_exponent", form.next, "Of the fit's next term");
  write("smallest_width", fit.smallest_size, "Of those in the fit");
  write("chi_square", fit.chi_square, "Of the fit");
  write("degrees_of_freedom", fit.degrees_of_freedom, "Of the fit");
}

/// Empty unless two widths or more can be used.
Tree scaling_tables(std::span<const Point> points, const Tree& result, const Indices& series) {
  Indices by_width = series;
  std::ranges::stable_sort(by_width, {}, [&](std::size_t i) { return points[i].lattice.width; });
  std::vector<AtSize> data;
  std::vector<std::int64_t> widths;
  std::vector<std::int64_t> left_out;
  Column thresholds;
  for (const std::size_t index : by_width) {
    const Position width = points[index].lattice.width;
    if (!widths.empty() && widths.back() == width) continue;
    if (!is_usable(result, index)) {
      left_out.push_back(width);
      continue;
    }
    const std::string path = group_of(index) + "/percolation/threshold";
    data.push_back(
        {static_cast<double>(width), {result.scalar(path), result.scalar(path + "_error")}});
    widths.push_back(width);
    thresholds.add(data.back().estimate);
  }
  Tree tree;
  if (data.size() < 2) return tree;
  const ScalingForm form = scaling_form(points[series.front()]);
  write_fit(form, extrapolate(data, form), tree);
  tree.set_column("percolation_scaling/width", widths, "Sites across the lattice");
  thresholds.write(tree, "percolation_scaling/threshold", "Mean threshold at this width");

  std::vector<std::string> notes;
  if (!left_out.empty()) {
    notes.push_back(fmt::format("Too few samples percolate at width {}, which the fit leaves out.",
                                fmt::join(left_out, ", ")));
  }
  if (data.size() < 4 || widths.back() < 4 * widths.front()) {
    notes.emplace_back(
        "These widths say little about corrections to scaling; use four or more, each twice the "
        "last.");
  }
  if (has_edge_term(points[series.front()])) {
    notes.emplace_back(
        "Open edges shift the coverage as 1 / width, which the fit allows for. With boundary: "
        "periodic, there is no such term.");
  }
  if (!notes.empty()) {
    tree.set_attribute("percolation", "notes", fmt::format("{}", fmt::join(notes, "\n")));
  }
  tree.set_attribute("", "points", fmt::format("{}", fmt::join(series, " ")));
  return tree;
}

}  // namespace

std::vector<Tree> infinite_lattice_thresholds(std::span<const Point> points, const Tree& result) {
  std::vector<Indices> all;
  for (std::size_t index = 0; index < points.size(); ++index) {
    const auto own = std::ranges::find_if(all, [&](const Indices& series) {
      return differ_only_in_scale(points[series.front()], points[index]);
    });
    (own == all.end() ? all.emplace_back() : *own).push_back(index);
  }
  std::vector<Tree> groups;
  for (const Indices& series : all) {
    Tree tables = scaling_tables(points, result, series);
    if (!tables.datasets.empty()) groups.push_back(std::move(tables));
  }
  return groups;
}

}  // namespace spinjam
