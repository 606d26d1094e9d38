#include "master_tables.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <numeric>

#include "spinjam/model/compiled_rule.hpp"
#include "theory_layout.hpp"

namespace spinjam {
namespace {

using namespace theory;
using namespace theory_layout;

/// The probability of each energy, by its unlike bonds and its empty sites. A count on which the
/// energy does not depend is taken as 0.
class EnergyLaw {
 public:
  EnergyLaw(const StateLaw& law, const Point& point)
      : energy_(point.rule.energy), sites_(static_cast<double>(point.chain.sites)) {
    const auto joint = has_bonds()
                           ? law_of_unlike_bonds(law, point)
                           : std::vector<std::vector<double>>{law_of_empty_sites(law, point)};
    bonds_ = static_cast<double>(joint.size() - 1);
    for (std::int64_t unlike = 0; unlike < std::ssize(joint); ++unlike) {
      for (std::int64_t empty = 0; empty < std::ssize(joint[unlike]); ++empty) {
        law_[{unlike, has_sites() ? empty : 0}] += joint[unlike][empty];
      }
    }
  }

  [[nodiscard]] double mean() const {
    double sum = 0;
    for (const auto& [counts, probability] : law_) sum += probability * energy_of(counts);
    return sum;
  }
  [[nodiscard]] double scaled_variance() const {
    const double centre = mean();
    double sum = 0;
    for (const auto& [counts, probability] : law_)
      sum += probability * std::pow(energy_of(counts) - centre, 2);
    return sites_ * sum;
  }

  /// The table `distribution`, with the rows whose probability is above `least`.
  void write(Tree& tree, double least) const {
    std::vector<std::int64_t> unlike;
    std::vector<std::int64_t> empty;
    std::vector<double> energies;
    std::vector<double> logs;
    for (const auto& [counts, probability] : law_) {
      if (probability <= least) continue;
      unlike.push_back(counts.first);
      empty.push_back(counts.second);
      energies.push_back(energy_of(counts));
      logs.push_back(std::log(probability));
    }
    if (has_bonds())
      tree.set_column("distribution/unlike_bonds", unlike, "Unlike pairs of neighbours");
    if (has_sites()) tree.set_column("distribution/empty_sites", empty, "Number of empty sites");
    if (!energy_.counts_empty_sites())
      tree.set_column("distribution/energy", energies, "Energy per site");
    set_log_probability(tree, "distribution", logs);
  }

 private:
  using Counts = std::pair<std::int64_t, std::int64_t>;

  [[nodiscard]] bool has_bonds() const { return energy_.coupling != 0; }
  [[nodiscard]] bool has_sites() const { return energy_.field != 0 || !has_bonds(); }

  [[nodiscard]] double energy_of(Counts counts) const {
    const double bond_sum = bonds_ - 2 * static_cast<double>(counts.first);
    const double spin_sum = sites_ - 2 * static_cast<double>(counts.second);
    return -(energy_.coupling * bond_sum + energy_.field * spin_sum) / sites_;
  }

