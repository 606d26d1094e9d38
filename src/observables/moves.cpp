// How often each of the rule's moves was made. That gives currents, and the coverage by species.

#include <algorithm>
#include <functional>

#include "columns.hpp"
#include "single_events.hpp"
#include "spinjam/model/compiled_rule.hpp"

namespace spinjam {
namespace {

/// A kernel counts moves by where they were made. Other engines count them for whole samples.
class MovesByName final : public Counter {
 public:
  MovesByName(const Setup& setup, Sums& sums)
      : names_(CompiledRule(setup.point).names().size()),
        bins_(sums.bins("moves_by_name", setup.binning == Binning::dealt ? names_ : 0)),
        samples_(sums.part<std::vector<Moments<4>>>("samples_by_moves")) {
    samples_.resize(names_ - bins_.size());
  }

  void read_moves_made(int name, const Lines& positions) override {
    LocalCounter::count_empty(positions, bins_[name]);
  }

  void read_samples(const SampleTotals& totals) override {
    for (const Counts& sample : totals.moves_by_name) {
      for (std::size_t name = 0; name < names_; ++name) samples_[name].record(sample.at(name));
    }
  }

 private:
  std::size_t names_;
  std::vector<Bins>& bins_;
  std::vector<Moments<4>>& samples_;
};

class Moves final : public Observable {
 public:
  [[nodiscard]] std::vector<MeasureKey> keys() const override {
    return {{.name = "moves", .help = "How often each of the model's moves was made"}};
  }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    const CompiledRule rule(setup.point);
    double bytes = 0;
    for (const std::string& name : rule.names()) {
      bytes += static_cast<double>(sizeof(Bins) + name.size());
    }
    // The chain kernel marks the positions of each move in rows of their own.
    const bool has_marks = setup.binning == Binning::dealt && setup.point.lattice.is_chain();
    const double rows = 1024 + 16.0 * rule.facts().span.x;
    return {.site_counts = true,
            .bytes = bytes,
            .working_bytes =
                has_marks ? rows * static_cast<double>(rule.moves().size() * sizeof(Row)) : 0,
            .moves_by_name = true};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& /*local*/) const override {
    return std::make_unique<MovesByName>(setup, sums);
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    const Point& point = setup.point;
    const CompiledRule rule(point);
    const auto sites = static_cast<double>(point.chain.sites);
    const ErrorBars errors = ErrorBars::at_end(setup, sums);
    const auto& samples = sums.get<std::vector<Moments<4>>>("samples_by_moves");
    const Response response = {.site = moves_per_island_site(point, end_of(point)), .phase = 0};
    Column per_site;
    for (int name = 0; name < std::ssize(rule.names()); ++name) {
      if (stays_full(point) || std::ranges::count(rule.moves(), name, &CompiledMove::name) == 0) {
        per_site.add({0, 0});
      } else if (samples.empty()) {
        const Bins& made = sums.get("moves_by_name").at(name);
        per_site.add(errors.estimate(Binned::ratio(made, site_counts(sums)), {}));
      } else {
        per_site.add(errors.mean({Spread::of(samples.at(name)), sites, response}));
      }
    }
    tree.set_text_column("moves/name", rule.names(), "The move, with its images");
    per_site.write(tree, "moves/per_site", "How often it was made, per site");
  }

  [[nodiscard]] std::vector<ShownColumn> shown() const override {
    return {{"Moves per site", "moves", {"name"}, "per_site"}};
  }
};

}  // namespace

std::unique_ptr<Observable> moves_observable() { return std::make_unique<Moves>(); }

}  // namespace spinjam
