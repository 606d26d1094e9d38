#include "spinjam/predictions/theory_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "list.hpp"
#include "spinjam/predictions/dynamics_tables.hpp"
#include "spinjam/theory/apriori.hpp"
#include "spinjam/theory/jamming_time.hpp"
#include "spinjam/theory/master_equation.hpp"
#include "spinjam/theory/quench.hpp"
#include "theory_layout.hpp"

namespace spinjam {
namespace {

using namespace theory;
using namespace theory_layout;

/// The exact law of k takes a few seconds at this length.
constexpr Position longest_exact_law = 2000;
/// Multiplications for all times together: some ten seconds.
constexpr double most_work_in_time = 1e10;
/// Up to some eight seconds.
constexpr double most_work_for_master_equation = 4e9;
constexpr int most_jamming_times = 2000;

Tree averages_of(const Quench& quench, const std::optional<Chain>& chain, SiteKind kind,
                 const Observables& measure) {
  Tree tree;
  Range range = range_of(measure);
  const Averages blocked = averages(quench, chain, range);
  set_means(tree, blocked, kind);
  set_local_tables(tree, blocked, kind);
  const auto averages_to = [&](Range far) { return averages(quench, chain, far); };
  add_listed_tables({quench, chain, averages_to}, measure, tree);
  set_variances(tree, scaled_energy_variance(quench, chain), kind);
  if (kind == SiteKind::bond && quench.model != Model::cic) {
    set_variance(tree, "magnetization", scaled_ferromagnet_variance(quench, chain));
  }

  const double work = work_of_averages(quench, chain, range);
  if (work * static_cast<double>(measure.times.size()) > most_work_in_time && range != Range{}) {
    add_note(tree, fmt::format("Correlations and clusters in time are left out for {}: at these "
                               "distances and lengths the limit is {:.0f} times.",
                               chain ? "this chain" : "the infinite chain",
                               std::floor(most_work_in_time / work)));
    range = {};
  }
  std::vector<Averages> history;
  for (const double time : measure.times) history.push_back(averages(quench, chain, range, time));
  set_history(tree, measure.times, history, kind);
  add_relaxation(tree, quench, chain, kind, measure);
  return tree;
}

void add_distributions(Tree& tree, const Quench& quench, const Point& point) {
  const Chain& chain = point.chain;
  if (chain.sites > longest_exact_law) {
    add_note(tree, fmt::format("The exact distributions are left out: their limit is {} sites.",
                               longest_exact_law));
    return;
  }
  const std::vector<double> logs = log_energy_law(quench, chain);
  const Possible law(logs);
  tree.set_column("distribution/empty_sites", law.numbers, "Number of empty sites");
  set_log_probability(tree, "distribution", law.logs);

  const bool are_bonds = point.rule.site_kind == SiteKind::bond;
  if (are_bonds && (chain.is_ring() || quench.model == Model::cic)) {
    add_note(tree, "The exact distribution of a ferromagnet's magnetization needs an open chain.");
    return;
  }
  set_spin_law(tree, are_bonds ? log_ferromagnet_law(quench, chain.sites)
                               : std::vector(logs.rbegin(), logs.rend()));
}

void add_large_deviations(Tree& tree, const Quench& quench) {
  set_rate_function(tree, rate_function(quench));
  std::vector<double> lambdas;
  std::vector<double> values;
  for (int step = -200; step <= 200; ++step) {
    lambdas.push_back(step / 20.0);
    values.push_back(cumulant_generating_function(quench, lambdas.back()));
  }
  tree.set_column("cumulant_generating_function/lambda", lambdas, "Conjugate of k");
  set_exact(tree, "cumulant_generating_function", "value", "error", values,
            "Limit of ln <exp(lambda k)> / N for a long chain, with k sites empty");
}

void add_jamming_time(Tree& tree, const Quench& quench, const Chain& chain,
                      const Observables& measure) {
  const JammingLaw law(quench, chain);
  std::vector<double> survival = measure.times;
  for (double& value : survival) value = 1 - law.blocked_by(value);
  set_survival(tree, survival);
  tree.set_scalar("jamming_time/alpha", gumbel_alpha(quench),
                  "The jamming time of a long chain is ln(alpha N) plus a Gumbel variable");
  set_mean(tree, "jamming_time", law.mean(), "Mean time of the last move");

  const double late_moves = gumbel_alpha(quench) * static_cast<double>(chain.sites);
  std::vector<double> times = {0};
  std::vector<double> cumulative = {0};
  std::vector<double> gumbel = {std::exp(-late_moves)};
  // By this time all but 1e-13 of the law has passed. A slow rate takes wider steps to reach it.
  const double last = (std::log1p(late_moves) + 30) / quench.rate;
  const double tenths = std::ceil(10 * last / most_jamming_times);
  while (cumulative.back() < 1 - 1e-12 && times.back() < last) {
    times.push_back(static_cast<double>(times.size()) * tenths / 10);
    cumulative.push_back(law.blocked_by(times.back()));
    gumbel.push_back(std::exp(-late_moves * std::exp(-quench.rate * times.back())));
  }
  tree.set_column("jamming_time_distribution/time", times, "Time since the quench");
  tree.set_column("jamming_time_distribution/cumulative", cumulative,
                  "Probability that the jamming time of this chain is below the time");
  tree.set_column("jamming_time_distribution/gumbel", gumbel,
                  "The same by the Gumbel law, exp(-alpha N exp(-t))");
}

Tree dynamics(const Quench& quench, const Point& point, const Observables& measure) {
  const SiteKind kind = point.rule.site_kind;
  Tree tree = averages_of(quench, point.chain, kind, measure);
  add_branch(tree, "infinite", averages_of(quench, {}, kind, measure));
  add_distributions(tree, quench, point);
  add_large_deviations(tree, quench);
  add_jamming_time(tree, quench, point.chain, measure);
  return tree;
}

std::string why_unsolved(const Point& point) {
  if (point.tapping) return "under tapping";
  if (!ends_blocked(point)) {
    if (point.chain.sites <= most_master_equation_sites) return "for this system";
    return fmt::format("for this system; the master equation takes up to {} sites",
                       most_master_equation_sites);
  }
  if (solved_quench({point.rule, point.chain})) return "from this initial state";
  return "for this rule";
}

/// `ensemble_to` computes the ensemble again, with its averages up to another range.
Tree tables_of(const Ensemble& ensemble, const std::function<Ensemble(Range)>& ensemble_to,
               SiteKind kind, const Observables& measure) {
  Tree tree;
  tree.set_scalar("entropy", ensemble.entropy, "Limit of ln(number of states) / N");
  tree.set_scalar("inverse_temperature", ensemble.inverse_temperature,
                  "Edwards' inverse temperature, dS/dE");
  set_means(tree, ensemble.averages, kind);
  set_local_tables(tree, ensemble.averages, kind);
  const auto averages_to = [&](Range range) { return ensemble_to(range).averages; };
  add_listed_tables({{}, {}, averages_to}, measure, tree);
  return tree;
}

Tree restricted_tables(const Apriori& apriori, double energy, SiteKind kind,
                       const Observables& measure) {
  if (const auto ensemble = apriori.restricted(energy, range_of(measure))) {
    const auto ensemble_to = [&](Range range) {
      return apriori.restricted(energy, range).value_or(Ensemble{});
    };
    return tables_of(*ensemble, ensemble_to, kind, measure);
  }
  Tree tree;
  add_note(tree, fmt::format("There is no restricted a priori ensemble at E = {:.9g}, which is not "
                             "strictly between the lowest and the highest blocked energy.",
                             energy));
  return tree;
}

void add_counts(Tree& tree, const Apriori& apriori, const Chain& chain, States states) {
  if (states == States::reachable && chain.is_ring()) {
    add_note(tree, "The reachable states of a ring are not counted.");
    return;
  }
  const char* name = states == States::blocked ? "blocked" : "reachable";
  const std::optional<double> total = apriori.log_total(chain);
  if (total) tree.set_scalar("log_count", *total, "ln(number of states of this chain)");
  if (const auto counts = apriori.log_counts(chain)) {
    const Possible possible(*counts);
    tree.set_column("counts/empty_sites", possible.numbers, "Number of empty sites");
    tree.set_column("counts/log_count", possible.logs, "ln(number of such states of this chain)");
  } else {
    add_note(tree, fmt::format("The {} states of this chain are not counted{}: the limit is {} "
                               "sites, or fewer for a wide rule.",
                               name, total ? " by energy" : "", longest_counted_chain));
  }
}

/// `energy` is the dynamical one, if it is known.
Tree full_tables(const Apriori& apriori, const Point& point, const Observables& measure,
                 std::optional<double> energy, States states) {
  const SiteKind kind = point.rule.site_kind;
  const Ensemble full = apriori.full(range_of(measure));
  Tree tree = tables_of(
      full, [&](Range range) { return apriori.full(range); }, kind, measure);
  set_variances(tree, apriori.scaled_variance(), kind);
  if (kind == SiteKind::bond) {
    set_variance(tree, "magnetization", apriori.scaled_ferromagnet_variance());
  }
  add_counts(tree, apriori, point.chain, states);

  Curve curve = apriori.entropy();
  tree.set_column("rate_function/entropy", curve.value,
                  "Limit of ln(number of states of this energy) / N");
  for (double& value : curve.value) value = std::max(0.0, full.entropy - value);
  set_rate_function(tree, curve);
  if (energy) add_branch(tree, "restricted", restricted_tables(apriori, *energy, kind, measure));
  return tree;
}

std::string why_no_ensemble(const Rule& rule, States states) {
  if (states == States::reachable && !is_order_free(rule)) {
    return "The a priori ensemble of states reachable from the empty chain is left out: it is "
           "known only where moves can be made in any order.";
  }
  return fmt::format(
      "The a priori ensemble{} is left out: this rule needs a transfer matrix of more than {} "
      "rows.",
      states == States::reachable ? " of reachable states" : "", largest_transfer_matrix);
}

void add_apriori(Tree& tree, const Point& point, const Observables& measure, States states) {
  const std::optional<Apriori> apriori = Apriori::of(point.rule, states);
  if (!apriori) {
    add_note(tree, why_no_ensemble(point.rule, states));
    return;
  }
  std::optional<double> energy;
  if (tree.has("infinite")) energy = tree.scalar("infinite/energy/mean");
  add_branch(tree, states == States::blocked ? "apriori" : "apriori/reachable",
             full_tables(*apriori, point, measure, energy, states));
}

}  // namespace

Tree theory_tables(const Point& point, const Observables& measure) {
  const std::optional<Quench> quench = blocking_quench(point);
  Tree tree = quench ? dynamics(*quench, point, measure)
                     : dynamics_tables(point, measure, most_work_for_master_equation);
  if (!tree.has("energy") && !tree.has("infinite")) {
    add_note(tree,
             fmt::format("No exact dynamics is known {}{}.", why_unsolved(point),
                         ends_blocked(point) ? ", so only the a priori ensemble is given" : ""));
  }
  if (!ends_blocked(point)) return tree;
  add_apriori(tree, point, measure, States::blocked);
  if (!point.tapping && initial_density(point) == 1.0) {
    add_apriori(tree, point, measure, States::reachable);
  }
  return tree;
}

Tree restricted_apriori_tables(const Rule& rule, double energy, const Observables& measure,
                               bool from_empty) {
  Tree tree;
  for (const States states : {States::reachable, States::blocked}) {
    if (states == States::reachable && !from_empty) continue;
    if (const std::optional<Apriori> apriori = Apriori::of(rule, states)) {
      add_branch(tree, "", restricted_tables(*apriori, energy, rule.site_kind, measure));
      break;
    }
    add_note(tree, why_no_ensemble(rule, states));
  }
  return tree;
}

}  // namespace spinjam
