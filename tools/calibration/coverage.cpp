#include "coverage.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

namespace spinjam::calibration {
namespace {

constexpr double lowest_coverage = 0.92;
constexpr double highest_usual_coverage = 0.98;
constexpr double lowest_coverage_of_config = 0.85;
constexpr double most_far = 0.003;
/// A kind fails only if it is so many times its noise beyond those: by chance, once in 30000.
constexpr double noises_allowed = 4;

/// One value of one result, against the truth.
struct Shot {
  int result = 0;
  double distance = 0;
  double error = 0;  ///< With that of the truth.
};

using Rows = std::map<Readings::Row, std::vector<Shot>>;

double median_of(std::vector<double> values) {
  if (values.empty()) return 0;
  std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
  return values[values.size() / 2];
}

double width_of(const Rows& rows) {
  std::vector<double> widths;
  for (const auto& [row, shots] : rows) {
    std::vector<double> errors;
    double squares = 0;
    for (const Shot& shot : shots) {
      if (std::isinf(shot.error)) continue;
      errors.push_back(shot.error);
      squares += shot.distance * shot.distance;
    }
    if (errors.size() < 8 || squares == 0) continue;
    widths.push_back(median_of(errors) / std::sqrt(squares / static_cast<double>(errors.size())));
  }
  return median_of(widths);
}

Score score_of(const Rows& rows, int results) {
  std::vector<Score> by_result(results);
  for (const auto& [row, shots] : rows) {
    for (const Shot& shot : shots) {
      Score& own = by_result[shot.result];
      own.weight += 1;
      if (std::isinf(shot.error)) continue;
      own.finite += 1;
      own.covered += shot.distance <= 1.96 * shot.error ? 1 : 0;
      own.far += shot.distance > 5 * shot.error ? 1 : 0;
    }
  }
  std::erase_if(by_result, [](const Score& own) { return own.weight == 0; });
  Score all;
  for (Score& own : by_result) {
    own = {1, own.finite / own.weight, own.covered / own.weight, own.far / own.weight};
    all += own;
  }
  if (all.finite == 0) return all;
  for (const Score& own : by_result) {
    const double pull = own.covered - all.coverage() * own.finite;
    all.variance += pull * pull;
  }
  all.width = width_of(rows);
  return all;
}

/// An entry of the table: a kind of value, in some of the trials.
struct Entry {
  Score score;
  std::vector<double> widths;

  void add(const Score& more) {
    score += more;
    if (more.width > 0) widths.push_back(more.width);
  }
  [[nodiscard]] bool is_too_narrow() const {
    return score.finite > 0 && score.coverage() + noises_allowed * score.noise() < lowest_coverage;
  }
  [[nodiscard]] bool is_too_wide() const {
    if (score.finite == 0) return false;
    // Where hardly any interval misses, the scatter says too little about the noise.
    const double noise = std::max(score.noise(), std::sqrt(0.02 / score.finite));
    return score.coverage() - noises_allowed * noise > highest_usual_coverage;
  }
  [[nodiscard]] std::string text() const {
    if (score.finite == 0) return "";
    return fmt::format("{:.1f}({:.0f})", 100 * score.coverage(), 1000 * score.noise());
  }
};

/// One kind of value.
struct Kind {
  std::array<Entry, 6> by_domain;
  std::array<Entry, 6> usual_by_domain;
  Entry usual;
  Score all;

