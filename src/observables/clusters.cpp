// The densities of clusters, which are maximal runs of like sites along x, by their length.

#include <algorithm>

#include "columns.hpp"
#include "single_events.hpp"

namespace spinjam {
namespace {

/// Counts clusters of at least l sites, for l from 1 to one past the largest length asked for.
class Runs final : public Counter {
 public:
  Runs(const Setup& setup, Sums& sums, LocalCounter& local)
      : local_(local),
        lengths_(setup.measure.clusters + 1),
        empty_(sums.bins("empty_runs", lengths_)),
        occupied_(sums.bins("occupied_runs", lengths_)),
        empty_in_time_(sums.bins("empty_runs_in_time", setup.measure.times.size() * lengths_)) {}

  void read_final(const Lines& lines) override {
    local_.count_runs(lines, true, empty_);
    local_.count_runs(lines, false, occupied_);
  }

  void read_at_time(std::size_t index, const Lines& lines) override {
    local_.count_runs(lines, true, part_of(empty_in_time_, index, lengths_));
  }

 private:
  LocalCounter& local_;
  std::size_t lengths_;
  std::vector<Bins>& empty_;
  std::vector<Bins>& occupied_;
  std::vector<Bins>& empty_in_time_;
};

/// `kind` is "empty" or "occupied", and `suffix` is "" for the final state or "_in_time".
void write_column(const Setup& setup, const Sums& sums, const std::string& kind,
                  const std::string& suffix, Tree& tree) {
  const std::vector<Bins>& runs = sums.get(kind + "_runs" + suffix);
  const std::size_t longest = setup.measure.clusters;
  const EventSize event = {1, std::min(sites_per_event(setup.point), 2.0)};
  Column density;
  for (std::size_t time = 0; time < runs.size() / (longest + 1); ++time) {
    const ErrorBars errors =
        suffix.empty() ? ErrorBars::at_end(setup, sums) : ErrorBars::at_time(setup, sums, time);
    for (std::size_t length = 1; length <= longest; ++length) {
      const std::size_t i = time * (longest + 1) + length - 1;
      // A broad law of lengths falls off as their square.
      const double in_island = 1 / static_cast<double>((length + 1) * (length + 1));
      const Binned per_site = Binned::ratio(difference(runs[i], runs[i + 1]), site_counts(sums));
      density.add(errors.estimate(per_site, {length, event, in_island}));
    }
  }
  const std::string table = "clusters" + suffix;
  write_index(tree, table + "/length", longest, runs.size() / (longest + 1),
              "Sites in the cluster");
  density.write(tree, join_path(table, kind),
                "Clusters of " + kind + " sites of exactly that length, per site");
}

class Clusters final : public Observable {
 public:
  [[nodiscard]] std::vector<MeasureKey> keys() const override {
    return {
        {"clusters", MeasureKey::Kind::whole, longest_distance, "The largest length of clusters"}};
  }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    const std::size_t lists = 2 + setup.measure.times.size();
    return {.ahead = setup.measure.clusters,
            .site_counts = true,
            .bytes = static_cast<double>(lists * (setup.measure.clusters + 1) * sizeof(Bins))};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& local) const override {
    return std::make_unique<Runs>(setup, sums, local);
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    write_column(setup, sums, "empty", "", tree);
    write_column(setup, sums, "occupied", "", tree);
    if (setup.measure.times.empty()) return;
    write_times(tree, "clusters_in_time", setup.measure.times, setup.measure.clusters);
    write_column(setup, sums, "empty", "_in_time", tree);
  }

  [[nodiscard]] std::vector<ShownColumn> shown() const override {
    return {{"Empty clusters per site", "clusters", {"length"}, "empty"},
            {"Occupied clusters per site", "clusters", {"length"}, "occupied"},
            {"Empty clusters in time", "clusters_in_time", {"time", "length"}, "empty"}};
  }
};

}  // namespace

std::unique_ptr<Observable> clusters_observable() { return std::make_unique<Clusters>(); }

}  // namespace spinjam
