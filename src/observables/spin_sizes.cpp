#include "spin_sizes.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "single_events.hpp"
#include "spinjam/measure/stretch.hpp"
#include "spinjam/model/elementary.hpp"

namespace spinjam {
namespace {

/// The sums of M^0, M^2 and M^4 over some samples.
struct EvenPowers {
  double count = 0;
  double squares = 0;
  double fourths = 0;

  [[nodiscard]] EvenPowers with(double size, double times) const {
    const double square = size * size;
    return {count + times, squares + times * square, fourths + times * square * square};
  }
  [[nodiscard]] double binder() const {
    return squares > 0 ? 1 - count * fourths / (3 * squares * squares) : 0;
  }
};

}  // namespace

SpinSizes::SpinSizes(const Point& point, const ErrorBars& errors, const Spread& sizes,
                     Estimate magnetization)
    : sizes_(sizes),
      spins_(static_cast<double>(point.spins())),
      step_(2 * sites_per_event(point) / spins_),
      leap_(std::max(step_, point.rule.site_kind == SiteKind::bond ? sizes.mean / spins_ : 0)),
      // A sample on its way between two phases has M = 0, and lowers the cumulant as much as one
      // whose |M| is off by a half would to first order.
      unseen_squares_(errors.unseen().floor_of_squares(2, 0.5) / (spins_ * spins_)),
      starts_at_random_(point.initial.is_random()),
      absolute_{sizes.mean / spins_, magnetization.error} {
  const Response response = {.move = {2, leap_ * spins_}, .site = 2, .phase = 0};
  const double own = errors.mean({.samples = sizes, .terms = spins_, .response = response}).error;
  // Where the samples differ in sign, most of the spread of M may lie in that.
  const bool signs_differ = std::abs(magnetization.value) < absolute_.value * (1 - 1e-9);
  if (stays_full(point)) {
    absolute_.error = 0;
  } else if (sizes.count >= enough_samples) {
    absolute_.error = own;
  } else if (signs_differ) {
    absolute_.error = std::min(absolute_.error, own);
  }
  absolute_ = absolute_.within(0, 1);
}

Estimate SpinSizes::squared() const {
  const double mean = sizes_.mean;
  const double second = sizes_.variance * (sizes_.count - 1) / sizes_.count;
  // How M^2 varies with |M|: at the mean, or if the samples can tell, over their whole spread.
  double slope = 2 * absolute_.value + step_;
  // The fourth moment of a wider law may have wrapped round.
  if (sizes_.count >= enough_samples && second > 1 && second < 0x1p50) {
    const double variance = 4 * mean * (mean * second + sizes_.third) + sizes_.fourth;
    slope = std::sqrt(std::max(variance / second - second, 0.0)) / spins_;
  }
  // The variance of |M| is part of <M^2>, and n samples have it to within sqrt(2 n) squared errors.
  const double of_variance = std::sqrt(2 * std::min<double>(sizes_.count, enough_samples));
  const double error = absolute_.error;
  const double noise = std::sqrt(slope * slope + of_variance * error * of_variance * error) * error;
  return Estimate{(mean * mean + second) / (spins_ * spins_), noise}.within(0, 1);
}

// The jackknife's error is too small whenever the tail of |M| happens to be missing. So the error
// is at least what one sample in n from there would change: four deviations from the mean, or if
// the samples are enough to show where the law ends, up to two beyond the last of them, and in a
// heavy tail one move beyond it. The calibration checks these numbers.
Estimate SpinSizes::binder(const Histogram& sizes) const {
  const auto size_of = [&](std::int64_t sum) { return static_cast<double>(sum) / spins_; };
  EvenPowers all;
  for (const auto& [sum, times] : sizes) all = all.with(size_of(sum), static_cast<double>(times));
  const double value = all.binder();
  if (absolute_.error == 0 || std::isinf(absolute_.error)) return {value, absolute_.error};
  // If one sample in n is not 0, the cumulant is about -n / 3. Where 0 is within one move, it takes
  // four such samples, or a given start, to rule out a much larger n.
  const double zeros = sizes.contains(0) ? static_cast<double>(sizes.at(0)) : 0;
  const double largest = size_of(sizes.rbegin()->first);
  const bool is_near_zero = zeros > 0 || largest < 1.5 * step_;
  if (starts_at_random_ && is_near_zero && all.count - zeros < 4) return {value, unknown_error};
  if (all.squares == 0) return {value, all.count};

  double variance = 0;
  for (const auto& [sum, times] : sizes) {
    const double pull = all.with(size_of(sum), -1).binder() - value;
    variance += static_cast<double>(times) * pull * pull * (1 - 1 / all.count);
  }
  double error = all.count > 1 ? error_from(variance, all.count - 1) : 0;
  const double deviation = std::max(absolute_.error * std::sqrt(all.count), step_ / 2);
  double low = absolute_.value - 4 * deviation;
  double high = absolute_.value + 4 * deviation;
  if (all.count >= enough_samples) {
    low = std::max(low, size_of(sizes.begin()->first) - 2 * deviation);
    high = std::clamp(high, largest + std::min(step_, deviation), largest + 2 * deviation);
  }
  low = std::max(std::min(low, absolute_.value - leap_), 0.0);
  for (const double size : {low, std::min(high, 1.0)}) {
    error = std::max(error, std::abs(all.with(size, 1).binder() - value) * (1 + 1 / all.count));
  }
  // One run in twenty misses a share 1 - 20^(-1/n) of the law, which is large for few samples.
  const double missed = all.count * (portable_exp(portable_log(20) / all.count) - 1);
  error = std::max(error, std::abs(all.with(low, missed).binder() - value) / 1.96);
  // For a narrow law, the cumulant is 2/3 less 4/3 of the relative variance of |M|.
  return {value, std::max(error, std::min(4 * unseen_squares_ / (3 * all.squares), 1.0))};
}

void write_spin_sizes(const Point& point, const ErrorBars& errors, const Histogram& spin_sums,
                      Estimate magnetization, Tree& tree) {
  Histogram sizes;
  for (const auto& [sum, times] : spin_sums) sizes[std::abs(sum)] += times;
  const SpinSizes law(point, errors, Spread::of(sizes), magnetization);
  const auto write = [&](const std::string& path, Estimate estimate, const char* description) {
    tree.set_scalar(path, estimate.value, description);
    tree.set_scalar(path + "_error", estimate.error, "Standard error");
  };
  write("magnetization/absolute", law.absolute(), "Mean size of the magnetization per spin");
  write("magnetization/binder", law.binder(sizes),
        "Binder's cumulant, 1 - <M^4> / 3 <M^2>^2; 0 if M is always 0");
}

}  // namespace spinjam
