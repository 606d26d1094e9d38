#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>

#include "sections.hpp"
#include "spinjam/tables/energy_levels.hpp"

namespace spinjam::report {
namespace {

constexpr double most_bins = 21;
constexpr double longest_bar = 44;
constexpr int shown_steps = 10;
static_assert(exact_rate_steps % shown_steps == 0, "the rows shown must have exact values");

/// Counts of whole numbers, and what those stand for.
struct Histogram {
  std::string name;
  std::vector<std::int64_t> values;
  std::vector<double> counts;
  double scale;  ///< A value stands for `offset` + `scale` times itself.
  double offset;
  /// The exact probability of the values from the first up to, but without, the second.
  std::function<Maybe(double, double)> exact;
};

void print_histogram(const Histogram& histogram) {
  const auto& [name, values, counts, scale, offset, exact] = histogram;
  if (values.empty()) return;
  // Bins hold equally many of the values that can occur, such as every second one.
  std::int64_t stride = 0;
  for (const std::int64_t value : values) stride = std::gcd(stride, value - values.front());
  stride = std::max<std::int64_t>(stride, 1);
  const std::int64_t span = (values.back() - values.front()) / stride;
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
  const std::int64_t width =
      (span / std::llround(std::min(2 * std::sqrt(total + 1), most_bins)) + 1) * stride;
  std::vector<double> bins(span * stride / width + 1);
  for (std::size_t i = 0; i < values.size(); ++i) {
    bins.at((values[i] - values.front()) / width) += counts.at(i);
  }
  const double tallest = std::ranges::max(bins);
  const double step = scale * static_cast<double>(width);
  const int decimals = static_cast<int>(std::max(2.0, 1 - std::floor(std::log10(step))));
  std::vector<Cells> rows = {{name, "count", "exact", ""}};
  for (std::int64_t bin = 0; bin < std::ssize(bins); ++bin) {
    const auto first = static_cast<double>(values.front() + bin * width);
    const double centre = first + static_cast<double>(width - stride) / 2;
    const Maybe chance = exact(first, first + static_cast<double>(width));
    const std::string bar(static_cast<std::size_t>(std::ceil(bins[bin] / tallest * longest_bar)),
                          '#');
    rows.push_back({fmt::format("{:.{}f}", offset + scale * centre, decimals),
                    fmt::format("{:.0f}", bins[bin]),
                    chance ? fmt::format("{:.1f}", *chance * total) : "",
                    fmt::format("{:<{}}", bar, static_cast<int>(longest_bar))});
  }
  print_table(rows);
}

void print_count_histogram(const Subject& subject, const std::string& quantity, double size) {
  const bool energy = quantity == "energy";
  const std::string key = energy ? "/empty_sites" : "/spin_sum";
  const std::string law = energy ? "distribution" : "magnetization_distribution";
  const std::string group = "histograms/" + quantity;
  if (!subject.measured.has(group)) return;
  const std::vector<double> seen = numbers(subject.measured, group + key);
  if (!energy && seen.size() < 2) return;
  const std::vector<double> possible = numbers(subject.expected.exact, law + key);
  const std::vector<double> logs = numbers(subject.expected.exact, law + "/log_probability");
  const auto exact = [&](double from, double to) {
    double sum = 0;
    for (std::size_t i = 0; i < possible.size(); ++i) {
      if (possible[i] >= from && possible[i] < to) sum += std::exp(logs[i]);
    }
    return possible.empty() ? Maybe() : sum;
  };
  print_heading("Histogram of the " + quantity);
  print_histogram({energy ? "E" : "M",
                   {seen.begin(), seen.end()},
                   numbers(subject.measured, group + "/count"),
                   (energy ? 2 : 1) / size,
                   energy ? -1.0 : 0.0,
                   exact});
  // The bound on values never seen says little unless most values were seen.
  if (energy && seen.size() > 1 &&
      seen.back() - seen.front() < 4 * static_cast<double>(seen.size()))
    print_notes(subject.measured, law);
}

/// For a rule with an energy of its own, whose tables have it as a column.
void print_level_histogram(const Subject& subject, const Point& point) {
  if (!subject.measured.has("histograms/energy")) return;
  const EnergyLevels levels(point);
  const double scale = 2 * levels.unit() / static_cast<double>(point.chain.sites);
  const auto level_of = [&](double energy) {
    return std::round((energy - levels.lowest()) / scale);
  };
  const std::vector<double> seen = numbers(subject.measured, "histograms/energy/energy");
  const std::vector<double> samples = numbers(subject.measured, "histograms/energy/count");
  const std::vector<double> possible = numbers(subject.expected.exact, "distribution/energy");
  const std::vector<double> logs = numbers(subject.expected.exact, "distribution/log_probability");
  std::map<double, double> by_level;
  for (std::size_t i = 0; i < seen.size(); ++i) by_level[level_of(seen[i])] += samples.at(i);
  Histogram histogram = {"E", {}, {}, scale, levels.lowest(), [&](double from, double to) {
                           double sum = 0;
                           for (std::size_t i = 0; i < possible.size(); ++i) {
                             if (level_of(possible[i]) >= from && level_of(possible[i]) < to)
                               sum += std::exp(logs[i]);
                           }
                           return possible.empty() ? Maybe() : sum;
                         }};
  for (const auto& [level, count] : by_level) {
    histogram.values.push_back(std::llround(level));
    histogram.counts.push_back(count);
  }
  print_heading("Histogram of the energy");
  print_histogram(histogram);
}

void print_time_histogram(const Subject& subject) {
  constexpr double bin = 0.1;
  std::vector<std::int64_t> bins;
  for (const double time : numbers(subject.measured, "histograms/jamming_time/time")) {
    bins.push_back(std::llround(time / bin));
  }
  if (bins.size() < 2) return;
  const auto& before = subject.expected.jammed_before;
  const auto exact = [&](double from, double to) {
    return before ? Maybe(before(to * bin) - before(from * bin)) : std::nullopt;
  };
  print_heading("Histogram of the jamming time");
  print_histogram(
      {"T", bins, numbers(subject.measured, "histograms/jamming_time/count"), bin, bin / 2, exact});
}

void print_activity_histogram(const Subject& subject, double sites) {
  const std::vector<double> moves = numbers(subject.measured, "histograms/activity/moves");
  if (moves.size() < 2) return;
  print_heading("Histogram of the activity, in moves per site");
  print_histogram({"K",
                   {moves.begin(), moves.end()},
                   numbers(subject.measured, "histograms/activity/count"),
                   1 / sites,
                   0,
                   [](double /*from*/, double /*to*/) { return Maybe(); }});
}

void print_distribution(const Subject& subject, const std::string& title,
                        const ColumnName& column) {
  const std::vector<Comparison> all = compare_column(subject, column);
  if (all.empty()) return;
  const Tree& lead = subject.is_theory ? subject.expected.exact : subject.measured;
  std::vector<Comparison> rows;
  for (const std::size_t row :
       spread_rows(numbers(lead, join_path(column.table, column.keys.front())), shown_steps)) {
    rows.push_back(all.at(row));
  }
  print_heading(title);
  print_comparisons(column.keys, all.size() <= 2 * shown_steps ? all : rows);
  if (all.size() > 2 * shown_steps) print_digest(all, column.table);
  print_notes(subject.measured, column.table);
}

Series curve_of(const Tree& tree, char mark, const std::string& name, bool joined,
                const std::string& table = "rate_function", const std::string& axis = "energy") {
  return {mark, name, numbers(tree, join_path(table, axis)), numbers(tree, table + "/value"),
          joined};
}

/// The first series is the measured one, and may be empty.
void print_rate_function(const Tree& measured, const std::string& table, const std::string& axis,
                         std::vector<Series> series, bool is_brief = false) {
  const std::vector<double> errors = numbers(measured, table + "/error");
  const std::vector<double> biases = numbers(measured, table + "/finite_size_error");
  const Series& lead = *std::ranges::find_if(series, [](const Series& s) { return !s.x.empty(); });
  std::vector<Comparison> rows;
  const int decimals = decimals_for({(lead.x.back() - lead.x.front()) / 100});
  for (const std::size_t i : spread_rows(lead.x, is_brief ? 2 : shown_steps)) {
    Comparison& row = rows.emplace_back(Comparison{
        {fmt::format("{:.{}f}", std::abs(lead.x[i]) < 1e-14 ? 0 : lead.x[i], decimals)}});
    if (!errors.empty()) {
      row.measured = lead.y.at(i);
      row.error = errors.at(i);
      row.bias = biases.at(i);
    }
    if (series.size() == 1) continue;
    row.exact = interpolate(series[1].x, series[1].y, lead.x[i]);
    row.apriori = interpolate(series[2].x, series[2].y, lead.x[i]);
  }
  std::erase_if(series, [](const Series& one) { return one.x.empty(); });
  // Where they crowd, the points would hide the curve that they should lie on.
  if (Series& points = series.front(); !points.joined) {
    Series few{points.mark, points.name, {}, {}, false};
    for (const std::size_t i : spread_rows(points.x, 2 * shown_steps)) {
      few.x.push_back(points.x[i]);
      few.y.push_back(points.y[i]);
    }
    points = few;
  }
  print_chart(series, axis);
  if (!is_brief) fmt::print("\n");
  print_comparisons({axis}, rows);
  if (!is_brief) print_notes(measured, table);
}

}  // namespace

void print_histograms(const Subject& subject, const Entry& entry) {
  const auto sites = std::stod(entry.attribute("sites"));
  if (!subject.measured.has("histograms/energy/energy")) {
    print_count_histogram(subject, "energy", sites);
  } else if (entry.point) {
    print_level_histogram(subject, *entry.point);
  }
  if (!subject.sites_are_spins && entry.point) {
    print_count_histogram(subject, "magnetization", static_cast<double>(entry.point->spins()));
  }
  print_time_histogram(subject);
  print_activity_histogram(subject, sites);
}

void print_distributions(const Subject& subject) {
  if (subject.measured.has("histograms/energy")) return;
  Cells counts = {"unlike_bonds", "empty_sites"};
  const Tree& lead = subject.is_theory ? subject.expected.exact : subject.measured;
  std::erase_if(counts, [&](const std::string& name) { return !lead.has("distribution/" + name); });
  print_distribution(subject, "Law of the energy, ln P",
                     {"distribution", counts, "log_probability"});
  if (subject.sites_are_spins) return;
  print_distribution(subject, "Law of the magnetization, ln P",
                     {"magnetization_distribution", {"spin_sum"}, "log_probability"});
}

bool has_tail(const Subject& subject) {
  const std::vector<double> energies = numbers(
      subject.is_theory ? subject.expected.exact : subject.measured, "rate_function/energy");
  // A plain histogram of long chains has only the very bottom of the curve.
  constexpr double least_range = 0.1;
  return !energies.empty() && energies.back() - energies.front() >= least_range;
}

void print_tail(const Subject& subject) {
  if (!has_tail(subject)) return;
  const Series measured = curve_of(subject.measured, 'o', "measured", false);
  const Series exact = curve_of(subject.expected.exact, '*', "exact", true);
  print_heading("Rate function S(E): N sites end at energy E with probability about exp(-N S)");
  print_rate_function(subject.measured, "rate_function", "energy", {measured, exact, {}}, true);
}

void print_rate_functions(const Subject& subject) {
  const std::vector<Series> energy = {curve_of(subject.measured, 'o', "measured", false),
                                      curve_of(subject.expected.exact, '*', "exact", true),
                                      curve_of(subject.expected.apriori, '.', "a priori", true)};
  const auto is_drawn = [](const Series& series) { return !series.x.empty(); };
  if (subject.is_theory ? std::ranges::any_of(energy, is_drawn) : is_drawn(energy.front())) {
    print_heading("Rate function of the energy, -ln P / N");
    print_rate_function(subject.measured, "rate_function", "energy", energy);
  } else if (subject.measured.has_attribute("rate_function", "notes")) {
    fmt::print("\n");
    print_notes(subject.measured, "rate_function");
  }
  for (const std::string name : {"magnetization", "activity"}) {
    const std::string table = name + "_rate_function";
    const Series curve = curve_of(subject.measured, 'o', "measured", false, table, name);
    if ((name == "magnetization" && subject.sites_are_spins) || !is_drawn(curve)) continue;
    print_heading("Rate function of the " + name + ", -ln P / N");
    print_rate_function(subject.measured, table, name, {curve});
  }
}

}  // namespace spinjam::report
