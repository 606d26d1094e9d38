// Under tapping: the energy after each cycle, and its mean over the steady state.

#include "spinjam/observables/tapping.hpp"

#include <algorithm>

#include "energy.hpp"
#include "single_events.hpp"
#include "spinjam/observables/legs.hpp"
#include "spinjam/observables/observable.hpp"
#include "steady_state.hpp"

namespace spinjam {
namespace {

class EmptySitesByCycle final : public Counter {
 public:
  EmptySitesByCycle(const Tapping& tapping, Sums& sums)
      : tapping_(tapping),
        cycles_(sums.part<std::vector<CycleSums>>("cycles")),
        halves_(sums.bins("steady_empty", 2)) {
    cycles_.resize(tapping.cycles + 1);
  }

  void read_cycle(std::uint64_t cycle, const Lines& lines) override {
    if (cycle <= tapping_.burn_in) return;
    LocalCounter::count_empty(lines, halves_[cycle < later_half_of(tapping_) ? 0 : 1]);
  }

  void read_cycle_totals(std::uint64_t cycle, const SampleTotals& totals) override {
    for (const std::int64_t empty : totals.empty_sites) cycles_[cycle].samples.record(empty);
    const auto& batches = totals.energy_batches.sums;
    cycles_[cycle].batches += {{batches[0], batches[1], batches[2]}};
  }

 private:
  Tapping tapping_;
  std::vector<CycleSums>& cycles_;
  std::vector<Bins>& halves_;  // summed over the earlier and the later half of the steady state
};

/// A cycle keeps two moments only. The fewer its events, the more lopsided its counts must be.
Spread spread_of(const Moments<2>& counts, double largest_event) {
  const Spread spread = Spread::of(counts);
  if (spread.variance == 0) return spread;
  const double size = std::min(largest_event, spread.mean + spread.variance / spread.mean);
  return spread.with_events_of(size / (1 + 2 * spread.variance / (size * size)));
}

void write_tables(Tree& tree, const Setup& setup, const Tapping& tapping, const Sums& sums) {
  const Point& point = setup.point;
  const auto first_cycle = static_cast<std::int64_t>(first_cycle_of(point, sums));
  std::vector<std::int64_t> cycles;
  std::vector<double> energies;
  std::vector<double> errors;
  const ErrorBars bars = ErrorBars::at_end(setup, sums);
  const double event = sites_per_event(point);
  for (const CycleSums& cycle : sums.get<std::vector<CycleSums>>("cycles")) {
    const Total empty =
        empty_sites(setup, spread_of(cycle.samples, event), spread_of(cycle.batches, event));
    const Estimate energy = bars.mean(empty).scaled(2, -1).within(-1, 1);
    cycles.push_back(first_cycle + std::ssize(cycles));
    energies.push_back(energy.value);
    errors.push_back(energy.error);
  }
  tree.set_column("tapping/cycle", cycles, "Taps so far; 0 is the quench");
  tree.set_column("tapping/energy", energies, "Mean energy per site of the blocked state");
  tree.set_column("tapping/energy_error", errors, "Standard error of the energy");
  if (tapping.burn_in >= tapping.cycles) return;

  const SteadyState state =
      SteadyState::of(point, tapping, sums, std::span(energies).subspan(tapping.burn_in + 1),
                      std::span(errors).subspan(tapping.burn_in + 1));
  tree.set_scalar("steady_state/energy", state.energy.value,
                  "Mean energy per site over the cycles after the burn-in");
  tree.set_scalar("steady_state/energy_error", state.energy.error,
                  "Its standard error, allowing for autocorrelation");
  tree.set_scalar("steady_state/autocorrelation_time", state.autocorrelation_time,
                  "Integrated, in cycles; 1/2 if they are independent");
  tree.set_scalar("steady_state/drift", state.drift.value,
                  "Mean energy of the later half of those cycles, minus that of the earlier");
  tree.set_scalar("steady_state/drift_error", state.drift.error, "Standard error of the drift");
  if (!state.warning.empty()) tree.set_attribute("steady_state", "warnings", state.warning);
}

class TappingEnergy final : public Observable {
 public:
  [[nodiscard]] bool is_on(const Setup& setup) const override {
    return setup.point.tapping.has_value();
  }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    const std::size_t cycles = setup.point.tapping->cycles + 1;
    return {.site_counts = true,
            .each_sample = true,
            .bytes = static_cast<double>(cycles * sizeof(CycleSums) + 2 * sizeof(Bins))};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& /*local*/) const override {
    return std::make_unique<EmptySitesByCycle>(*setup.point.tapping, sums);
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    write_tables(tree, setup, *setup.point.tapping, sums);
  }
};

}  // namespace

std::unique_ptr<Observable> tapping_observable() { return std::make_unique<TappingEnergy>(); }

}  // namespace spinjam
