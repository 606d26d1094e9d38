#include "tail_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/elementary.hpp"
#include "spinjam/model/pattern.hpp"
#include "spinjam/statistics/estimate.hpp"
#include "spinjam/tables/energy_levels.hpp"

namespace spinjam {
namespace {

using Points = std::vector<RatePoint>;

/// What a quantity's tables and columns are called.
struct Names {
  std::string prefix;  ///< Of its tables.
  std::string count;
  std::string count_description;
  std::string density;
  std::string density_description;
};

Names names_of(Quantity quantity) {
  if (quantity == Quantity::energy) {
    return {"", "empty_sites", "Empty sites k of the blocked chain", "energy", "Energy per site"};
  }
  if (quantity == Quantity::activity) {
    return {"activity_", "moves", "Moves k of a sample", "activity", "Moves per site"};
  }
  return {"magnetization_", "spin_sum", "Spin sum of the blocked chain", "magnetization",
          "Magnetization per spin"};
}

/// From values per unit of a law's length to values per site.
void unstretch(RatePoint& point, std::int64_t stretch) {
  for (double* value :
       {&point.generating, &point.density, &point.rate, &point.error, &point.finite_size_error,
        &point.rate_error, &point.rate_finite_size_error}) {
    *value *= static_cast<double>(stretch);
  }
  point.length /= stretch;
}

/// The edge term is sized for sites that move as often as without a tilt. A tilt that stills the
/// system stills its edges too, so their effect shrinks as the function and its slope do.
void scale_edges_to_activity(Points& points) {
  const auto untilted = std::ranges::find(points, 0.0, &RatePoint::lambda);
  if (untilted == points.end() || untilted->density <= 0) return;
  const double typical = untilted->density;
  for (RatePoint& point : points) {
    if (point.lambda >= 0) continue;
    const double slope = point.density / typical;
    const double second_order = point.rate_finite_size_error - point.finite_size_error;
    point.finite_size_error *= point.generating / (point.lambda * typical);
    point.rate_finite_size_error = point.finite_size_error + second_order * slope * slope;
  }
}

template <class T>
std::vector<T> column_of(const Points& points, T RatePoint::*field) {
  std::vector<T> column;
  for (const RatePoint& point : points) column.push_back(point.*field);
  return column;
}

void set_common_columns(Tree& tree, const std::string& group, const Points& points) {
  tree.set_column(group + "/lambda", column_of(points, &RatePoint::lambda),
                  "The tilt: a chain with a count k is weighted by exp(lambda k)");
  tree.set_column(group + "/effective_samples", column_of(points, &RatePoint::effective_samples),
                  "How many equally weighted samples, or replicas, the tilted average is worth");
  tree.set_column(group + "/length", column_of(points, &RatePoint::length),
                  "The longest block or chain that the row uses");
}

void set_generating_function(Tree& tree, Quantity quantity, bool of_levels, Points points) {
  const bool energy = quantity == Quantity::energy;
  const std::string group = names_of(quantity).prefix + "cumulant_generating_function";
  // The activity spreads so widely that all its tilts may lie within one step.
  std::erase_if(points, [&](const RatePoint& point) {
    return energy &&
           std::abs(std::remainder(point.lambda, lambda_step)) > 1e-6 * std::abs(point.lambda);
  });
  set_common_columns(tree, group, points);
  tree.set_column(group + "/value", column_of(points, &RatePoint::generating),
                  std::string("ln <exp(lambda k)> per site of an infinite chain, for k ") +
                      (of_levels ? "levels of the energy"
                       : energy  ? "empty sites"
                                 : "moves"));
  tree.set_column(group + "/error", column_of(points, &RatePoint::error),
                  "Statistical error of the value");
  tree.set_column(group + "/finite_size_error", column_of(points, &RatePoint::finite_size_error),
                  "Estimate, on the large side, of the bias that finite lengths leave");
}

/// Where shorter lengths take over from longer ones, their densities may overlap.
Points with_rising_density(const Points& points) {
  Points rising;
  for (const RatePoint& point : points) {
    while (point.lambda <= 0 && !rising.empty() && rising.back().density >= point.density) {
      rising.pop_back();
    }
    if (rising.empty() || point.density > rising.back().density) rising.push_back(point);
  }
  return rising;
}

std::string why_it_stops(RateEnd end, bool from_replicas) {
  if (end == RateEnd::range) return "as near to the end of the range as these lengths resolve";
  return from_replicas ? "where a few replicas would dominate it"
                       : "where a few samples would dominate it";
}

/// Leaves out the points whose density the infinite system cannot be shown to reach. A short piece
/// can pass the true range: it may start and end with a gap, or miss what pays for a dense stretch.
void keep_to_range(RateFunction& function, const Point& point, Quantity quantity,
                   const RateSource& source) {
  Points& points = function.points;
  DensityRange wanted;
  for (const RatePoint& own : points) wanted.include(own.density);
  if (points.empty()) return;

  // Copies of a piece that was seen can be joined by a few more sites, whatever those hold.
  const CountLaw& longest = *std::ranges::find(
      source.laws, std::ranges::max(points, {}, &RatePoint::length).length, &CountLaw::line_length);
  const double joint = (4 * source.edge.sites + shape_of(point.initial.pattern).x) /
                       static_cast<double>(longest.line_length());
  const auto sites = static_cast<double>(longest.length);
  const DensityRange seen = {static_cast<double>(longest.values.front()) / sites + joint,
                             static_cast<double>(longest.values.back()) / sites - joint};
  if (seen.contains(wanted.lowest) && seen.contains(wanted.highest)) return;

  const std::optional<DensityRange> attainable =
      source.lowest_energy ? std::nullopt : attainable_range(point, quantity, wanted);
  DensityRange range = attainable.value_or(DensityRange{});
  // With nothing known of the rule, the range of the data less the usual edge term has to serve.
  const double slack = attainable ? 0 : 0.75 * joint;
  range = {std::min(range.lowest, seen.lowest - slack),
           std::max(range.highest, seen.highest + slack)};
  const auto typical = std::ranges::find(points, 0.0, &RatePoint::lambda);
  if (!attainable && typical != points.end()) range.include(typical->density);

  if (wanted.lowest < range.lowest) function.lower_end = RateEnd::range;
  if (wanted.highest > range.highest) function.upper_end = RateEnd::range;
  std::erase_if(points, [&](const RatePoint& own) { return !range.contains(own.density); });
}

/// Whether the point starts from a pattern of bonds whose spins have a net magnetization.
bool keeps_spin_order(const Point& point) {
  if (point.rule.site_kind != SiteKind::bond || point.tapping) return false;
  int spin = 1;
  int sum = 0;
  for (const char bond : point.initial.pattern) sum += spin *= bond == 'o' ? -1 : 1;
  return spin == 1 && sum != 0;
}

/// For a law that is symmetric about half its length, with a peak on either side.
void drop_between_minima(Points& points, const CountLaw& law) {
  const double top = std::ranges::max(law.log_weights);
  double total = 0;
  double squares = 0;
  for (std::size_t i = 0; i < law.values.size(); ++i) {
    const double weight = portable_exp(law.log_weights[i] - top);
    const double offset =
        static_cast<double>(law.values[i]) / static_cast<double>(law.length) - 0.5;
    total += weight;
    squares += weight * offset * offset;
  }
  std::erase_if(points, [&](const RatePoint& point) {
    return std::abs(point.density - 0.5) < std::sqrt(squares / total);
  });
}

/// The most by which the empty sites in any stretch of a repeated pattern differ from their mean.
double unevenness(const std::string& pattern) {
  const double mean =
      static_cast<double>(std::ranges::count(pattern, 'o')) / static_cast<double>(pattern.size());
  DensityRange excess = {0, 0};
  double sum = 0;
  for (const char site : pattern) excess.include(sum += (site == 'o' ? 1 : 0) - mean);
  return excess.highest - excess.lowest;
}

/// The shift of k per site from an initial pattern that does not fit the lengths alike.
double pattern_shift(const std::string& pattern, std::span<const CountLaw> laws,
                     double edge_sites) {
  if (pattern.empty()) return 0;
  const Offset period = shape_of(pattern);
  const double uneven = period.y == 1 ? unevenness(pattern) : (period.x + period.y) / 4.0;
  if (uneven == 0) return 0;
  double shift = 0;
  for (std::size_t i = laws.size() > 1 ? 1 : 0; i < laws.size(); ++i) {
    const std::int64_t step = laws[i].line_length() - (i == 0 ? 0 : laws[i - 1].line_length());
    if (step == 0 || (step % period.x == 0 && period.y == 1)) continue;
    shift = std::max(shift, (uneven + (i == 0 ? 0 : edge_sites)) / static_cast<double>(step));
  }
  return shift;
}

}  // namespace

int widest_move(const Point& point) {
  const Offset span = facts_of(point).span;
  return std::max({2, span.x, span.y});
}

EdgeBound edge_of(const Point& point, std::span<const CountLaw> laws, bool blocks) {
  const double width = widest_move(point);
  // The emptiest state repeats with the width of a move. If every occupied site comes from a move,
  // its period also has to have room for that move.
  const double period = point.p < 1 && point.initial.is_random() ? width : 2 * width - 1;
  EdgeBound edge = {.sites = width / 2, .shifts_mean = !blocks, .overshoot = 1 - 1 / period};
  edge.chain_shift = pattern_shift(point.initial.pattern, laws, blocks ? 0 : edge.sites);
  if (blocks && !point.chain.is_ring()) {
    edge.chain_shift += edge.sites / static_cast<double>(point.length());
  }
  if (point.lattice.is_chain()) {
    edge.rod = facts_of(point).most_filled;
    return edge;
  }

  edge.overshoot = 0;
  const auto spans_strip = [&](const CountLaw& law) { return law.lines == point.lattice.width; };
  if (point.lattice.width <= widest_strip && std::ranges::all_of(laws, spans_strip)) return edge;
  // The sides are edges too. They cancel along with the ends only between pieces of one shape.
  const auto is_like_first = [&](const CountLaw& law) {
    return law.lines * laws.front().line_length() == law.line_length() * laws.front().lines;
  };
  if (!std::ranges::all_of(laws, is_like_first) ||
      laws.front().lines < laws.front().line_length()) {
    edge.chain_shift += edge.sites / static_cast<double>(laws.front().lines);
  } else if (blocks && point.lattice.sides == Boundary::open) {
    edge.chain_shift += edge.sites / static_cast<double>(point.lattice.width);
  }
  edge.sites *= 2;
  return edge;
}

void remark(Tree& tree, const std::string& group, const std::string& kind,
            const std::string& line) {
  const bool first = !tree.has_attribute(group, kind);
  tree.set_attribute(group, kind,
                     first ? line : tree.attribute<std::string>(group, kind) + "\n" + line);
}

void set_unseen_bound(Tree& tree, const std::string& group, double samples) {
  // A value of this probability would have been missed in only 5% of runs.
  const auto bound = static_cast<double>(std::log(-std::expm1(std::log(0.05L) / samples)));
  const std::string start = "A value that is not listed was never seen";
  const std::string line =
      fmt::format("{}: its ln P is below {:.2f}, with 95% confidence.", start, bound);
  if (tree.has_attribute(group, "unseen_log_probability_bound")) {
    std::string notes = tree.attribute<std::string>(group, "notes");
    const std::size_t old = notes.find(start);
    tree.set_attribute(group, "notes", notes.replace(old, notes.find('\n', old) - old, line));
  } else {
    remark(tree, group, "notes", line);
  }
  tree.set_attribute(group, "unseen_log_probability_bound", bound);
}

std::string set_distribution(Tree& tree, Quantity quantity, std::vector<std::int64_t> values,
                             std::vector<double> log_probabilities, std::vector<double> errors) {
  const Names names = names_of(quantity);
  std::string group = names.prefix + "distribution";
  tree.set_column(group + "/" + names.count, std::move(values), names.count_description);
  tree.set_column(group + "/log_probability", std::move(log_probabilities),
                  "Natural logarithm of the probability");
  tree.set_column(group + "/log_probability_error", std::move(errors),
                  "Statistical error of the logarithm");
  return group;
}

void set_rate_function(Tree& tree, const Point& point, Quantity quantity,
                       const RateSource& source) {
  const std::span<const CountLaw> laws = source.laws;
  RateFunction function = estimate_rate_function(laws, source.edge);
  if (quantity == Quantity::activity) {
    scale_edges_to_activity(function.points);
  } else {
    keep_to_range(function, point, quantity, source);
  }
  for (RatePoint& own : function.points) {
    if (!source.trusted.contains(own.density)) own.error = own.rate_error = unknown_error;
    unstretch(own, source.stretch);
  }
  if (quantity != Quantity::magnetization) {
    set_generating_function(tree, quantity, source.lowest_energy.has_value(), function.points);
  }

  const Names names = names_of(quantity);
  const std::string group = names.prefix + "rate_function";
  const std::string& name = names.density;
  Points points = with_rising_density(function.points);
  const bool has_two_minima =
      quantity == Quantity::magnetization && keeps_spin_order(point) && !points.empty();
  if (has_two_minima) drop_between_minima(points, laws.back());
  const double unit = source.lowest_energy ? EnergyLevels(point).unit() : 1;
  std::vector<double> axis;
  for (const RatePoint& own : points) {
    axis.push_back(quantity == Quantity::activity
                       ? own.density
                       : 2 * unit * own.density + source.lowest_energy.value_or(-1));
  }
  set_common_columns(tree, group, points);
  tree.set_column(group + "/" + name, axis, names.density_description);
  tree.set_column(group + "/value", column_of(points, &RatePoint::rate),
                  "The limit of -ln P / N for long chains");
  tree.set_column(group + "/error", column_of(points, &RatePoint::rate_error),
                  "Statistical error of the value at this " + name);
  tree.set_column(group + "/finite_size_error",
                  column_of(points, &RatePoint::rate_finite_size_error),
                  "Estimate, on the large side, of the bias that finite lengths leave");

  if (points.empty()) {
    remark(tree, group, "notes",
           function.upper_end == RateEnd::range
               ? fmt::format("No rate function: the {} of {} varies too little.", name,
                             source.description)
               : fmt::format("No rate function: it takes {} or more {}.", least_effective_samples,
                             source.description));
    return;
  }
  if (has_two_minima) {
    remark(tree, group, "notes",
           "The initial pattern orders the spins, with either sign, so the function has two "
           "minima. Tilting cannot reach between them.");
  }
  const bool from_replicas = laws.back().samples.empty();
  remark(
      tree, group, "notes",
      fmt::format("From {}, {}.", source.description,
                  laws.size() > 1 ? "with the edge term cancelled"
                                  : "with a bias of order 1/length; a second length cancels it"));
  remark(tree, group, "notes",
         fmt::format("It starts at {} {:.4f}, {}.", name, axis.front(),
                     why_it_stops(function.lower_end, from_replicas)));
  remark(tree, group, "notes",
         fmt::format("It stops at {} {:.4f}, {}.", name, axis.back(),
                     why_it_stops(function.upper_end, from_replicas)));
}

}  // namespace spinjam