  [[nodiscard]] bool holds() const {
    return std::ranges::none_of(by_domain, &Entry::is_too_narrow) &&
           std::ranges::none_of(usual_by_domain, &Entry::is_too_narrow) &&
           std::ranges::none_of(usual_by_domain, &Entry::is_too_wide) && !usual.is_too_wide();
  }
};

bool print_table(const std::vector<Outcome>& outcomes) {
  std::map<std::string, Kind> kinds;
  for (const Outcome& outcome : outcomes) {
    const auto domain = static_cast<std::size_t>(outcome.trial.domain());
    for (const auto& [name, score] : outcome.scores) {
      Kind& kind = kinds[name];
      kind.all += score;
      kind.by_domain.at(domain).add(score);
      if (!outcome.trial.is_usual) continue;
      kind.usual_by_domain.at(domain).add(score);
      kind.usual.add(score);
    }
  }
  constexpr const char* line =
      "| {:<45} | {:>8} | {:>8} | {:>8} | {:>8} | {:>13} | {:>11} | {:>8} | {:>5} | {:>4} | {:>8} "
      "|{}\n";
  fmt::print(line, "value", "chains", "lattices", "events", "attempts", "shared clocks",
             "rare events", "usual", "width", "far", "infinite", "");
  fmt::print("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
  bool holds = true;
  for (const auto& [name, kind] : kinds) {
    const auto& [chains, lattices, events, attempts, shared, rare] = kind.by_domain;
    const std::vector<double>& widths = kind.usual.widths;
    fmt::print(line, "`" + name + "`", chains.text(), lattices.text(), events.text(),
               attempts.text(), shared.text(), rare.text(), kind.usual.text(),
               widths.empty() ? "" : fmt::format("{:.2f}", median_of(widths)),
               fmt::format("{:.2f}", 100 * kind.all.far / std::max(kind.all.finite, 1.0)),
               fmt::format("{:.0f}", 100 * std::max(1 - kind.all.finite / kind.all.weight, 0.0)),
               kind.holds() ? "" : " FAILS");
    holds &= kind.holds();
  }
  return holds;
}

bool print_families(const std::vector<Outcome>& outcomes) {
  std::map<std::string, std::pair<Score, double>> families;  // with the number of results
  for (const Outcome& outcome : outcomes) {
    auto& [all, results] = families[outcome.trial.family];
    for (const auto& [name, score] : outcome.scores) all += score;
    results += outcome.results;
  }
  constexpr const char* line = "| {:<16} | {:>6} | {:>4} | {:>8} |{}\n";
  fmt::print("\n");
  fmt::print(line, "family", "covers", "far", "infinite", "");
  fmt::print("|---|--:|--:|--:|\n");
  bool holds = true;
  for (const auto& [name, family] : families) {
    const auto& [all, results] = family;
    if (all.finite == 0) continue;
    // At worst, all the values of a result are far off together.
    const bool fails =
        all.far / all.finite > most_far + noises_allowed * std::sqrt(most_far / results);
    fmt::print(line, name, fmt::format("{:.1f}", 100 * all.coverage()),
               fmt::format("{:.2f}", 100 * all.far / all.finite),
               fmt::format("{:.0f}", 100 * std::max(1 - all.finite / all.weight, 0.0)),
               fails ? " FAILS" : "");
    holds &= !fails;
  }
  return holds;
}

/// By how many times its noise a kind of value covers less than a single config must.
double shortfall(const Score& score) {
  constexpr double least = lowest_coverage_of_config;
  if (score.finite == 0) return -unknown_error;
  return (least - score.coverage()) / std::sqrt(least * (1 - least) / score.finite);
}

const std::pair<const std::string, Score>& worst_kind(const Outcome& outcome) {
  return *std::ranges::max_element(outcome.scores, {},
                                   [](const auto& entry) { return shortfall(entry.second); });
}

/// A long pattern or rule is cut short in the middle.
std::string shortened(const std::string& label) {
  return label.size() <= 400 ? label
                             : label.substr(0, 150) + " ... " + label.substr(label.size() - 245);
}

bool print_worst(std::vector<Outcome> outcomes, std::size_t count) {
  std::erase_if(outcomes, [](const Outcome& outcome) { return outcome.scores.empty(); });
  std::ranges::stable_sort(outcomes, std::greater(), [](const Outcome& outcome) {
    return shortfall(worst_kind(outcome).second);
  });
  outcomes.resize(std::min(outcomes.size(), count));
  if (!outcomes.empty()) fmt::print("\nThe worst configs, each run again with new seeds:\n");
  bool holds = true;
  for (const Outcome& first : outcomes) {
    const Outcome again = check(first.trial, 4 * first.results, first.label, first.results);
    if (again.scores.empty()) continue;
    const auto& [name, score] = worst_kind(again);
    const bool fails = shortfall(score) > noises_allowed;
    fmt::print("{}{} covers {}, and {:.1f}% are far, in\n  {}\n", fails ? "FAILS: " : "", name,
               Entry{score, {}}.text(), 100 * score.far / score.finite, shortened(first.label));
    holds &= !fails;
  }
  return holds;
}

}  // namespace

Score& Score::operator+=(const Score& other) {
  weight += other.weight;
  finite += other.finite;
  covered += other.covered;
  far += other.far;
  variance += other.variance;
  return *this;
}

double Score::noise() const { return std::sqrt(variance) / finite; }

Outcome check(const Trial& trial, int results, const std::string& label, int first_result) {
  Outcome outcome = {trial, label, results};
  const Readings truth = trial.truth();
  const bool is_rare = trial.domain() == Domain::rare_events;
  std::map<std::string, Rows> kinds;
  for (int result = 0; result < results; ++result) {
    const Readings readings = trial.result(first_result + result);
    if (!readings.unexplained.empty()) outcome.unexplained = readings.unexplained;
    for (const auto& [path, column] : readings.columns) {
      for (const auto& [row, estimate] : column) {
        const std::optional<Estimate> known = truth.truth_for(path, row);
        if (!known || std::isinf(known->error)) continue;
        // Rare events are meant to be sharper than plain samples, which then cannot judge them.
        if (is_rare && known->error > estimate.error) continue;
        const double rounding = 1e-12 * std::max(1.0, std::abs(known->value));
        const double distance = std::abs(estimate.value - known->value);
        kinds[path][row].push_back(
            {result, distance < rounding ? 0 : distance, std::hypot(estimate.error, known->error)});
      }
    }
  }
  for (auto& [name, rows] : kinds) {
    std::erase_if(rows, [](const auto& row) {
      return std::ranges::max(row.second, {}, &Shot::distance).distance == 0;
    });
    if (!rows.empty()) outcome.scores[name] = score_of(rows, results);
  }
  return outcome;
}

bool report(const std::vector<Outcome>& outcomes, std::size_t worst) {
  bool holds = print_table(outcomes);
  holds &= print_families(outcomes);
  holds &= print_worst(outcomes, worst);
  for (const Outcome& outcome : outcomes) {
    if (outcome.unexplained.empty()) continue;
    fmt::print("\nFAILS: {} has an infinite error but no warning, in\n  {}\n",
               outcome.unexplained.front(), outcome.label);
    holds = false;
  }
  return holds;
}

}  // namespace spinjam::calibration
