// How far the system has relaxed at each of the times: persistence, autocorrelation and activity.
// And the law of the number of moves in a whole run, whose tails are those of the s-ensemble.

#include <algorithm>
#include <functional>

#include "columns.hpp"
#include "energy.hpp"
#include "single_events.hpp"
#include "spinjam/measure/zones.hpp"
#include "spinjam/model/key_error.hpp"
#include "spinjam/tables/tail_tables.hpp"

namespace spinjam {
namespace {

void add(Bins& all, const Bins& more) {
  std::ranges::transform(all, more, all.begin(), std::plus());
}

class Histories final : public Counter {
 public:
  Histories(std::size_t times, Sums& sums)
      : sites_(sums.bins("relaxation_sites", times > 0 ? 1 : 0)),
        flipped_(sums.bins("flipped_in_time", times)),
        reversed_(sums.bins("reversed_in_time", times)),
        moves_(sums.bins("moves_in_time", times)),
        histogram_(sums.part<Histogram>("activity")) {}

  void read_history(std::size_t index, const HistoryCounts& counts) override {
    if (index == 0) add(sites_.front(), counts.sites);
    add(flipped_[index], counts.flipped);
    add(reversed_[index], counts.reversed);
    add(moves_[index], counts.moves);
  }

  void read_samples(const SampleTotals& totals) override {
    for (const std::int64_t moves : totals.moves) ++histogram_[moves];
  }

 private:
  std::vector<Bins>& sites_;
  std::vector<Bins>& flipped_;
  std::vector<Bins>& reversed_;
  std::vector<Bins>& moves_;
  Histogram& histogram_;
};

void write_columns(const Setup& setup, const Sums& sums, Tree& tree) {
  const Point& point = setup.point;
  // An open ferromagnet has one more spin than sites, and it never flips.
  const double sites_per_spin =
      static_cast<double>(point.chain.sites) / static_cast<double>(point.spins());
  const RuleFacts facts = facts_of(point);
  Column persistence;
  Column autocorrelation;
  Column activity;
  for (std::size_t index = 0; const double time : setup.measure.times) {
    const auto per_site = [&](const char* part) {
      return Binned::ratio(sums.get(part).at(index), sums.get("relaxation_sites").at(0));
    };
    const Binned flipped = per_site("flipped_in_time");
    const Binned reversed = per_site("reversed_in_time");
    const Binned moves = per_site("moves_in_time");
    ErrorBars errors = ErrorBars::at_time(setup, sums, index);
    errors.allow_for(flipped);
    errors.allow_for(reversed);
    Response flips = {.move = {1, sites_per_event(point)}};
    Response more_moves = {.site = moves_per_island_site(point, time)};
    if (!errors.unseen().can_stop()) more_moves.phase = 0;
    if (moves.value == 0 && facts.empties && !stays_full(point)) {
      // Nothing has moved, but one more defect might have wandered all this time.
      const double wandered = sites_within(point, diffusion_length(diffusivity(point), time));
      flips.move.most = std::max(flips.move.most, wandered);
      more_moves.move.most += facts.total_rate * time;
    }
    const auto spins = [&](const Binned& count, double site, double phase) {
      flips.site = site;
      flips.phase = phase;
      return errors.for_history(count).estimate(count, flips).within(0, 1);
    };
    // An island has swept over about twice the sites that it holds.
    persistence.add(spins(flipped, 2, 1 - flipped.value).scaled(-sites_per_spin, 1));
    autocorrelation.add(spins(reversed, 1, 1).scaled(-2 * sites_per_spin, 1));
    activity.add(errors.for_history(moves).estimate(moves, more_moves));
    ++index;
  }
  persistence.write(tree, "time_series/persistence",
                    "Fraction of the spins that have never flipped");
  autocorrelation.write(tree, "time_series/autocorrelation",
                        "Mean product of a spin with itself at time 0");
  activity.write(tree, "time_series/activity", "Moves so far, per site");
}

class Relaxation final : public Observable {
 public:
  [[nodiscard]] std::vector<MeasureKey> keys() const override {
    return {{.name = "relaxation",
             .help = "Persistence, autocorrelation and activity at the times, and the histogram of "
                     "the number of moves"}};
  }

  void check(const Setup& setup) const override {
    const Point& point = setup.point;
    if (!point.lattice.is_chain() && facts_of(point).stays_blocked) {
      throw KeyError("measure.relaxation",
                     "the sites of this lattice only fill, as they may at temperature 0, and its "
                     "kernel does not measure relaxation; leave that out, or that point: the "
                     "persistence follows from the coverage at the times");
    }
    if (setup.has_bonds() && !keeps_parity(point)) {
      throw KeyError("measure.relaxation",
                     "a move that changes an odd number of bonds would flip all spins on one side "
                     "of it; leave relaxation out, or use sites_are: spins");
    }
  }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    return {.each_sample = true,
            .bytes = static_cast<double>((3 * setup.measure.times.size() + 1) * sizeof(Bins)),
            .history = true};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& /*local*/) const override {
    return std::make_unique<Histories>(setup.measure.times.size(), sums);
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    const Point& point = setup.point;
    const auto& histogram = sums.get<Histogram>("activity");
    write_histogram(tree, "activity", histogram, "moves", "Moves of a sample in the whole run",
                    std::int64_t{1});
    tree.graft("", activity_tables(point, histogram));
    if (setup.measure.times.empty()) return;
    write_columns(setup, sums, tree);
  }

  [[nodiscard]] std::vector<ShownColumn> shown() const override {
    return {{"Persistence", "time_series", {"time"}, "persistence"},
            {"Autocorrelation", "time_series", {"time"}, "autocorrelation"},
            {"Activity", "time_series", {"time"}, "activity"}};
  }
};

}  // namespace

std::unique_ptr<Observable> relaxation_observable() { return std::make_unique<Relaxation>(); }

}  // namespace spinjam
