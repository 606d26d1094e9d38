#include "batches.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "single_events.hpp"
#include "spinjam/measure/lattice_counts.hpp"
#include "spinjam/measure/zones.hpp"

namespace spinjam {
namespace {

/// The variance, among the batches of a long chain, of the sum of some terms that repeat.
double variance_among_batches(const std::vector<int>& terms, Position batch) {
  const Position period = std::ssize(terms);
  std::vector<Position> before = {0};
  for (Position i = 0; i < 2 * period; ++i) before.push_back(before.back() + terms[i % period]);
  Histogram sums;
  for (Position start = 0; start < period; start += std::gcd(period, batch)) {
    ++sums[before[start + batch % period] - before[start]];
  }
  const Spread spread = Spread::of(sums);
  return spread.variance * (spread.count - 1) / spread.count;
}

/// The final state follows the pattern locally, and mostly its short runs of empty sites.
double unevenness_of_sites(const std::string& pattern, Position batch) {
  double most = 0;
  std::vector<int> starts_run(pattern.size(), 1);
  for (std::size_t length = 0; length < 3; ++length) {
    for (std::size_t i = 0; i < pattern.size(); ++i) {
      if (pattern[(i + length) % pattern.size()] != 'o') starts_run[i] = 0;
    }
    most = std::max(most, variance_among_batches(starts_run, batch));
  }
  return most;
}

double unevenness_of_spins(const std::string& pattern, Position batch) {
  std::vector<int> spins = {1};
  for (const char bond : pattern + pattern) spins.push_back(spins.back() * (bond == 'o' ? -1 : 1));
  spins.pop_back();
  return variance_among_batches(spins, batch);
}

bool has_chain_pattern(const Point& point) {
  return point.lattice.is_chain() && !point.initial.pattern.empty();
}

/// The cut that gives so many batches. A release kept none of 32 samples or more, so sums that
/// several have added up may fit neither.
std::optional<Cut> cut_of(const Setup& setup, double batches, double samples) {
  for (const Cut cut : {Cut::current, Cut::released}) {
    const auto each = static_cast<double>(batches_per_sample(setup.point, setup.binning, cut));
    if (each > 0 && batches == each * samples) return cut;
  }
  return std::nullopt;
}

}  // namespace

double range_across(double breadth, double correlated_sites) {
  return std::max(std::sqrt(correlated_sites), correlated_sites / breadth);
}

bool Parts::is_below(const Spread& samples, double terms_of_sample, double risk) const {
  const double freedom = samples.degrees_of_freedom();
  if (freedom < 1 || risk == 0 || samples.variance == 0) return false;
  const double expected = spread.variance / terms * terms_of_sample;
  return expected == 0 || 1 - chance_of_variance_below(samples.variance / expected, freedom) < risk;
}

std::optional<Batches> Batches::of(const Setup& setup, const Spread& totals, double samples) {
  const Point& point = setup.point;
  const std::optional<Cut> cut = cut_of(setup, totals.count, samples);
  if (!cut) return std::nullopt;
  Batches batches;
  batches.totals_ = totals;
  batches.sites_ = static_cast<double>(batch_length(point, setup.binning, *cut));
  batches.reach_ = reach_of(point);
  if (!point.lattice.is_chain()) {
    const BatchShape shape = BatchShape::of(point, setup.binning, *cut);
    batches.reach_ = static_cast<double>(range_of_moves(point));
    batches.breadth_ = static_cast<double>(shape.width);
    batches.edge_ = (shape.length < point.length() ? batches.breadth_ : 0) +
                    (shape.width < point.lattice.width ? batches.sites_ / batches.breadth_ : 0);
  }
  batches.measures_range_ = setup.binning == Binning::zones;
  if (!point.initial.is_random()) batches.risk_below_ = batches.risk_above_ = small_risk;
  if (setup.binning == Binning::zones) {
    batches.risk_above_ = small_risk;
    if (samples > 2) batches.risk_below_ = small_risk;  // one or two are too often near their mean
  }
  return batches;
}

std::optional<Batches> Batches::of_empty_sites(const Setup& setup, const Spread& totals,
                                               double samples) {
  std::optional<Batches> batches = of(setup, totals, samples);
  if (!batches) return batches;
  const Point& point = setup.point;
  const double empty = totals.mean / batches->sites_;
  batches->variance_of_site_ = empty * (1 - empty);
  const double hop = diffusion_length(diffusivity(point, true), end_of(point));
  if (batches->variance_of_site_ > 0) {
    batches->excess_ = batches->variance_of_site_ * hop * batches->edge_;
  }
  if (has_chain_pattern(point)) {
    batches->excess_ += unevenness_of_sites(point.initial.pattern, std::llround(batches->sites_));
  }
  return batches;
}

std::optional<Batches> Batches::of_spins(const Setup& setup, const Spread& totals, double samples) {
  std::optional<Batches> batches = of(setup, totals, samples);
  if (!batches) return batches;
  const Point& point = setup.point;
  batches->variance_of_site_ = 1;
  batches->measures_range_ = true;
  if (has_chain_pattern(point)) {
    batches->excess_ = unevenness_of_spins(point.initial.pattern, std::llround(batches->sites_));
  }
  // The spins keep the order that they started with, and a start with few random walls has order
  // that outlasts a batch. Rejecting good batches only widens the error, so the test can be keen.
  if (!point.initial.is_random() || point.p * batches->sites_ < 8) batches->risk_above_ = 0.05;
  return batches;
}

std::optional<Parts> Batches::as_parts(const Spread& samples, double terms, EventSize move,
                                       double range) const {
  const double variance = totals_.variance / sites_;
  if (measures_range_ && variance > 0) {
    range = std::max(range, range_across(breadth_, variance / variance_of_site_));
  }
  // The share of a batch that lies within range of another. If correlations fall off exponentially,
  // half as much of the variance is missed while that is small, and all of it at 1.
  const double near = std::max(range, reach_) * edge_ / sites_;
  if (near >= 1) return std::nullopt;
  const double missed = near / 2 / (1 - near);
  // An edge also cuts through moves, which adds variance even where whole samples have none. No
  // excess is more than all the variance.
  const double bias =
      (variance + variance_of_site_) * missed + std::min(excess_ / sites_, variance / 1.95);
  const Parts parts = {totals_, sites_, missed, bias};
  if (parts.is_below(samples, terms, risk_above_)) return std::nullopt;
  if (const double freedom = samples.degrees_of_freedom(); freedom >= 1 && variance > 0) {
    // Whole numbers that agree hide a variance of a twelfth of their step squared.
    const double seen = std::max(samples.variance, move.most * move.most / 12);
    if (risk_below_ > 0 &&
        chance_of_variance_below(seen / (variance * terms), freedom) < risk_below_)
      return std::nullopt;
  }
  return parts;
}

}  // namespace spinjam
