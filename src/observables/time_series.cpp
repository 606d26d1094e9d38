// The energy at given times. Other observables are then measured at those times as well.

#include <fmt/format.h>

#include "columns.hpp"
#include "single_events.hpp"
#include "spinjam/model/key_error.hpp"

namespace spinjam {
namespace {

class EmptySitesInTime final : public Counter {
 public:
  EmptySitesInTime(const Setup& setup, Sums& sums)
      : empty_(sums.bins("empty_in_time", setup.measure.times.size())) {}

  void read_at_time(std::size_t index, const Lines& lines) override {
    LocalCounter::count_empty(lines, empty_[index]);
  }

 private:
  std::vector<Bins>& empty_;
};

class TimeSeries final : public Observable {
 public:
  [[nodiscard]] std::vector<MeasureKey> keys() const override {
    return {{"times", MeasureKey::Kind::times, most_times,
             "Times at which to record the energy, correlations and clusters"}};
  }

  void check(const Setup& setup) const override {
    const double last = setup.measure.times.back();
    if (last <= setup.point.until.value_or(last)) return;
    throw KeyError("measure.times",
                   fmt::format("{} is after the run ends, at {}; leave it out, or raise until",
                               last, *setup.point.until));
  }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    return {.site_counts = true,
            .bytes = static_cast<double>(setup.measure.times.size() * sizeof(Bins))};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& /*local*/) const override {
    return std::make_unique<EmptySitesInTime>(setup, sums);
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    Column energy;
    const EventSize event = {1, sites_per_event(setup.point)};
    for (std::size_t index = 0; const Bins& empty : sums.get("empty_in_time")) {
      const ErrorBars errors = ErrorBars::at_time(setup, sums, index++);
      energy.add(errors.estimate(energy_of(empty, sums), {.move = event}).within(-1, 1));
    }
    write_times(tree, "time_series", setup.measure.times, 1);
    energy.write(tree, "time_series/energy",
                 "Mean energy per site; where sites are spins, minus the magnetization");
  }

  [[nodiscard]] std::vector<ShownColumn> shown() const override {
    return {{"Energy in time", "time_series", {"time"}, "energy"}};
  }
};

}  // namespace

std::unique_ptr<Observable> time_series_observable() { return std::make_unique<TimeSeries>(); }

}  // namespace spinjam
