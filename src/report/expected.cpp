#include "expected.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "spinjam/predictions/dynamics_tables.hpp"
#include "spinjam/predictions/theory_tables.hpp"
#include "spinjam/theory/apriori.hpp"
#include "spinjam/theory/jamming_time.hpp"
#include "spinjam/theory/quench.hpp"

namespace spinjam::report {
namespace {

using theory::Quench;

/// In a larger sweep, the overview solves no master equations.
constexpr std::size_t most_solved_points = 200;

void refine_rate_function(Tree& exact, const Quench& quench, const Tree& measured) {
  const std::vector<double> energies = numbers(measured, "rate_function/energy");
  const std::vector<double> lambdas = numbers(measured, "rate_function/lambda");
  const std::vector<double> grid = numbers(exact, "rate_function/energy");
  const std::vector<double> values = numbers(exact, "rate_function/value");
  std::map<double, double> curve;
  for (std::size_t i = 0; i < grid.size(); ++i) curve[grid[i]] = values[i];
  for (const std::size_t row : spread_rows(energies, exact_rate_steps)) {
    const double energy = energies[row];
    if (energy <= grid.front() || energy >= grid.back()) continue;
    curve[energy] = theory::rate_at(quench, energy, lambdas.at(row));
  }
  std::vector<double> fine_grid;
  std::vector<double> fine_values;
  for (const auto& [energy, value] : curve) {
    fine_grid.push_back(energy);
    fine_values.push_back(value);
  }
  exact.datasets["rate_function/energy"].values = fine_grid;
  exact.datasets["rate_function/value"].values = fine_values;
  exact.datasets["rate_function/error"].values = std::vector<double>(curve.size());
}

Expected split(Tree tables) {
  Expected expected;
  expected.counts_reachable = tables.has("apriori/reachable");
  expected.apriori = tables.branch(expected.counts_reachable ? "apriori/reachable" : "apriori");
  expected.restricted = expected.apriori.branch("restricted");
  expected.equilibrium = tables.branch("equilibrium");
  if (!tables.has("energy")) expected.infinite = tables.branch("infinite");
  expected.exact = std::move(tables);
  return expected;
}

void set_energy(Tree& tree, double mean, double scaled_variance) {
  tree.set_scalar("energy/mean", mean, "Mean energy per site");
  tree.set_scalar("coverage/mean", (1 - mean) / 2, "Mean fraction of sites occupied");
  tree.set_scalar("energy/scaled_variance", scaled_variance, "N Var E");
}

Tree apriori_energy(const Rule& rule, bool from_empty) {
  std::optional<theory::Apriori> apriori;
  if (from_empty) apriori = theory::Apriori::of(rule, theory::States::reachable);
  if (!apriori) apriori = theory::Apriori::of(rule);
  Tree tree;
  if (apriori) set_energy(tree, apriori->full({}).averages.energy(), apriori->scaled_variance());
  return tree;
}

bool starts_empty(const Point& point) {
  return !point.tapping && theory::initial_density(point) == 1.0;
}

}  // namespace

Expected expected_of(const Contents& contents, const Entry& entry) {
  if (contents.is_theory) return split(entry.tables);
  if (!entry.point) return {};
  const Point& point = *entry.point;
  const Observables& measure = contents.config.measure;
  Expected expected = split(theory_tables(point, measure));
  if (const auto quench = blocking_quench(point)) {
    refine_rate_function(expected.exact, *quench, entry.tables);
    expected.jammed_before = [law = theory::JammingLaw(*quench, point.chain)](double time) {
      return time > 0 ? law.blocked_by(time) : 0;
    };
    return expected;
  }
  const std::string energy = point.tapping ? "steady_state/energy" : "energy/mean";
  if (entry.tables.has(energy) && expected.apriori.has("energy")) {
    expected.restricted = restricted_apriori_tables(point.rule, entry.tables.scalar(energy),
                                                    measure, expected.counts_reachable);
  }
  return expected;
}

std::vector<Expected> expected_energies(const Contents& contents) {
  std::vector<Expected> all;
  std::vector<std::pair<std::pair<Rule, bool>, Tree>> ensembles;
  for (const Entry& entry : contents.points) {
    Expected& expected = all.emplace_back(contents.is_theory ? split(entry.tables) : Expected{});
    if (contents.is_theory || !entry.point) continue;
    const Point& point = *entry.point;
    if (const auto quench = blocking_quench(point)) {
      set_energy(expected.exact, theory::averages(*quench, point.chain, {}).energy(),
                 theory::scaled_energy_variance(*quench, point.chain));
    } else if (contents.points.size() <= most_solved_points) {
      expected =
          split(dynamics_tables(point, {}, 1e9 / static_cast<double>(contents.points.size())));
    }
    if (!ends_blocked(point)) continue;
    const std::pair key(point.rule, starts_empty(point));
    auto known =
        std::ranges::find_if(ensembles, [&](const auto& item) { return item.first == key; });
    if (known == ensembles.end()) {
      known = ensembles.insert(known, {key, apriori_energy(key.first, key.second)});
    }
    expected.apriori = known->second;
  }
  return all;
}

std::vector<std::size_t> spread_rows(const std::vector<double>& column, int steps) {
  std::vector<std::size_t> rows;
  for (int step = 0; step <= steps && !column.empty(); ++step) {
    const double target =
        std::lerp(column.front(), column.back(), static_cast<double>(step) / steps);
    const auto nearest =
        std::ranges::min_element(column, {}, [&](double x) { return std::abs(x - target); });
    const auto row = static_cast<std::size_t>(nearest - column.begin());
    if (rows.empty() || row > rows.back()) rows.push_back(row);
  }
  return rows;
}

}  // namespace spinjam::report
