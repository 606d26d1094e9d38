#include "long_times.hpp"

#include <fmt/format.h>

#include <cmath>

#include "spinjam/theory/known_models.hpp"
#include "spinjam/theory/thermal.hpp"
#include "theory_layout.hpp"

namespace spinjam {
namespace {

using namespace theory;
using namespace theory_layout;

void note_equilibrium(Tree& tree, const Point& point) {
  add_note(tree, fmt::format("equilibrium: of the infinite {} at this temperature, which a run "
                             "nears only if until is late enough.",
                             point.lattice.is_chain() ? "chain" : "lattice"));
}

void add_paper_equilibrium(Tree& tree, double density, const Point& point,
                           const Observables& measure) {
  const SiteKind kind = point.rule.site_kind;
  const Averages averages = independent_sites(density, range_of(measure));
  Tree tables;
  set_means(tables, averages, kind);
  set_local_tables(tables, averages, kind);
  set_variances(tables, 4 * density * (1 - density), kind);
  add_branch(tree, "equilibrium", tables);
  note_equilibrium(tree, point);
  if (kind == SiteKind::bond && point.rule.origin.diffusion == 0) {
    add_note(tree, "With no diffusion these moves conserve too much to reach it from most states.");
  }
}

void add_equilibrium(Tree& tree, const Equilibrium& state, const Point& point,
                     const Observables& measure) {
  Tree tables;
  const double m = state.magnetization;
  const Averages averages = independent_sites((1 - m) / 2, range_of(measure));
  if (!state.is_ordered) set_means(tables, averages, SiteKind::spin);
  if (state.coupling == 0) set_local_tables(tables, averages, SiteKind::spin);
  const Hamiltonian& energy = point.rule.energy;
  if (!state.is_ordered || energy.field == 0) {
    const double bonds_per_site = static_cast<double>(point.lattice.neighbours().size()) / 2;
    set_mean(tables, "energy", -energy.coupling * bonds_per_site * state.bond - energy.field * m,
             "Mean energy per site");
  }
  set_absolute_magnetization(tables, std::abs(m));
  add_branch(tree, "equilibrium", tables);
  note_equilibrium(tree, point);
  if (state.coupling == 0 || point.lattice.is_chain()) return;
  add_note(tree, point.lattice.kind == LatticeKind::square
                     ? "It is the Ising model's, by Onsager and Yang."
                     : "It is the Ising model's, by Houtappel and Potts.");
}

void add_open_exclusion(Tree& tree, const OpenExclusion& state) {
  set_mean(tree, "stationary/coverage", state.density, "Mean fraction of sites occupied");
  set_mean(tree, "stationary/current", state.current, "Net hops over a bond in a unit of time");
  tree.set_attribute("stationary", "phase", std::string(state.phase));
  add_note(tree,
           fmt::format("At long times, this exclusion process on a long chain has the density "
                       "{:.10g} and the current {:.10g}. Its phase is that of {}.",
                       state.density, state.current, state.phase));
}

void note_published(Tree& tree, const Point& point) {
  if (const std::optional<double> infection = contact_infection(point)) {
    add_note(tree,
             fmt::format("This is the contact process, with infection {:.10g} times as fast as "
                         "recovery. A long chain is critical at 3.29785, where the coverage "
                         "falls as t^-0.1595 from a full start (cond-mat/0001070).",
                         *infection));
  }
  const bool has_free_edges = point.rule.beyond_ends == Beyond::absent && !point.chain.is_ring() &&
                              point.lattice.sides == Boundary::open;
  if (has_free_edges && point.length() == point.lattice.width && is_square_quench_to_zero(point)) {
    add_note(tree,
             "Of large square samples of this Ising model at T = 0, a share of 0.3558 ends in "
             "stripes (arXiv 0905.3521).");
  }
}

}  // namespace

void add_long_times(Tree& tree, const Point& point, const Observables& measure) {
  if (const std::optional<double> density = equilibrium_density(point.rule)) {
    add_paper_equilibrium(tree, *density, point, measure);
  } else if (const std::optional<Equilibrium> state = equilibrium_of(point)) {
    add_equilibrium(tree, *state, point, measure);
  }
  if (const std::optional<OpenExclusion> state = open_exclusion(point)) {
    add_open_exclusion(tree, *state);
  }
  note_published(tree, point);
}

}  // namespace spinjam
