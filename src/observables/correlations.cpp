// Correlations of sites and of spins along x, in the final state and at the given times.

#include <algorithm>
#include <cmath>

#include "columns.hpp"
#include "single_events.hpp"
#include "spinjam/measure/bond_pairs.hpp"

namespace spinjam {
namespace {

/// The largest distance at which there are pairs to measure.
std::size_t distances_of(const Setup& setup) {
  return std::min<Position>(setup.measure.correlations, setup.point.length() - 1);
}

/// Counts the pairs that differ. Each list goes by time, if any, and then by distance from 1.
class UnlikePairs final : public Counter {
 public:
  UnlikePairs(const Setup& setup, Sums& sums, LocalCounter& local)
      : local_(local),
        length_(setup.point.length()),
        distances_(distances_of(setup)),
        spin_distances_(setup.has_bonds() ? distances_ : 0),
        empty_(sums.bins("empty", 1)),
        near_end_(sums.bins("near_end", setup.point.chain.is_ring() ? 0 : distances_)),
        sites_(sums.bins("unlike_sites", distances_)),
        spins_(sums.bins("unlike_spins", spin_distances_)),
        sites_in_time_(sums.bins("unlike_sites_in_time", setup.measure.times.size() * distances_)),
        spins_in_time_(
            sums.bins("unlike_spins_in_time", setup.measure.times.size() * spin_distances_)) {}

  void read_final(const Lines& lines) override {
    for (Position n = 1; Bins & bins : near_end_) {
      LocalCounter::count_sites(lines, {length_ - n++, length_}, bins);
    }
    LocalCounter::count_empty(lines, empty_[0]);
    count(lines, sites_, spins_);
  }

  void read_at_time(std::size_t index, const Lines& lines) override {
    count(lines, part_of(sites_in_time_, index, distances_),
          part_of(spins_in_time_, index, spin_distances_));
  }

 private:
  void count(const Lines& lines, std::span<Bins> sites, std::span<Bins> spins) {
    if (spins.empty()) {
      local_.count_unlike(lines, length_, sites);
    } else {
      bond_pairs_.count_unlike(lines, length_, sites, spins);
    }
  }

  LocalCounter& local_;
  BondPairCounter bond_pairs_;
  Position length_;
  std::size_t distances_;
  std::size_t spin_distances_;  // none unless sites are bonds
  std::vector<Bins>& empty_;
  std::vector<Bins>& near_end_;  // [n - 1]: sites that are among the last n of an open line
  std::vector<Bins>& sites_;
  std::vector<Bins>& spins_;
  std::vector<Bins>& sites_in_time_;
  std::vector<Bins>& spins_in_time_;
};

/// The mean product of pairs of +-1, of which none starts in the last sites of an open line.
Binned product_of(const Bins& unlike, std::size_t last_sites, const Sums& sums) {
  const std::vector<Bins>& near_end = sums.get("near_end");
  Bins pairs = site_counts(sums);
  if (!near_end.empty() && last_sites > 0) pairs = difference(pairs, near_end[last_sites - 1]);
  return Binned::ratio(unlike, pairs).scaled(-2, 1);
}

/// The errors of correlations, from how many pairs one more event would change.
class PairErrors {
 public:
  PairErrors(const Point& point, const Sums& sums, const ErrorBars& bins)
      : bins_(bins), samples_(samples_in(point, sums)), pairs_(2 * sites_per_event(point)) {
    if (!keeps_parity(point)) {
      lone_walls_ = 1;
    } else if (point.initial.is_random()) {
      const double sites = samples_ * static_cast<double>(point.chain.sites);
      lone_walls_ = std::min(std::min(point.p, 1 - point.p) * sites, 1.0);
    }
  }

  [[nodiscard]] Estimate of_sites(const Binned& product, std::size_t distance) const {
    return estimate(product, distance, {2, pairs_});
  }

  /// The square of the measured energy is too large, in 95% of runs by less than 1.96 times twice
  /// its variance. The error includes that.
  [[nodiscard]] Estimate connected(const Binned& product, const Binned& energy,
                                   std::size_t distance) const {
    const auto [value, noise] = of_sites(product.minus(energy.squared()), distance);
    const double bias = 2 * bins_.scatter(energy).variance;
    // A sample in the other phase has the same products, but would change the energy.
    const double phase = bins_.unseen().floor(0, 1) * energy.resolution * std::abs(energy.value);
    return Estimate{value, std::max(std::sqrt(noise * noise + bias * bias), phase)}.within(-1, 1);
  }

