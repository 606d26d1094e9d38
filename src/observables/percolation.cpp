// The coverage at which the sites that moves have filled first span a lattice
// (docs/percolation.md).

#include "spinjam/measure/percolation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "columns.hpp"
#include "percolation_scaling.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/key_error.hpp"

namespace spinjam {
namespace {

/// The curve is known at multiples of so many conducting sites.
Position curve_step(const Point& point) {
  return ceil_div(point.chain.sites, Percolation::most_curve_steps);
}

class Thresholds final : public Counter {
 public:
  Thresholds(const Setup& setup, Sums& sums)
      : percolation_(setup.point),
        step_(curve_step(setup.point)),
        percolates_(sums.part<Moments<2>>("percolates")),
        sites_(sums.part<Moments<4>>("percolation_sites")),
        steps_(sums.part<Histogram>("percolation_steps")) {}

  void read_moves(const LatticeHistory& history) override {
    const std::optional<Position> sites = percolation_.add_until_percolating(history.moves);
    percolates_.record(sites ? 1 : 0);
    if (!sites) return;
    sites_.record(*sites);
    ++steps_[ceil_div(*sites, step_)];
  }

 private:
  Percolation percolation_;
  Position step_;
  Moments<2>& percolates_;
  Moments<4>& sites_;
  Histogram& steps_;
};

/// The share of the samples that some of them make up.
Estimate fraction_of_samples(double some, double samples) {
  const double share = some / samples;
  // One success and one failure more keep the error honest where a few counts decide it.
  const double typical = (some + 1) / (samples + 2);
  return {share, error_from(typical * (1 - typical) / samples, samples - 1)};
}

void write_scalars(const Point& point, const Sums& sums, double samples, Tree& tree) {
  const auto write = [&](const std::string& name, Estimate estimate, const char* description) {
    tree.set_scalar("percolation/" + name, estimate.value, description);
    tree.set_scalar("percolation/" + name + "_error", estimate.error, "Standard error");
  };
  const auto sites = static_cast<double>(point.chain.sites);
  const Spread spread = Spread::of(sums.get<Moments<4>>("percolation_sites"));
  const double error = spread.count < 2
                           ? unknown_error
                           : std::max(spread.error_of_mean(spread.count), 1 / spread.count);
  write("threshold", {spread.mean / sites, error / sites},
        "Mean fraction of sites that conduct when a sample first percolates");
  write("fraction", fraction_of_samples(spread.count, samples),
        "Fraction of samples that percolate");
  if (spread.count == 0) {
    tree.set_attribute("percolation", "warnings",
                       "No sample percolates, so there is no threshold: its 0 means nothing.");
  } else if (spread.count < samples) {
    tree.set_attribute(
        "percolation", "notes",
        "Some samples end before they percolate, and the threshold leaves them out.");
  }
}

void write_curve(const Point& point, const Histogram& steps, double samples, Tree& tree) {
  std::vector<double> coverages;
  Column probability;
  double so_far = 0;
  const auto add_row = [&](Position step) {
    const Position sites = point.chain.sites;
    coverages.push_back(static_cast<double>(std::min(step * curve_step(point), sites)) /
                        static_cast<double>(sites));
    probability.add(fraction_of_samples(so_far, samples));
  };
  add_row(steps.empty() ? 0 : steps.begin()->first - 1);
  for (const auto& [step, count] : steps) {
    so_far += static_cast<double>(count);
    add_row(step);
  }
  if (steps.empty()) add_row(Percolation::most_curve_steps);
  tree.set_column("percolation_curve/coverage", coverages, "Fraction of sites that conduct");
  probability.write(tree, "percolation_curve/probability",
                    "Fraction of all samples that percolate at this coverage or below");
}

class PercolationThreshold final : public Observable {
 public:
  [[nodiscard]] std::vector<MeasureKey> keys() const override {
    return {{.name = "percolation",
             .help = "On a lattice: the coverage at which the filled sites first span the length"}};
  }

  void check(const Setup& setup) const override {
    const Point& point = setup.point;
    const auto refuse = [](const std::string& why) { throw KeyError("measure.percolation", why); };
    if (point.lattice.is_chain()) {
      refuse(
          "a chain percolates only when it is full; add lattice: square or triangular, and a "
          "width, or remove this key");
    }
    if (!facts_of(point).stays_blocked) {
      refuse(
          "needs a rule whose moves only fill sites and stay blocked once blocked; take the x "
          "out of `from` and the o out of `to`, or remove this key");
    }
    if (point.tapping) {
      refuse("follows one quench, but tapping empties sites again; remove tapping, or this key");
    }
    const Position most =
        std::min(Percolation::most_sites, LatticeHistories::most_sites(LatticeDynamics(point)));
    if (point.chain.sites > most) {
      refuse(
          fmt::format("keeps a whole sample on one rank, which for this rule may have {} sites, "
                      "not {}; use a smaller lattice and more samples",
                      most, point.chain.sites));
    }
  }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    const auto sites = static_cast<double>(setup.point.chain.sites);
    return {.moves_in_order = true,
            .working_bytes =
                sites * Percolation::bytes_per_site +
                static_cast<double>(setup.point.lattice.width) * Percolation::bytes_per_line};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& /*local*/) const override {
    return std::make_unique<Thresholds>(setup, sums);
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    const double samples = Spread::of(sums.get<Moments<2>>("percolates")).count;
    write_scalars(setup.point, sums, samples, tree);
    write_curve(setup.point, sums.get<Histogram>("percolation_steps"), samples, tree);
  }

  [[nodiscard]] std::vector<Tree> across_points(std::span<const Point> points,
                                                const Tree& result) const override {
    return infinite_lattice_thresholds(points, result);
  }
};

}  // namespace

std::unique_ptr<Observable> percolation_observable() {
  return std::make_unique<PercolationThreshold>();
}

}  // namespace spinjam