  Hamiltonian energy_;
  double sites_;
  double bonds_ = 0;
  std::map<Counts, double> law_;
};

/// The scaled variance of -1 + 2 count / n, from the law of a count from 0 to n.
double scaled_variance(const std::vector<double>& law) {
  const double mean = mean_over_spins(law, [](double m) { return m; });
  return static_cast<double>(law.size() - 1) *
         mean_over_spins(law, [&](double m) { return (m - mean) * (m - mean); });
}

void set_distributions(Tree& tree, const EnergyLaw& energy, const std::vector<double>& up_spins,
                       double doubt) {
  const double least = 100 * doubt;
  energy.write(tree, least);
  std::vector<double> logs;
  logs.reserve(up_spins.size());
  for (const double chance : up_spins) logs.push_back(std::log(chance > least ? chance : 0));
  set_spin_law(tree, logs);
  if (least == 0) return;
  add_note(tree,
           fmt::format("The exact distributions leave out probabilities below {:.0e}.", least));
}

/// A magnetization that is mere rounding is written as 0.
Averages averages_at(const Moment& moment, const Point& point, const Observables& measure) {
  Averages averages = averages_of(moment.law, point, range_of(measure));
  if (std::abs(averages.density - 0.5) < 1e-13 + moment.doubt) averages.density = 0.5;
  return averages;
}

void set_final_state(Tree& tree, const Moment& last, const Point& point,
                     const Observables& measure) {
  const SiteKind kind = point.rule.site_kind;
  const Averages averages = averages_at(last, point, measure);
  set_means(tree, averages, kind);
  set_local_tables(tree, averages, kind);
  const EnergyLaw energy(last.law, point);
  const std::vector<double> up_spins = law_of_up_spins(last.law, point);
  set_mean(tree, "energy", energy.mean(), "Mean energy per site");
  set_variance(tree, "energy", energy.scaled_variance());
  set_variance(tree, "coverage", scaled_variance(law_of_empty_sites(last.law, point)) / 4);
  set_variance(tree, "magnetization", scaled_variance(up_spins));
  set_distributions(tree, energy, up_spins, last.doubt);

  if (measure.more.contains("moves")) {
    tree.set_text_column("moves/name", CompiledRule(point).names(), "The move, with its images");
    set_exact(tree, "moves", "per_site", "per_site_error", last.moves, "Moves made, per site");
  }
  if (measure.more.contains("profile")) {
    std::vector<std::int64_t> slices(point.length());
    std::iota(slices.begin(), slices.end(), 0);
    tree.set_column("profile/x", slices, "Position along the length");
    set_exact(tree, "profile", "coverage", "coverage_error", profile_of(last.law, point),
              "Mean fraction of the sites there that are occupied");
  }
}

void set_moments(Tree& tree, const std::vector<double>& times, const std::vector<Moment>& moments,
                 const Point& point, const Observables& measure) {
  std::vector<Averages> history;
  std::vector<double> energy;
  std::vector<double> squares;
  std::vector<double> survival;
  std::vector<double> activity;
  for (const Moment& moment : moments) {
    history.push_back(averages_at(moment, point, measure));
    energy.push_back(EnergyLaw(moment.law, point).mean());
    squares.push_back(
        mean_over_spins(law_of_up_spins(moment.law, point), [](double m) { return m * m; }));
    survival.push_back(moment.survival);
    activity.push_back(moment.activity());
  }
  set_history(tree, times, history, point.rule.site_kind);
  set_in_time(tree, "energy", energy, "Mean energy per site");
  set_in_time(tree, "magnetization_squared", squares, "Mean square of the magnetization per spin");
  set_survival(tree, survival);
  if (wants_relaxation(measure)) set_relaxation(tree, {}, {}, activity);
}

}  // namespace

Tree master_tables(const MasterEquation& equation, const Point& point, const Observables& measure,
                   double work) {
  Tree tree;
  std::vector<double> times = measure.times;
  if (point.until) times.push_back(*point.until);
  std::vector<Moment> moments = equation.evolve(times, work);
  if (moments.size() < times.size()) {
    add_note(tree, fmt::format("The master equation is left out from t = {} on: it takes too long.",
                               times[moments.size()]));
  }
  if (!point.until) {
    set_final_state(tree, equation.blocked(), point, measure);
  } else if (moments.size() == times.size()) {
    set_final_state(tree, moments.back(), point, measure);
    moments.pop_back();
  }

  times.resize(moments.size());
  set_moments(tree, times, moments, point, measure);
  if (!wants_relaxation(measure) || times.empty()) return tree;
  if (const std::optional<Relaxation> spins = equation.relaxation(times, work)) {
    set_relaxation(tree, spins->persistence, spins->autocorrelation, {});
  } else {
    add_note(tree, "The exact persistence and autocorrelation are left out: they take too long.");
  }
  return tree;
}

}  // namespace spinjam
