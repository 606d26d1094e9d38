#include "spinjam/theory/known_models.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>
#include <vector>

#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/theory/quench.hpp"

namespace spinjam::theory {
namespace {

/// Formulas that agree may still be rounded differently.
constexpr double rate_rounding = 1e-12;

bool is_close(double a, double b) { return std::abs(a - b) <= rate_rounding * std::max(a, b); }

/// One site fills, or a particle hops to a neighbour, with the sites round them in one state.
struct Change {
  double rate = 0;
  double reverse_rate = 0;
  int bond_gain = 0;   ///< What it adds to the sum of s s' over neighbours.
  unsigned round = 0;  ///< Bit i is set if site i of those round them is occupied.
};

/// The summed rates of all moves that change just `sites`, in each state of their neighbours. The
/// first site fills, and a second empties. Empty if such a move looks farther, or is at an end.
std::vector<Change> changes_of(std::span<const CompiledMove> moves, const Lattice& lattice,
                               const std::vector<Offset>& sites) {
  std::vector<Offset> near = sites;
  for (const Offset site : sites) {
    for (const Offset step : lattice.neighbours()) {
      if (std::ranges::count(near, site + step) == 0) near.push_back(site + step);
    }
  }
  const auto index_of = [&](Offset site) { return std::ranges::find(near, site) - near.begin(); };
  const auto is_far = [&](Offset site) { return index_of(site) == std::ssize(near); };
  std::vector<const CompiledMove*> own;
  for (const CompiledMove& move : moves) {
    if (move.writes != sites) continue;
    if (move.at != spinjam::Placement::anywhere || std::ranges::any_of(move.reads, is_far))
      return {};
    own.push_back(&move);
  }

  std::vector<Change> changes;
  for (unsigned round = 0; round < 1U << (near.size() - sites.size()); ++round) {
    Change& change = changes.emplace_back(Change{.round = round});
    for (const bool is_after : {false, true}) {
      const unsigned state = round << sites.size() | (is_after ? 1 : 2 * (sites.size() - 1));
      const auto spin = [&](Offset site) { return (state >> index_of(site) & 1) != 0 ? 1 : -1; };
      const auto seen = [&](Offset site) { return spin(site) > 0 ? Seen::occupied : Seen::empty; };
      for (const CompiledMove* move : own) {
        (is_after ? change.reverse_rate : change.rate) += move->rate(seen);
      }
      for (const Offset site : sites) {
        for (const Offset step : lattice.neighbours()) {
          change.bond_gain += (is_after ? 1 : -1) * spin(site) * spin(site + step);
        }
      }
    }
  }
  return changes;
}

/// Empty unless every move flips one site, at a rate that its nearest neighbours decide.
std::vector<Change> flips_of(const Point& point) {
  const CompiledRule rule(point.rule, point.lattice.kind);
  if (rule.facts().most_writes != 1 || point.tapping) return {};
  return changes_of(rule.moves(), point.lattice, {{}});
}

/// Empty unless every move swaps two neighbours, at a rate that the neighbours of both decide.
std::vector<Change> swaps_of(const Point& point) {
  const CompiledRule rule(point.rule, point.lattice.kind);
  const auto is_swap = [&](const CompiledMove& move) {
    return move.writes.size() == 2 && point.lattice.distance(move.writes[1]) == 1;
  };
  if (!rule.facts().conserves || !std::ranges::all_of(rule.moves(), is_swap)) return {};
  std::vector<Change> changes;
  for (const Offset step : point.lattice.neighbours()) {
    if (step < Offset{}) continue;
    const std::vector<Change> along = changes_of(rule.moves(), point.lattice, {{}, step});
    if (along.empty()) return {};
    changes.insert(changes.end(), along.begin(), along.end());
  }
  return changes;
}

struct Weights {
  double coupling = 0;
  double field = 0;
};

/// Those for which each change has ln(rate / reverse rate) = coupling * bond_gain + 2 * field,
/// unless it is blocked both ways.
std::optional<Weights> detailed_balance(std::vector<Change> changes) {
  std::erase_if(changes,
                [](const Change& change) { return change.rate + change.reverse_rate == 0; });
  if (changes.empty()) return std::nullopt;
  const auto bias = [](const Change& change) {
    return std::log(change.rate / change.reverse_rate);
  };
  const auto [low, high] = std::ranges::minmax(changes, {}, &Change::bond_gain);
  Weights weights;
  if (low.bond_gain < high.bond_gain) {
    weights.coupling = (bias(high) - bias(low)) / (high.bond_gain - low.bond_gain);
  }
  weights.field = (bias(low) - weights.coupling * low.bond_gain) / 2;
  const double slack = rate_rounding * (1 + std::abs(bias(low)) + std::abs(bias(high)));
  for (double* weight : {&weights.coupling, &weights.field}) {
    if (std::abs(*weight) < slack) *weight = 0;
  }
  const auto balances = [&](const Change& change) {
    const double misfit = bias(change) - weights.coupling * change.bond_gain - 2 * weights.field;
    return std::isfinite(misfit) && std::abs(misfit) <= 100 * slack;
  };
  if (!std::isfinite(slack) || !std::ranges::all_of(changes, balances)) return std::nullopt;
  return weights;
}

bool is_free(const Change& change) { return change.rate > 0; }

// If one empty neighbour in some direction frees a site, as in the East model, then any vacancy
// frees its whole line. Stronger constraints may keep a run from equilibrium for ever.
std::optional<Equilibrium> equilibrium_by_flips(const Point& point) {
  const std::vector<Change> flips = flips_of(point);
  const std::optional<Weights> weights = detailed_balance(flips);
  if (!weights) return std::nullopt;
  unsigned empty_if_blocked = 0;
  for (const Change& flip : flips) empty_if_blocked |= is_free(flip) ? 0 : ~flip.round;
  const bool one_vacancy_frees = (~empty_if_blocked & flips.back().round) != 0;
  const bool has_vacancies = initial_density(point).value_or(0) > 0;
  if (empty_if_blocked != 0 && !(one_vacancy_frees && has_vacancies)) return std::nullopt;
  return ising_equilibrium(point.lattice.kind, weights->coupling, weights->field);
}

// Swaps keep the magnetization of the start. On the chain, some field gives that. In the plane, one
// below Yang's is a mixture of the two ordered phases, which have the same energy.
std::optional<Equilibrium> equilibrium_by_swaps(const Point& point) {
  const std::vector<Change> swaps = swaps_of(point);
  const std::optional<Weights> weights = detailed_balance(swaps);
  const std::optional<double> p = initial_density(point);
  if (!weights || weights->field != 0 || !std::ranges::all_of(swaps, is_free) || !p || *p == 0 ||
      *p == 1) {
    return std::nullopt;
  }
  const double m = 1 - 2 * *p;
  const double field = std::asinh(m * std::exp(-2 * weights->coupling) / std::sqrt(1 - m * m));
  if (point.lattice.is_chain() || weights->coupling == 0) {
    return ising_equilibrium(point.lattice.kind, weights->coupling, field);
  }
  const auto phase = ising_equilibrium(point.lattice.kind, weights->coupling, 0);
  if (!phase || std::abs(m) > phase->magnetization) return std::nullopt;
  return Equilibrium{phase->coupling, phase->bond, m};
}

/// Whether the move has one rate, and asks nothing of any site that it does not change.
bool is_plain(const CompiledMove& move) {
  return move.rates.empty() && move.stencil.unless.empty() && move.reads == move.writes;
}

}  // namespace

std::optional<Equilibrium> equilibrium_of(const Point& point) {
  if (point.tapping || point.rule.site_kind != SiteKind::spin) return std::nullopt;
  const std::optional<Equilibrium> by_flips = equilibrium_by_flips(point);
  return by_flips ? by_flips : equilibrium_by_swaps(point);
}

bool is_square_quench_to_zero(const Point& point) {
  if (point.lattice.kind != LatticeKind::square || initial_density(point) != 0.5) return false;
  const std::vector<Change> flips = flips_of(point);
  // A flip that lowers the energy has the rate 1, and one that keeps it has 1/2 or 1.
  const auto has_tie_rate = [&](double tie) {
    return std::ranges::all_of(flips, [&](const Change& flip) {
      const auto rate = [&](int gain) {
        return flips.back().rate * (gain > 0 ? 1 : gain == 0 ? tie : 0);
      };
      return is_close(flip.rate, rate(flip.bond_gain)) &&
             is_close(flip.reverse_rate, rate(-flip.bond_gain));
    });
  };
  return !flips.empty() && is_free(flips.back()) && (has_tie_rate(0.5) || has_tie_rate(1));
}

std::optional<double> contact_infection(const Point& point) {
  const std::vector<Change> flips = flips_of(point);
  if (!point.lattice.is_chain() || flips.empty()) return std::nullopt;
  const double infection = flips.back().rate;
  const double recovery = flips.back().reverse_rate;
  const auto fits = [&](const Change& flip) {
    return is_close(flip.reverse_rate, recovery) &&
           is_close(flip.rate, infection * std::popcount(flip.round) / 2);
  };
  if (infection == 0 || recovery == 0 || !std::ranges::all_of(flips, fits)) return std::nullopt;
  return infection / recovery;
}

// Derrida, Evans, Hakim and Pasquier, J. Phys. A 26, 1493; with hops both ways, Blythe, Evans,
// Colaiori and Essler, J. Phys. A 33, 2313.
std::optional<OpenExclusion> open_exclusion(const Point& point) {
  if (!point.lattice.is_chain() || point.chain.is_ring()) return std::nullopt;
  double forward = 0;
  double backward = 0;
  double injection = 0;
  double extraction = 0;
  const CompiledRule rule(point);
  for (const CompiledMove& move : rule.moves()) {
    const auto is = [&](spinjam::Placement at, const std::vector<Offset>& empties,
                        const std::vector<Offset>& fills) {
      return is_plain(move) && move.at == at && move.stencil.empties == empties &&
             move.stencil.fills == fills;
    };
    const Offset here;
    const Offset next = {1};
    double* rate = is(spinjam::Placement::anywhere, {here}, {next})   ? &forward
                   : is(spinjam::Placement::anywhere, {next}, {here}) ? &backward
                   : is(spinjam::Placement::left, {}, {here})         ? &injection
                   : is(spinjam::Placement::right, {here}, {})        ? &extraction
                                                                      : nullptr;
    if (rate == nullptr) return std::nullopt;
    *rate += move.stencil.rate;
  }
  if (forward == 0 || injection == 0 || extraction == 0) return std::nullopt;
  const double drift = forward - backward;
  if (drift <= 0) return OpenExclusion{drift == 0 ? "diffusion" : "reverse bias", 0.5, 0};
  const double slower = std::min(injection, extraction) / drift;
  if (slower >= 0.5) return OpenExclusion{"maximal current", 0.5, drift / 4};
  const double current = drift * slower * (1 - slower);
  if (injection == extraction) return OpenExclusion{"coexistence", 0.5, current};
  return injection < extraction ? OpenExclusion{"low density", slower, current}
                                : OpenExclusion{"high density", 1 - slower, current};
}

}  // namespace spinjam::theory
