// The time of each sample's last move: its histogram and its mean.

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "energy.hpp"
#include "single_events.hpp"
#include "spinjam/model/compiled_rule.hpp"

namespace spinjam {
namespace {

constexpr double bins_per_unit_time = 10;

/// The whole numbers as which times are summed.
struct TimeUnits {
  /// For "jamming_times": 2^-32 of the slowest clock's mean time.
  double step = 1;
  /// That is too coarse if the slowest clock hardly ever fires. So where rates differ widely, times
  /// are also summed in "jamming_times_by_scale", whose entry n has the unit `finest` * 256^n.
  double finest = 0;

  explicit TimeUnits(const Point& point) {
    const CompiledRule rule(point);
    const RuleFacts facts = rule.facts();
    std::vector<double> rates;
    if (point.lattice.is_chain() && facts.stays_blocked) {
      for (const Channel& clock : rule.channels(point.chain)) rates.push_back(clock.rate);
    } else if (!rule.moves().empty()) {
      rates = {facts.slowest, facts.fastest};
    }
    if (rates.empty()) return;
    const auto [slowest, fastest] = std::ranges::minmax(rates);
    step = 0x1p-32 / slowest;
    if (fastest > 1024 * slowest || !facts.stays_blocked) finest = 0x1p-48 / fastest;
  }

  [[nodiscard]] double of_scale(std::size_t scale) const {
    return std::ldexp(finest, 8 * static_cast<int>(scale));
  }
  /// The first in which a time is below 2^36 units.
  [[nodiscard]] std::size_t scale_of(double time) const {
    return time > finest ? std::max(std::ilogb(time) - std::ilogb(finest) - 27, 0) / 8 : 0;
  }
};

class LastMoves final : public Counter {
 public:
  LastMoves(const Setup& setup, Sums& sums)
      : units_(setup.point),
        histogram_(sums.part<Histogram>("jamming_bins")),
        moments_(sums.part<Moments<2>>("jamming_times")),
        by_scale_(sums.part<std::vector<Moments<4>>>("jamming_times_by_scale")) {}

  void read_samples(const SampleTotals& totals) override {
    std::array<std::uint64_t*, 256> known{};  // to spare most searches of the histogram
    for (const double time : totals.jamming_time) {
      const auto bin = static_cast<std::int64_t>(std::min(time * bins_per_unit_time, 0x1p62));
      if (bin >= std::ssize(known)) {
        ++histogram_[bin];
      } else {
        if (known[bin] == nullptr) known[bin] = &histogram_[bin];
        ++*known[bin];
      }
      moments_.record(std::llround(std::min(time / units_.step, 0x1p62)));
    }
    if (units_.finest == 0) return;
    for (const double time : totals.jamming_time) {
      const std::size_t scale = units_.scale_of(time);
      if (scale >= by_scale_.size()) by_scale_.resize(scale + 1);
      by_scale_[scale].record(std::llround(time / units_.of_scale(scale)));
    }
  }

 private:
  TimeUnits units_;
  Histogram& histogram_;
  Moments<2>& moments_;
  std::vector<Moments<4>>& by_scale_;
};

/// The mean and variance of the times, and by how much their rounding may have moved the mean.
struct Times {
  Spread spread;
  double rounding = 0;
};

Spread in_units_of(double unit, const Spread& spread) {
  return {spread.count, spread.mean * unit, spread.variance * unit * unit};
}

Spread pooled(const Spread& a, const Spread& b) {
  if (a.count == 0 || b.count == 0) return a.count == 0 ? b : a;
  const double count = a.count + b.count;
  const double gap = b.mean - a.mean;
  const double squares = a.variance * (a.count - 1) + b.variance * (b.count - 1) +
                         gap * gap * a.count * b.count / count;
  return {count, (a.mean * a.count + b.mean * b.count) / count, squares / (count - 1)};
}

/// From the finest sums that have all samples. Those of release 1.0 lack the sums by scale.
Times times_of(const Point& point, const Sums& sums) {
  const TimeUnits units(point);
  const Spread stepped = in_units_of(units.step, Spread::of(sums.get<Moments<2>>("jamming_times")));
  if (units.finest == 0) return {stepped};
  if (facts_of(point).stays_blocked && units.step < 1e-6 * stepped.mean) return {stepped};

  Spread exact;
  std::size_t scale = 0;
  for (const Moments<4>& times : sums.get<std::vector<Moments<4>>>("jamming_times_by_scale")) {
    exact = pooled(exact, in_units_of(units.of_scale(scale++), Spread::of(times)));
  }
  if (exact.count == stepped.count) return {exact};

  constexpr double bin = 1 / bins_per_unit_time;
  if (units.step < bin) {  // roundings cancel, the better the more steps the times spread over
    const double steps = std::sqrt(stepped.variance) / units.step;
    return {stepped, units.step / (2 + 4 * steps)};
  }
  const auto& histogram = sums.get<Histogram>("jamming_bins");
  Times binned = {in_units_of(bin, Spread::of(histogram))};
  binned.spread.mean += bin / 2;
  const auto fullest = std::ranges::max_element(histogram, {}, &Histogram::value_type::second);
  binned.rounding = bin / 2 * static_cast<double>(fullest->second) / stepped.count;
  return binned;
}

void write_mean(const Setup& setup, const Sums& sums, Tree& tree) {
  const Point& point = setup.point;
  const auto [spread, rounding] = times_of(point, sums);
  // The last wait is exponential, so the times are skewed as by events of about its length. That
  // does not hold if `until` ends the run while moves still come thick and fast.
  double wait = longest_wait(point, spread.count);
  const double deviation = std::sqrt(spread.variance);
  if (point.until && *point.until - spread.mean < 3 * deviation) wait = std::min(wait, deviation);
  const double event = 1.3 * wait;
  const double noise = wait == 0 && spread.mean == 0
                           ? 0
                           : spread.with_events_of(event).error_of_mean(spread.count, {event});
  // A sample that never moves has the time 0, however long the others go on.
  const double idle = std::min(spread.count * chance_to_start_blocked(point), error_of_no_events);
  const double floor =
      std::max(ErrorBars::at_end(setup, sums).unseen().floor_of_last_moves(spread.mean),
               idle * spread.mean) /
      spread.count;
  tree.set_scalar("jamming_time/mean", spread.mean, "Mean time of the last move");
  tree.set_scalar("jamming_time/error", std::max(noise, floor) + rounding,
                  "Standard error of the mean");
  if (spread.count > 1 && spread.mean > 0 && wait > 10 * spread.mean * spread.count) {
    tree.set_attribute("jamming_time", "warnings",
                       "No sample ended with the slowest move, but one in more might, and would "
                       "decide the mean. The error allows for that; raise samples.");
  }
}

class JammingTime final : public Observable {
 public:
  [[nodiscard]] std::vector<MeasureKey> keys() const override {
    return {{.name = "jamming_time", .help = "The time of the last move"}};
  }

  [[nodiscard]] Needs needs(const Setup& /*setup*/) const override { return {.each_sample = true}; }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& /*local*/) const override {
    return std::make_unique<LastMoves>(setup, sums);
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    write_histogram(tree, "jamming_time", sums.get<Histogram>("jamming_bins"), "time",
                    "Lower edge of a bin 0.1 wide", bins_per_unit_time);
    write_mean(setup, sums, tree);
  }
};

}  // namespace

std::unique_ptr<Observable> jamming_time_observable() { return std::make_unique<JammingTime>(); }

}  // namespace spinjam
