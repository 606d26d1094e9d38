// The energy, coverage and magnetization of the final state, which every run measures: their
// histograms, means and variances, and the tails that whole samples show. The Recorder counts them.

#include "energy.hpp"

#include <algorithm>
#include <cmath>

#include "columns.hpp"
#include "rule_energy.hpp"
#include "single_events.hpp"
#include "spin_sizes.hpp"
#include "spinjam/measure/stretch.hpp"
#include "spinjam/tables/tail_tables.hpp"

namespace spinjam {
namespace {

/// Where correlations can grow, these bins show how far they reach.
class FinalEmptySites final : public Counter {
 public:
  explicit FinalEmptySites(Sums& sums) : empty_(sums.bins("final_empty", 1)) {}

  void read_final(const Lines& lines) override { LocalCounter::count_empty(lines, empty_.front()); }

 private:
  std::vector<Bins>& empty_;
};

/// A sum over a sample, per site or spin.
struct Density {
  Estimate mean;
  Estimate scaled_variance;
  std::string note;
  double error_in_phase = 0;  ///< Of the mean, if no sample could be in another phase.

  /// Of `offset + factor * this`.
  [[nodiscard]] Density scaled(double factor, double offset) const {
    return {mean.scaled(factor, offset), scaled_variance.scaled(factor * factor, 0), note,
            std::abs(factor) * error_in_phase};
  }
};

/// For a total whose terms lie between `lowest` and 1.
Density density_of(const ErrorBars& errors, const Total& total, double lowest) {
  const double widest = total.terms * (1 - lowest) * (1 - lowest) / 4;
  Density density = {errors.mean(total).within(lowest, 1),
                     errors.scaled_variance(total).within(0, widest), ""};
  Total in_phase = total;
  in_phase.response.phase = 0;
  density.error_in_phase = errors.mean(in_phase).error;
  if (errors.unseen().has_chosen_phase() && total.samples.count < enough_samples) {
    density.note =
        "The start lies between two phases, and the samples have gone more to one than chance "
        "explains. The errors allow for one that goes to the other; more samples narrow them.";
  } else if (errors.rejects_batches(total) && total.samples.count < enough_samples) {
    density.note =
        "The batches of a sample are not alike and independent, so the variance comes from fewer, "
        "larger parts; more samples narrow its errors.";
  }
  return density;
}

Density empty_density(const Setup& setup, const Sums& sums, const ErrorBars& errors) {
  Total total = empty_sites(setup, Spread::of(sums.get<Histogram>("energy")),
                            Spread::of(sums.get<Moments<4>>("energy_batches")));
  for (const Bins& empty : sums.get("final_empty")) {
    total.bins = Binned::ratio(empty, site_counts(sums));
  }
  return density_of(errors, total, 0);
}

/// Each sample's first spin is a coin toss, so the law of its spin sum is symmetric about zero.
Density spin_density(const Setup& setup, const Sums& sums, const ErrorBars& errors) {
  const Point& point = setup.point;
  const auto& histogram = sums.get<Histogram>("magnetization");
  const Spread samples = Spread::of(histogram);
  Total total = {
      .samples = samples,
      .terms = static_cast<double>(point.spins()),
      .response = {.move = {2, 2 * sites_per_event(point)}, .site = 0},
      .batches = Batches::of_spins(setup, Spread::about_zero(sums.get<Moments<4>>("spin_batches")),
                                   samples.count)};
  if (total.batches) {  // they are taken about zero, and so are the samples that test them
    total.samples = Spread::about_zero(histogram);
    total.samples.mean = samples.mean;
  } else {  // one more sample might have had all its spins reversed
    total.response.move.most = std::max(total.response.move.most, 2 * std::abs(samples.mean));
  }
  return density_of(errors, total, -1);
}

void set_density(Tree& tree, const std::string& group, const Density& density,
                 const std::string& what) {
  tree.set_scalar(group + "/mean", density.mean.value, "Mean " + what);
  tree.set_scalar(group + "/error", density.mean.error, "Standard error of the mean");
  tree.set_scalar(group + "/scaled_variance", density.scaled_variance.value,
                  "Variance from chain to chain, times the number of sites or spins");
  tree.set_scalar(group + "/scaled_variance_error", density.scaled_variance.error,
                  "Standard error of the scaled variance");
  if (!density.note.empty()) tree.set_attribute(group, "notes", density.note);
}

/// On a kernel, batches give the errors of the empty sites, unless those go with bonds.
bool bins_empty_sites(const Setup& setup) {
  return setup.binning == Binning::zones || EnergyLevels(setup.point).counts_bonds();
}

Density energy_density(const Setup& setup, const Sums& sums, const ErrorBars& errors,
                       const Density& empty) {
  const auto [coupling, field] = setup.point.rule.energy;
  if (coupling == 0) return empty.scaled(2 * field, -field);
  const auto [mean, scaled_variance] = coupled_energy(setup, sums, errors);
  return {mean, scaled_variance, ""};
}

/// `histograms/energy`, and the tails that follow from it and from that of the magnetization.
void write_laws(const Point& point, const Sums& sums, Tree& tree) {
  const auto& magnetization = sums.get<Histogram>("magnetization");
  if (!point.rule.energy.counts_empty_sites()) {
    tree.graft("", rule_energy_tables(point, energy_histogram(point, sums), magnetization));
    return;
  }
  const auto& energy = sums.get<Histogram>("energy");
  write_histogram(tree, "energy", energy, "empty_sites", "Empty sites of the blocked state",
                  std::int64_t{1});
  tree.graft("", histogram_tables(point, energy, magnetization));
}

class Energy final : public Observable {
 public:
  [[nodiscard]] bool is_on(const Setup& /*setup*/) const override { return true; }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    if (!bins_empty_sites(setup)) return {};
    return {.site_counts = true, .bytes = sizeof(Bins)};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& /*local*/) const override {
    if (!bins_empty_sites(setup)) return nullptr;
    return std::make_unique<FinalEmptySites>(sums);
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    const Point& point = setup.point;
    const auto& magnetization = sums.get<Histogram>("magnetization");
    write_histogram(tree, "magnetization", magnetization, "spin_sum",
                    "Sum of the spins of the blocked state", std::int64_t{1});
    const ErrorBars errors = ErrorBars::at_end(setup, sums);
    const Density empty = empty_density(setup, sums, errors);
    set_density(tree, "energy", energy_density(setup, sums, errors, empty),
                "energy per site of the blocked state");
    set_density(tree, "coverage", empty.scaled(-1, 1), "fraction of sites occupied");
    const Density spins =
        setup.has_bonds() ? spin_density(setup, sums, errors) : empty.scaled(-2, 1);
    set_density(tree, "magnetization", spins, "magnetization per spin of the blocked state");
    write_spin_sizes(point, errors, magnetization, {spins.mean.value, spins.error_in_phase}, tree);
    write_laws(point, sums, tree);
  }
};

}  // namespace

Total empty_sites(const Setup& setup, const Spread& samples, const Spread& batches) {
  const Point& point = setup.point;
  return {
      .samples = samples,
      .terms = static_cast<double>(point.chain.sites),
      .response = {.move = stays_full(point) ? EventSize{0} : EventSize{1, sites_per_event(point)}},
      .batches = Batches::of_empty_sites(setup, batches, samples.count)};
}

std::unique_ptr<Observable> energy_observable() { return std::make_unique<Energy>(); }

}  // namespace spinjam