  /// One wall more or less reverses all the pairs of spins that lie across it.
  [[nodiscard]] Estimate of_spins(const Binned& product, std::size_t distance) const {
    const double across = static_cast<double>(distance) * std::abs(product.value);
    return estimate(product, distance, {std::max(1.0, lone_walls_ * across), pairs_});
  }

 private:
  [[nodiscard]] Estimate estimate(const Binned& binned, std::size_t distance,
                                  EventSize pairs) const {
    const double in_a_sample = 2 / (binned.resolution * samples_);
    pairs = {std::min(pairs.least, in_a_sample), std::min(pairs.most, in_a_sample)};
    return bins_.estimate(binned, {.span = distance, .move = pairs, .site = 1, .phase = 0})
        .within(-1, 1);
  }

  ErrorBars bins_;
  double samples_;
  double pairs_;           // that one move or flip changes
  double lone_walls_ = 0;  // the chance, or more, that a run has a wall without a partner
};

/// `suffix` is "" for the final state, or "_in_time". It ends the names of parts and table alike.
void write_table(const Setup& setup, const Sums& sums, const std::string& suffix, Tree& tree) {
  const std::vector<Bins>& empty = sums.get("empty" + suffix);
  const std::vector<Bins>& sites = sums.get("unlike_sites" + suffix);
  const std::vector<Bins>& spins = sums.get("unlike_spins" + suffix);
  const std::size_t distances = distances_of(setup);
  Column energy;
  Column spin;
  for (std::size_t time = 0; time < empty.size(); ++time) {
    const PairErrors errors(
        setup.point, sums,
        suffix.empty() ? ErrorBars::at_end(setup, sums) : ErrorBars::at_time(setup, sums, time));
    for (std::size_t distance = 1; distance <= distances; ++distance) {
      const std::size_t i = time * distances + distance - 1;
      const Binned product = product_of(sites[i], distance, sums);
      energy.add(errors.connected(product, energy_of(empty[time], sums), distance));
      spin.add(spins.empty() ? errors.of_sites(product, distance)
                             : errors.of_spins(product_of(spins[i], distance - 1, sums), distance));
    }
  }
  const std::string table = "correlations" + suffix;
  write_index(tree, table + "/distance", distances, empty.size(), "Distance in sites");
  energy.write(tree, table + "/energy", "Connected correlation of the sites");
  spin.write(tree, table + "/spin", "Full correlation of the spins");
}

class Correlations final : public Observable {
 public:
  [[nodiscard]] std::vector<MeasureKey> keys() const override {
    return {{"correlations", MeasureKey::Kind::whole, longest_distance,
             "The largest distance of correlations"}};
  }

  [[nodiscard]] bool is_on(const Setup& setup) const override { return distances_of(setup) > 0; }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    const std::size_t lists = (setup.has_bonds() ? 2 : 1) * (setup.measure.times.size() + 1) + 1;
    return {.ahead = static_cast<int>(distances_of(setup)),
            .site_counts = true,
            .bytes = static_cast<double>((lists * distances_of(setup) + 1) * sizeof(Bins))};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& local) const override {
    return std::make_unique<UnlikePairs>(setup, sums, local);
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    write_table(setup, sums, "", tree);
    if (setup.measure.times.empty()) return;
    write_times(tree, "correlations_in_time", setup.measure.times, distances_of(setup));
    write_table(setup, sums, "_in_time", tree);
  }

  [[nodiscard]] std::vector<ShownColumn> shown() const override {
    const std::vector<std::string> in_time = {"time", "distance"};
    return {{"Connected energy correlation", "correlations", {"distance"}, "energy"},
            {"Spin correlation", "correlations", {"distance"}, "spin"},
            {"Connected energy correlation in time", "correlations_in_time", in_time, "energy"},
            {"Spin correlation in time", "correlations_in_time", in_time, "spin"}};
  }
};

}  // namespace

std::unique_ptr<Observable> correlations_observable() { return std::make_unique<Correlations>(); }

}  // namespace spinjam
