// The energy, coverage, magnetization and survival at given times, which the StateCounter counts.
// Other observables are then measured at those times as well.

#include <fmt/format.h>

#include "columns.hpp"
#include "rule_energy.hpp"
#include "single_events.hpp"
#include "spin_sizes.hpp"
#include "spinjam/measure/surroundings.hpp"
#include "spinjam/model/key_error.hpp"

namespace spinjam {
namespace {

/// The magnetization of a ferromagnet, whose law is symmetric about zero.
Estimate symmetric_magnetization(const Point& point, const Moments<4>& sizes, std::uint64_t up) {
  const auto spins = static_cast<double>(point.spins());
  const Spread spread = Spread::of(sizes);
  const double square = spread.mean * spread.mean + spread.variance * (1 - 1 / spread.count);
  const double sum = static_cast<double>(2 * static_cast<std::int64_t>(up) -
                                         static_cast<std::int64_t>(sizes.sums[0]) * point.spins());
  const double error = Scatter{square / spread.count, spread.count}.error({2 / spread.count});
  return Estimate{sum / spread.count / spins, error / spins}.within(-1, 1);
}

Estimate share_of_samples(std::uint64_t some, Wide all) {
  const Estimate share = Spread::of(Moments<4>{{all, some, some, some, some}}).mean_estimate({1});
  return Estimate{share.value, std::min(share.error, 1.0)}.within(0, 1);
}

void write_series(const Setup& setup, const Sums& sums, Tree& tree) {
  const Point& point = setup.point;
  const auto& sizes = sums.get<std::vector<Moments<4>>>("spin_sizes_in_time");
  // Samples from release 1.0 or 1.1 have only their bins.
  const bool has_samples = !sizes.empty() && Spread::of(sizes.front()).count ==
                                                 Spread::of(sums.get<Histogram>("energy")).count;
  const Response of_sites = {.move = {1, sites_per_event(point)}};
  const double widest = -EnergyLevels(point).lowest();
  Column energy;
  Column coverage;
  Column magnetization;
  Column squared;
  Column survival;
  for (std::size_t index = 0; index < setup.measure.times.size(); ++index) {
    const Binned empty = Binned::ratio(sums.get("empty_in_time").at(index), site_counts(sums));
    ErrorBars errors = ErrorBars::at_time(setup, sums, index);
    const Estimate fraction = errors.estimate(empty, of_sites).within(0, 1);
    coverage.add(fraction.scaled(-1, 1));
    if (!setup.has_bonds()) magnetization.add(fraction.scaled(-2, 1));
    if (has_samples) {
      const Response in_phase = {.move = of_sites.move, .phase = 0};
      const Estimate mean = setup.has_bonds() ? symmetric_magnetization(
                                                    point, sizes.at(index),
                                                    sums.get<Counts>("up_spins_in_time").at(index))
                                              : errors.estimate(empty, in_phase).scaled(-2, 1);
      if (setup.has_bonds()) magnetization.add(mean);
      squared.add(SpinSizes(point, errors, Spread::of(sizes.at(index)), mean).squared());
      survival.add(
          share_of_samples(sums.get<Counts>("active_in_time").at(index), sizes[index].sums[0]));
    }
    if (const double field = point.rule.energy.field; point.rule.energy.coupling == 0) {
      energy.add(fraction.scaled(2 * field, -field));
    } else {
      const BinnedEnergy binned = BinnedEnergy::at(setup, sums, index, errors);
      energy.add(errors.estimate(binned.energy, binned.response).within(-widest, widest));
    }
  }
  write_times(tree, "time_series", setup.measure.times, 1);
  energy.write(tree, "time_series/energy",
               point.rule.energy.counts_empty_sites()
                   ? "Mean energy per site; where sites are spins, minus the magnetization"
                   : "Mean energy per site");
  coverage.write(tree, "time_series/coverage", "Mean fraction of sites occupied");
  if (has_samples || !setup.has_bonds()) {
    magnetization.write(tree, "time_series/magnetization", "Mean magnetization per spin");
  }
  if (!has_samples) return;
  squared.write(tree, "time_series/magnetization_squared",
                "Mean square of a sample's magnetization per spin");
  survival.write(tree, "time_series/survival", "Share of the samples in which a move is possible");
}

class TimeSeries final : public Observable {
 public:
  [[nodiscard]] std::vector<MeasureKey> keys() const override {
    return {{"times", MeasureKey::Kind::times, most_times,
             "Times at which to record the energy, magnetization, survival, correlations and "
             "clusters"}};
  }

  void check(const Setup& setup) const override {
    const double last = setup.measure.times.back();
    if (last <= setup.point.until.value_or(last)) return;
    throw KeyError("measure.times",
                   fmt::format("{} is after the run ends, at {}; leave it out, or raise until",
                               last, *setup.point.until));
  }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    const RuleFacts facts = facts_of(setup.point);
    // Where moves stay blocked and run to their end, the later ones show that a move was possible.
    const bool looks_for_moves = !facts.stays_blocked || setup.point.until;
    constexpr std::size_t each = sizeof(Bins) + sizeof(Moments<4>) + 12 * sizeof(double);
    return {.ahead = looks_for_moves ? MoveFinder::ahead(setup.point) : 0,
            .site_counts = true,
            .bytes = static_cast<double>(setup.measure.times.size() * each),
            .working_bytes = looks_for_moves ? NearbyLines::bytes(setup.point, facts.span.y) : 0};
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    write_series(setup, sums, tree);
  }

  [[nodiscard]] std::vector<ShownColumn> shown() const override {
    return {{"Energy in time", "time_series", {"time"}, "energy"},
            {"Coverage in time", "time_series", {"time"}, "coverage"},
            {"Magnetization in time", "time_series", {"time"}, "magnetization"},
            {"Mean square of the magnetization", "time_series", {"time"}, "magnetization_squared"},
            {"Survival", "time_series", {"time"}, "survival"}};
  }
};

}  // namespace

std::unique_ptr<Observable> time_series_observable() { return std::make_unique<TimeSeries>(); }

}  // namespace spinjam
