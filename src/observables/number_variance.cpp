// The variance of the number of occupied sites in windows along x. It grows as the window's length
// in most disordered states, and more slowly in a hyperuniform one.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "columns.hpp"
#include "spinjam/measure/windows.hpp"
#include "spinjam/model/key_error.hpp"

namespace spinjam {
namespace {

std::vector<int> lengths_of(const Setup& setup) {
  const std::vector<double> values = values_of(setup.measure, "number_variance");
  return {values.begin(), values.end()};
}

class Windows final : public Counter {
 public:
  Windows(const Setup& setup, Sums& sums)
      : lengths_(lengths_of(setup)),
        totals_{sums.bins("windows", lengths_.size()),
                sums.bins("window_occupied", lengths_.size()),
                sums.bins("window_squares", lengths_.size())} {}

  void read_final(const Lines& lines) override { counter_.count(lines, lengths_, totals_); }

 private:
  std::vector<int> lengths_;
  WindowCounter::Totals totals_;
  WindowCounter counter_;
};

/// The number of windows of a length that one line along x has.
double windows_per_line(const Point& point, int length) {
  return static_cast<double>(point.length() - (point.chain.is_ring() ? 0 : length - 1));
}

/// The error of a variance that rests on few windows. Its estimates are then skewed, and a low one
/// comes with a low jackknife error, so the windows are taken to be at least Gaussian.
double widened_error(Estimate variance, double lines, double windows_end_to_end) {
  // Sliding windows tell as much of a variance as 1.5 times as many that do not overlap.
  const double freedom = lines * std::max(1.0, 1.5 * windows_end_to_end - 1) - 1;
  if (freedom < 9) return unknown_error;
  if (freedom >= 1000) return variance.error;
  return chi_square_factor(freedom) *
         std::max(variance.error, variance.value * std::sqrt(2 / freedom));
}

class NumberVariance final : public Observable {
 public:
  [[nodiscard]] std::vector<MeasureKey> keys() const override {
    return {{"number_variance", MeasureKey::Kind::lengths, longest_distance,
             "Window lengths for the variance of the number of occupied sites"}};
  }

  void check(const Setup& setup) const override {
    const int longest = lengths_of(setup).back();
    if (longest <= setup.point.length()) return;
    throw KeyError("measure.number_variance",
                   fmt::format("a window of {} does not fit in a length of {}; use shorter windows "
                               "or a longer system",
                               longest, setup.point.length()));
  }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    const std::vector<int> lengths = lengths_of(setup);
    return {.ahead = lengths.back() - 1,
            .bytes = static_cast<double>(3 * lengths.size() * sizeof(Bins))};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& /*local*/) const override {
    return std::make_unique<Windows>(setup, sums);
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    const std::vector<int> lengths = lengths_of(setup);
    const ErrorBars errors = ErrorBars::at_end(setup, sums);
    Column means;
    Column variances;
    Column scaled;
    for (std::size_t i = 0; const int length : lengths) {
      const Bins& windows = sums.get("windows").at(i);
      const double per_line = windows_per_line(setup.point, length);
      const double lines = std::accumulate(windows.begin(), windows.end(), 0.0) / per_line;
      Binned mean = Binned::ratio(sums.get("window_occupied").at(i), windows);
      Binned spread =
          Binned::ratio(sums.get("window_squares").at(i), windows).minus(mean.squared());
      // One more occupied site would change all the windows that cover it.
      mean.resolution = spread.resolution = mean.resolution * std::min<double>(length, per_line);

      const auto span = static_cast<std::size_t>(length);
      Estimate variance = errors.estimate(spread, {.span = span, .site = 1.0 * length});
      variance.value = std::max(variance.value, 0.0);
      // It is taken about the measured mean, and so is too low by the variance of that.
      const double bias = errors.scatter(mean, length).variance;
      variance.error = std::sqrt(variance.error * variance.error + bias * bias);
      variance.error =
          widened_error(variance, lines, static_cast<double>(setup.point.length()) / length);
      means.add(errors.estimate(mean, {.span = span}).within(0, length));
      variances.add(variance);
      scaled.add({variance.value / length, variance.error / length});
      ++i;
    }
    tree.set_column("number_variance/length",
                    std::vector<std::int64_t>(lengths.begin(), lengths.end()),
                    "Sites in the window, along x");
    means.write(tree, "number_variance/mean", "Mean number of occupied sites in a window");
    variances.write(tree, "number_variance/variance", "Variance of that number");
    scaled.write(tree, "number_variance/scaled_variance",
                 "The variance over the length, which tends to 0 in a hyperuniform state");
  }

  [[nodiscard]] std::vector<ShownColumn> shown() const override {
    return {
        {"Variance of the occupied sites in a window", "number_variance", {"length"}, "variance"}};
  }
};

}  // namespace

std::unique_ptr<Observable> number_variance_observable() {
  return std::make_unique<NumberVariance>();
}

}  // namespace spinjam
