#include "spinjam/predictions/dynamics_tables.hpp"

#include "long_times.hpp"
#include "master_tables.hpp"
#include "spinjam/theory/master_equation.hpp"
#include "spinjam/theory/quench.hpp"
#include "spinjam/theory/thermal.hpp"
#include "theory_layout.hpp"

namespace spinjam {
namespace {

using namespace theory;
using namespace theory_layout;

/// A solved quench that `until` ends before it is blocked.
Tree interrupted_quench_tables(const Quench& quench, const std::optional<Chain>& chain,
                               const Point& point, const Observables& measure, double work) {
  Tree tree;
  const SiteKind kind = point.rule.site_kind;
  Range range = range_of(measure);
  const Averages last = averages(quench, chain, range, point.until.value_or(forever));
  set_means(tree, last, kind);
  set_local_tables(tree, last, kind);
  if (work_of_averages(quench, chain, range) * static_cast<double>(measure.times.size()) > work) {
    if (chain)
      add_note(tree, "Correlations and clusters in time are left out: they take too long.");
    range = {};
  }
  std::vector<Averages> history;
  for (const double time : measure.times) history.push_back(averages(quench, chain, range, time));
  set_history(tree, measure.times, history, kind);
  add_relaxation(tree, quench, chain, kind, measure);
  return tree;
}

void set_spin_correlations(Tree& tree, const std::string& table,
                           const std::vector<Averages>& history) {
  std::vector<std::int64_t> distances;
  std::vector<double> values;
  for (const Averages& at : history) {
    for (std::int64_t n = 0; const double value : at.bond_product) {
      distances.push_back(++n);
      values.push_back(value);
    }
  }
  if (values.empty()) return;
  tree.set_column(table + "/distance", distances, "Distance in sites");
  set_exact(tree, table, "spin", "spin_error", values, "Full spin correlation");
}

Tree coarsening_tables(const Coarsening& coarsening, double until, const Observables& measure) {
  Tree tree;
  const Averages last = coarsening.averages(until, measure.correlations);
  set_means(tree, last, SiteKind::bond);
  set_spin_correlations(tree, "correlations", {last});

  std::vector<Averages> history;
  std::vector<double> time_of_row;
  std::vector<double> autocorrelation;
  std::vector<double> activity;
  for (const double time : measure.times) {
    history.push_back(coarsening.averages(time, measure.correlations));
    time_of_row.insert(time_of_row.end(), measure.correlations, time);
    if (!wants_relaxation(measure)) continue;
    autocorrelation.push_back(coarsening.autocorrelation(time));
    activity.push_back(coarsening.activity(time));
  }
  set_history(tree, measure.times, history, SiteKind::bond);
  set_relaxation(tree, {}, autocorrelation, activity);
  set_spin_correlations(tree, "correlations_in_time", history);
  if (!time_of_row.empty()) {
    tree.set_column("correlations_in_time/time", time_of_row, "Time since the quench");
  }
  return tree;
}

void add_coarsening(Tree& tree, const Point& point, const Observables& measure) {
  const std::optional<Coarsening> coarsening = Coarsening::of(point);
  const double until = point.until.value_or(forever);
  if (!coarsening || until > Coarsening::latest_time) return;
  const Tree infinite = coarsening_tables(*coarsening, until, measure);
  add_branch(tree, "infinite", infinite);
  const double felt = 2 * Coarsening::horizon(until) + measure.correlations;
  if (point.chain.is_ring() && static_cast<double>(point.chain.sites) > felt) {
    add_branch(tree, "", infinite);
  } else if (!tree.has("energy")) {
    add_note(tree,
             "Coarsening is solved for the infinite chain, from which this one differs by a "
             "term in 1/N or less. A long ring does not differ.");
  }
}

/// The solved quenches and the a priori ensembles know no other energy than the paper's.
bool is_like_the_papers(const Point& point) {
  return point.lattice.is_chain() && point.rule.stays_blocked() &&
         point.rule.energy.counts_empty_sites();
}

}  // namespace

bool ends_blocked(const Point& point) { return is_like_the_papers(point) && !point.until; }

std::optional<Quench> blocking_quench(const Point& point) {
  return ends_blocked(point) && !point.tapping ? solved_quench(point) : std::nullopt;
}

// In these quenches no spin flips twice, and the number of moves follows from the sites filled.
void add_relaxation(Tree& tree, const Quench& quench, const std::optional<Chain>& chain,
                    SiteKind kind, const Observables& measure) {
  const bool has_bonds = kind == SiteKind::bond;
  const bool is_cic = quench.model == Model::cic;
  if (!wants_relaxation(measure) || measure.times.empty() || (has_bonds && is_cic)) return;
  const double sites_per_move = is_cic ? 1 : 2;
  double flips_per_move = has_bonds ? quench.width() - 1 : sites_per_move;
  if (has_bonds && chain && !chain->is_ring()) {  // there is one more spin than sites
    flips_per_move /= 1 + 1 / static_cast<double>(chain->sites);
  }
  std::vector<double> persistence;
  std::vector<double> autocorrelation;
  std::vector<double> activity;
  for (const double energy : tree.column<double>("time_series/energy")) {
    activity.push_back((quench.p - (1 + energy) / 2) / sites_per_move);
    persistence.push_back(1 - flips_per_move * activity.back());
    autocorrelation.push_back(2 * persistence.back() - 1);
  }
  set_relaxation(tree, persistence, autocorrelation, activity);
}

Tree dynamics_tables(const Point& point, const Observables& measure, double work) {
  Tree tree;
  if (const auto equation = MasterEquation::of(point)) {
    tree = master_tables(*equation, point, measure, work);
  }
  const bool may_be_solved = is_like_the_papers(point) && !point.tapping;
  if (const auto quench = may_be_solved ? solved_quench(point) : std::nullopt) {
    if (!tree.has("energy")) {
      tree = interrupted_quench_tables(*quench, point.chain, point, measure, work);
    }
    add_branch(tree, "infinite", interrupted_quench_tables(*quench, {}, point, measure, work));
  }
  add_coarsening(tree, point, measure);
  add_long_times(tree, point, measure);
  return tree;
}

}  // namespace spinjam
