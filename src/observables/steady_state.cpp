// The error of a steady state has two sources. Bins are summed over all cycles, so their spread
// allows for any memory, but a few short chains fill few of them. The series of cycles is long, but
// stands in for samples only if the taps make a chain forget where it started.

#include "steady_state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "columns.hpp"
#include "single_events.hpp"
#include "spinjam/model/elementary.hpp"
#include "spinjam/observables/tapping.hpp"

namespace spinjam {
namespace {

/// A drift of more errors than this gets a warning.
constexpr double suspicious_drift = 4;

bool start_varies(const Point& point) {
  return point.initial.is_random() ? point.p > 0 && point.p < 1 : point.initial.pattern.empty();
}

/// The chance that a tap disturbs a given spin. Flipping all spins leaves the bonds as they are.
double strength_of(const Point& point, const Tapping& tapping) {
  const double chance = tapping.flip_probability;
  const bool flips_bonds = tapping.tap == Tap::flip && point.rule.site_kind == SiteKind::bond;
  return flips_bonds ? std::min(chance, 1 - chance) : chance;
}

/// Why the series cannot give the error, and what to do about it. Empty if it can.
std::string fault_of(const SeriesMean& series, double cycles, const Point& point,
                     const Tapping& tapping) {
  if (tapping.tap == Tap::exchange) {
    return "Exchanges conserve the magnetization, so cycles cannot stand in for samples; raise "
           "samples";
  }
  const double strength = strength_of(point, tapping);
  if (strength == 0) return "These taps change nothing; raise samples";
  const char* cure = "raise samples, or tapping.cycles";
  // An energy that stands still is believed only once the taps have tried rare flips of several
  // spins at once.
  const double tried = std::min(strength, 1 - strength);
  if (series.crossings < 4 && tried * tried * tried * cycles < 1) {
    return fmt::format("The energy has hardly moved to and fro; {}", cure);
  }
  const double flips_near_a_site = strength * cycles * (2 * reach_of(point) + 1);
  if (flips_near_a_site < 10 || std::isinf(series.mean.error)) {
    return fmt::format("The cycles are too few for the energy to forget its past; {}", cure);
  }
  return "";
}

/// Whether the bins scatter more than the series predicts, so that it has missed some memory.
bool contradicts(const Scatter& bins, const SeriesMean& series) {
  if (bins.degrees_of_freedom < 0.75 || bins.variance == 0) return false;
  const double ratio = bins.variance / (series.mean.error * series.mean.error);
  return chance_of_variance_below(ratio, bins.degrees_of_freedom) > 0.98;
}

/// On a ring, flips keep the number of walls even or odd. By how many walls the mean of one sample
/// depends on that: one, if their number never changes, and less the more it does.
double effect_of_parity(const Point& point, double variance_of_walls) {
  const bool matters = point.rule.site_kind == SiteKind::bond && point.chain.is_ring() &&
                       start_varies(point) && keeps_parity(point);
  return matters ? portable_exp(-variance_of_walls / 2) : 0;
}

/// Exchanges leave a ferromagnet that has no wall as it is. If this one had none, this bounds the
/// chance that another would have started with some. Otherwise it is 1.
double chance_of_any_wall(const Point& point, const Tapping& tapping,
                          std::span<const double> energies) {
  const bool had_none =
      tapping.tap == Tap::exchange && point.initial.is_random() && std::ranges::max(energies) == -1;
  return had_none ? point.p * static_cast<double>(point.chain.sites) : 1;
}

/// From how much wider the error is than that of independent cycles.
double time_from(double error, std::span<const double> errors) {
  double if_independent = 0;
  for (const double own : errors) if_independent += own * own;
  const double ratio = error * static_cast<double>(errors.size());
  return if_independent > 0 ? ratio * ratio / if_independent / 2 : 0.5;
}

}  // namespace

SteadyState SteadyState::of(const Point& point, const Tapping& tapping, const Sums& sums,
                            std::span<const double> energies, std::span<const double> errors) {
  if (stays_full(point)) return {{-1, 0}, {0, 0}, 0.5};
  const std::vector<Bins>& halves = sums.get("steady_empty");
  const auto cycles = static_cast<double>(energies.size());
  const auto earlier = static_cast<double>(later_half_of(tapping) - tapping.burn_in - 1);
  const auto energy_over = [&](const Bins& empty, double count) {
    return Binned::ratio(empty, site_counts(sums)).scaled(2 / std::max(count, 1.0), -1);
  };
  Bins both = halves[0];
  std::ranges::transform(both, halves[1], both.begin(), std::plus());
  const Binned all = energy_over(both, cycles);
  const Binned change =
      energy_over(halves[1], cycles - earlier).minus(energy_over(halves[0], earlier));
  const SeriesMean series = SeriesMean::of(energies);

  // An event counts once in each cycle that it lasts. The quieter the series, the longer it may.
  const double samples = samples_in(point, sums);
  const double one_site = all.resolution * cycles;
  const double parity =
      effect_of_parity(point, series.term_variance / (one_site * one_site) / samples);
  const double lasts = cycles / (1 + static_cast<double>(series.crossings));
  EventSize event = {std::max(1.0, parity * cycles), sites_per_event(point) * lasts};

  const std::string fault = fault_of(series, cycles, point, tapping);
  const Scatter bins = all.scatter();
  SteadyState state = {all.estimate(1, event),
                       earlier > 0 ? change.estimate(1, {1, event.most / 2}) : Estimate{},
                       series.autocorrelation_time};
  if (fault.empty() && series.degrees_of_freedom > bins.degrees_of_freedom &&
      !contradicts(bins, series)) {
    event = {1, std::min(event.most, sites_per_event(point) / strength_of(point, tapping))};
    const double noise = series.scatter.error(event.scaled(all.resolution));
    const double of_parity = parity * one_site * std::sqrt(samples) / 2;
    state.energy.error = std::sqrt(noise * noise + of_parity * of_parity);
    if (earlier > 0) state.drift.error = 2 * noise;
  } else if (const double doubt = chance_of_any_wall(point, tapping, energies);
             doubt < 0.05 && std::isinf(state.energy.error)) {
    state = {{-1, doubt}, {0, doubt}, 0.5};
  } else if (std::isinf(state.energy.error)) {
    state.autocorrelation_time = unknown_error;
    state.warning = fmt::format("The error is infinite. {}.", fault);
  } else {
    state.autocorrelation_time = time_from(state.energy.error, errors);
  }
  if (std::abs(state.drift.value) > suspicious_drift * state.drift.error) {
    state.warning = fmt::format(
        "The energy still drifts, by {:.2g} between the halves of the steady state: raise "
        "tapping.cycles and tapping.burn_in.",
        state.drift.value);
  } else if (earlier == 0 && state.warning.empty()) {
    state.warning = "One cycle shows no drift, whose error is thus infinite; raise tapping.cycles.";
  }
  return state;
}

}  // namespace spinjam
