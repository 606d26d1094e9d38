#include "error_bars.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "columns.hpp"
#include "single_events.hpp"
#include "spinjam/measure/zones.hpp"

namespace spinjam {
namespace {

/// How many dealt bins to make one, so that they are eight times as long as what is counted.
int merged_bins_for(const Point& point, std::size_t span) {
  return point.length() > 1024 ? static_cast<int>(std::bit_ceil((8 * span + 1023) / 1024)) : 1;
}

/// The variance of a fraction of all sites, if those were independent.
double variance_if_independent(const Binned& fraction) {
  return fraction.value * (1 - fraction.value) /
         std::accumulate(fraction.weights.begin(), fraction.weights.end(), 0.0);
}

/// The factor by which the error of a mean is above what the parts show.
double widening_of_mean(const Parts& parts) {
  return student_widening(parts.spread.degrees_of_freedom()) * std::sqrt(1 + parts.missed);
}

/// The relative error of the variance of Gaussian values.
double noise_of_variance(double freedom) {
  return freedom < 1 ? unknown_error : chi_square_factor(freedom) * std::sqrt(2 / freedom);
}

/// The degrees of freedom that parts have for a variance. That of a few waves also sets their own
/// correction, and they are skewed. `calibration --family ferromagnet` puts the loss at three.
double freedom_of_variance(const Parts& parts) {
  const double freedom = parts.spread.degrees_of_freedom();
  return parts.are_bins && freedom > 2 ? std::max(freedom - 3, 2.0) : freedom;
}

/// The relative error of a variance, if the parts were Gaussian.
double blur_of_variance(const Parts& parts) {
  const double noise = noise_of_variance(freedom_of_variance(parts));
  const double seen = parts.spread.variance / parts.terms;
  // Parts that all agree have only their bias, and give way to any samples.
  const double bias = parts.bias == 0 ? 0 : std::min(parts.bias / seen, 1e6);
  return std::sqrt(noise * noise + bias * bias);
}

/// Each wave of the bins is worth one sample.
Parts parts_of_bins(const CorrectedScatter& scatter, const Total& total) {
  const double count = scatter.degrees_of_freedom + 1;
  const double variance = scatter.variance * total.samples.count * total.terms * total.terms;
  const double peak = scatter.squares > 0 ? scatter.fourths / scatter.squares / scatter.squares : 0;
  return {.spread = {count, 0, variance, variance * variance * std::max(peak * count, 3.0)},
          .terms = total.terms,
          .missed = scatter.correction - 1,
          .bias = variance / total.terms * (1 - 1 / scatter.correction),
          .are_bins = true};
}

}  // namespace

ErrorBars ErrorBars::at_end(const Setup& setup, const Sums& sums) {
  const std::vector<Bins>& empty = sums.get("final_empty");
  return {setup, end_of(setup.point), sums, empty.empty() ? nullptr : empty.data()};
}

ErrorBars ErrorBars::at_time(const Setup& setup, const Sums& sums, std::size_t index) {
  return {setup, setup.measure.times[index], sums, &sums.get("empty_in_time").at(index)};
}

ErrorBars::ErrorBars(const Setup& setup, double time, const Sums& sums, const Bins* empty)
    : point_(&setup.point) {
  if (setup.binning == Binning::dealt || empty == nullptr) return;
  const Point& point = setup.point;
  const Binned fraction = Binned::ratio(*empty, site_counts(sums));
  const Zones zones(point);
  are_bands_ = zones.are_bands();
  // A released cut has fewer zones. Where they fill more bins, to assume too many errs safely.
  const auto filled = bin_count - std::ranges::count(fraction.weights, 0U);
  zones_ = static_cast<double>(std::clamp<Position>(filled, 1, zones.count()));
  thickness_ = static_cast<double>(are_bands_ ? point.lattice.width : point.length()) / zones_;
  range_ = static_cast<double>(range_of_moves(point));
  allow_for(fraction);

  const Scatter noise = scatter(fraction);
  const Estimate density = {fraction.value, noise.error({fraction.resolution})};
  // Few samples understate a range, so its error counts too.
  const double independent = variance_if_independent(fraction);
  const double as_one = independent > 0 ? density.error * density.error / independent : 1;
  const auto breadth = static_cast<double>(std::min(point.lattice.width, point.length()));
  unseen_ = {point,   time,           samples_in(point, sums),
             density, noise.variance, range_across(breadth, std::max(as_one, 1.0))};
}

// The variance of a fraction is as many times that of independent sites as there are sites that
// act as one.
void ErrorBars::allow_for(const Binned& fraction) {
  if (zones_ <= 1 || fraction.value <= 0 || fraction.value >= 1) return;
  const double breadth = static_cast<double>(point_->chain.sites) / zones_ / thickness_;
  // A longer range means a larger correction, and so a longer range still. Since the stiffness is
  // bounded, that comes to an end.
  for (double last = 0; range_ > 1.01 * last;) {
    last = range_;
    const double variance = scatter_with_stiffness(fraction, stiffness(range_)).variance;
    range_ = std::max(range_, range_across(breadth, variance / variance_if_independent(fraction)));
  }
}

ErrorBars ErrorBars::for_history(const Binned& count) const {
  ErrorBars own = *this;
  if (zones_ == 0) return own;
  const double variance = scatter(count).variance;
  own.unseen_ = unseen_.in_history(variance > 0 ? count.value * count.value / variance : 0);
  return own;
}

// Correlations that fall by e over some length make twice that many sites act as one.
double ErrorBars::stiffness(double range) const {
  return std::min(stiffness_of_length(range / 2 / thickness_), stiffness_of_runs(zones_));
}

CorrectedScatter ErrorBars::scatter(const Binned& binned, std::size_t span) const {
  if (zones_ == 0) return {binned.scatter(merged_bins_for(*point_, span))};
  const double overlap = are_bands_ ? 0 : static_cast<double>(span - 1);
  const double own = std::min(stiffness_among(binned), stiffness_of_runs(zones_));
  return scatter_with_stiffness(binned, std::max(stiffness(range_ + overlap), own));
}

Estimate ErrorBars::estimate(const Binned& binned, const Response& response) const {
  const double error =
      scatter(binned, response.span).error(response.move.scaled(binned.resolution));
  const double floor = unseen_.floor(response.site, response.phase);
  return {binned.value, std::max(error, floor * binned.resolution)};
}

std::optional<Parts> ErrorBars::parts_of_batches(const Total& total) const {
  if (!total.batches) return std::nullopt;
  return total.batches->as_parts(total.samples, total.terms, total.response.move, range_);
}

bool ErrorBars::rejects_batches(const Total& total) const {
  return total.batches && !parts_of_batches(total);
}

Parts ErrorBars::best_parts(const Total& total, double (*widening)(const Parts&)) const {
  Parts best = {total.samples, total.terms};
  const auto consider = [&](const Parts& parts) {
    if (widening(parts) < widening(best)) best = parts;
  };
  if (total.bins && zones_ > 1) {
    Parts bins = parts_of_bins(scatter(*total.bins, total.response.span), total);
    // Zones also differ by how they cut a given start, which may make all of their variance.
    if (!point_->initial.is_random()) bins.bias += bins.spread.variance / bins.terms / 1.95;
    if (!bins.is_below(total.samples, total.terms, small_risk)) consider(bins);
  }
  if (const std::optional<Parts> batches = parts_of_batches(total)) consider(*batches);
  return best;
}

Estimate ErrorBars::mean(const Total& total) const {
  const Response& response = total.response;
  const double value = total.samples.mean / total.terms;
  if (response.move.most == 0) return {value, 0};
  const Parts parts = best_parts(total, widening_of_mean);
  if (parts.are_bins) return {value, estimate(*total.bins, response).error};
  const double all = total.samples.count * total.terms;
  const double error = parts.spread.error_of_mean(all / parts.terms, response.move) / parts.terms;
  return {value, std::max(error * std::sqrt(1 + parts.missed),
                          unseen_.floor(response.site, response.phase) / all)};
}

Estimate ErrorBars::scaled_variance(const Total& total) const {
  const Response& response = total.response;
  if (response.move.most == 0) return {0, 0};
  const Parts parts = best_parts(total, blur_of_variance);
  const double all = total.samples.count * total.terms;
  // A wave holds the events of all samples at once.
  const double share = parts.are_bins ? std::sqrt(parts.spread.count / total.samples.count) : 1;
  const double variance = parts.spread.variance / parts.terms;
  double noise = parts.spread.error_of_variance(response.move.scaled(share)) / parts.terms;
  double freedom = unseen_.freedom_of_variance();
  if (parts.are_bins) freedom = std::min(freedom, freedom_of_variance(parts));
  if (variance > 0) noise = std::max(noise, variance * noise_of_variance(freedom));
  const double floor = unseen_.floor_of_squares(response.site, response.phase);
  return {variance, std::max(std::sqrt(noise * noise + parts.bias * parts.bias), floor / all)};
}

}  // namespace spinjam
