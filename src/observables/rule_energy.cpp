// A rule's own energy. The StateCounter counts its unlike bonds, and the tables are written with
// those of the default energy, in energy.cpp and time_series.cpp.

#include "rule_energy.hpp"

#include <algorithm>
#include <cmath>

#include "columns.hpp"
#include "single_events.hpp"
#include "spinjam/measure/surroundings.hpp"
#include "spinjam/model/key_error.hpp"

namespace spinjam {
namespace {

class SamplesByBonds final : public Counter {
 public:
  SamplesByBonds(const Point& point, Sums& sums)
      : has_sites_(EnergyLevels(point).counts_sites()),
        histogram_(sums.part<JointHistogram>("bonds_and_sites")) {}

  void read_samples(const SampleTotals& totals) override {
    for (std::size_t i = 0; i < totals.unlike_bonds.size(); ++i) {
      ++histogram_[{totals.unlike_bonds[i], has_sites_ ? totals.empty_sites[i] : 0}];
    }
  }

 private:
  bool has_sites_;
  JointHistogram& histogram_;
};

Spread spread_of_levels(const EnergyLevels& levels, const JointHistogram& histogram) {
  // About one of the levels, so that equal ones have no variance at all.
  const double origin = levels.level(histogram.begin()->first);
  Spread spread;
  for (const auto& [counts, times] : histogram) spread.count += static_cast<double>(times);
  const auto moment = [&](int order) {
    double sum = 0;
    for (const auto& [counts, times] : histogram) {
      auto term = static_cast<double>(times);
      for (int i = 0; i < order; ++i) term *= levels.level(counts) - origin - spread.mean;
      sum += term;
    }
    return sum / spread.count;
  };
  spread.mean = moment(1);
  if (spread.count > 1) spread.variance = moment(2) * spread.count / (spread.count - 1);
  spread.third = moment(3);
  spread.fourth = moment(4);
  spread.mean += origin;
  return spread;
}

/// The level per site by bins, with a constant left open. The energy is 2 `unit` times that.
BinnedEnergy binned_level(const Setup& setup, const Sums& sums, std::size_t index,
                          ErrorBars& errors) {
  const Point& point = setup.point;
  const EnergyLevels levels(point);
  const double coupling = point.rule.energy.coupling / levels.unit();
  const double field = point.rule.energy.field / levels.unit();
  const auto neighbours = static_cast<double>(point.lattice.neighbours().size());
  const bool is_final = index == setup.measure.times.size();
  const Bins& empty = is_final ? sums.get("final_empty").at(0) : sums.get("empty_in_time")[index];
  const Binned unlike = Binned::ratio(sums.get("unlike_bonds").at(index), site_counts(sums));
  errors.allow_for(unlike.scaled(2 / neighbours, 0));
  Binned level =
      unlike.scaled(coupling, 0).minus(Binned::ratio(empty, site_counts(sums)).scaled(-field, 0));
  level.resolution = unlike.resolution;
  const double per_site = std::abs(coupling) * neighbours + std::abs(field);
  const double most = stays_full(point) ? 0 : per_site * sites_per_event(point);
  // A sample in the other phase has as many unlike bonds as before.
  return {level,
          {.span = 2,
           .move = {std::min(1.0, most), most},

           .phase = std::abs(field)}};
}

class RuleEnergy final : public Observable {
 public:
  [[nodiscard]] bool is_on(const Setup& setup) const override {
    return !setup.point.rule.energy.counts_empty_sites();
  }

  void check(const Setup& setup) const override {
    if (setup.point.tapping) {
      throw KeyError("model.energy",
                     "tapping follows only the default energy, that of the empty sites; leave out "
                     "energy or tapping");
    }
  }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    if (!EnergyLevels(setup.point).counts_bonds()) return {};
    return {.ahead = 1,
            .site_counts = true,
            .each_sample = true,
            .bytes = static_cast<double>((setup.measure.times.size() + 1) * sizeof(Bins)),
            .working_bytes = NearbyLines::bytes(setup.point, 1) + 1100 * sizeof(Row),
            .unlike_bonds = true};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& /*local*/) const override {
    if (!EnergyLevels(setup.point).counts_bonds()) return nullptr;
    return std::make_unique<SamplesByBonds>(setup.point, sums);
  }
};

}  // namespace

JointHistogram energy_histogram(const Point& point, const Sums& sums) {
  if (EnergyLevels(point).counts_bonds()) return sums.get<JointHistogram>("bonds_and_sites");
  JointHistogram histogram;
  for (const auto& [empty, times] : sums.get<Histogram>("energy")) histogram[{0, empty}] = times;
  return histogram;
}

BinnedEnergy BinnedEnergy::at(const Setup& setup, const Sums& sums, std::size_t index,
                              ErrorBars& errors) {
  const EnergyLevels levels(setup.point);
  BinnedEnergy binned = binned_level(setup, sums, index, errors);
  binned.energy = binned.energy.scaled(2 * levels.unit(), levels.energy({0, 0}));
  return binned;
}

std::array<Estimate, 2> coupled_energy(const Setup& setup, const Sums& sums, ErrorBars errors) {
  const EnergyLevels levels(setup.point);
  const BinnedEnergy level = binned_level(setup, sums, setup.measure.times.size(), errors);
  const Total total = {.samples = spread_of_levels(levels, energy_histogram(setup.point, sums)),
                       .terms = static_cast<double>(setup.point.chain.sites),
                       .response = level.response,
                       .bins = level.energy};
  const double factor = 2 * levels.unit();
  return {
      errors.mean(total).scaled(factor, levels.lowest()).within(levels.lowest(), -levels.lowest()),
      errors.scaled_variance(total).scaled(factor * factor, 0)};
}

std::unique_ptr<Observable> rule_energy_observable() { return std::make_unique<RuleEnergy>(); }

}  // namespace spinjam
