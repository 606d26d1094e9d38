// Which exact values go with which rule, and that they are right.

#include "spinjam/theory/known_models.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

#include "spinjam/model/pattern.hpp"
#include "spinjam/predictions/published.hpp"
#include "spinjam/predictions/theory_tables.hpp"

namespace spinjam {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;
using enum LatticeKind;

/// A large periodic system, run for a while.
Point bulk(Rule rule, LatticeKind kind, double p = 0.5) {
  const Lattice lattice = {kind, kind == chain ? 1 : 100, Boundary::periodic};
  rule.beyond_ends = Beyond::absent;
  return {
      .rule = rule, .chain = {10'000, Boundary::periodic}, .p = p, .lattice = lattice, .until = 1};
}

Move with_rates(Move move, LatticeKind kind, const auto& rate) {
  const auto most = static_cast<int>(Lattice{kind}.neighbours().size());
  move.rates = RateTable::of(most, static_cast<int>(move.from.size()), rate);
  move.rate = std::ranges::max(move.rates.values);
  return move;
}

double spin_sum(NeighbourCount count) { return 2 * count.occupied - count.all; }

/// A spin flips at `rate(its value, the sum of its neighbours)`.
Point flips(LatticeKind kind, const auto& rate) {
  const auto from = [&](int spin) {
    return [&, spin](NeighbourCount count, NeighbourCount) { return rate(spin, spin_sum(count)); };
  };
  Rule rule = {"ising",
               {with_rates({"o", "x"}, kind, from(-1)), with_rates({"x", "o"}, kind, from(1))}};
  rule.energy = {1, 0};
  return bulk(rule, kind);
}

double heat_bath(double change, double temperature) {
  return change == 0 ? 0.5 : 1 / (1 + std::exp(change / temperature));
}

Point ising(LatticeKind kind, double temperature, double field = 0) {
  Point point = flips(
      kind, [&](int spin, double sum) { return heat_bath(2 * spin * (sum + field), temperature); });
  point.rule.energy.field = field;
  return point;
}

Point exchange(LatticeKind kind, double temperature, double p) {
  const Move hop = with_rates({"xo", "ox"}, kind, [&](NeighbourCount from, NeighbourCount to) {
    return heat_bath(2 * (spin_sum(from) - spin_sum(to)), temperature);
  });
  Point point = bulk(in_all_orientations({"swaps", {hop}}, {kind}), kind, p);
  point.rule.energy = {1, 0};
  return point;
}

Point exclusion(double backward, double injection, double extraction, Position sites) {
  const Rule rule = {"any",
                     {{"xo", "ox"},
                      {"ox", "xo", backward},
                      {.from = "o", .to = "x", .rate = injection, .at = Placement::left},
                      {.from = "x", .to = "o", .rate = extraction, .at = Placement::right}}};
  return {.rule = rule, .chain = {sites}, .until = 1e4};
}

Tree known(const Point& point) { return theory_tables(point, {}); }
std::string notes(const Point& point) { return known(point).attribute<std::string>("", "notes"); }

/// The energy per site by the double integral of the free energy, with 0 or 1 diagonal bonds a
/// site.
double energy_by_integral(double coupling, int diagonals) {
  const auto log_partition = [&](double k) {
    constexpr int steps = 200;
    const double c = std::cosh(2 * k);
    const double s = std::sinh(2 * k);
    double sum = 0;
    for (int i = 0; i < steps * steps; ++i) {
      const double a = 2 * std::numbers::pi * (i % steps) / steps;
      const double b = 2 * std::numbers::pi * (i - i % steps) / (steps * steps);
      sum += std::log((diagonals == 0 ? c * c : c * c * c + s * s * s) -
                      s * (std::cos(a) + std::cos(b) + diagonals * std::cos(a + b)));
    }
    return sum / (2 * steps * steps);
  };
  return (log_partition(coupling - 1e-5) - log_partition(coupling + 1e-5)) / 2e-5;
}

TEST(KnownModels, PlanarIsingModelsHaveTheirEnergyAndMagnetization) {
  for (const double temperature : {1.0, 2.0, 2.6, 3.2, 4.2, 30.0}) {
    for (const LatticeKind kind : {square, triangular}) {
      EXPECT_NEAR(known(ising(kind, temperature)).scalar("equilibrium/energy/mean"),
                  energy_by_integral(1 / temperature, kind == triangular), 1e-7);
    }
  }
  const Tree critical = known(ising(square, 2 / std::log(1 + std::numbers::sqrt2)));
  EXPECT_NEAR(critical.scalar("equilibrium/energy/mean"), -std::numbers::sqrt2, 1e-11);
  EXPECT_EQ(critical.scalar("equilibrium/magnetization/absolute"), 0);
  const Tree other = known(ising(triangular, 4 / std::log(3)));
  EXPECT_NEAR(other.scalar("equilibrium/energy/mean"), -2, 1e-11);
  EXPECT_EQ(other.scalar("equilibrium/magnetization/absolute"), 0);

  // The series at low temperatures count single flipped spins, pairs and so on.
  const double u = std::exp(-4.0);
  const Tree cold = known(ising(square, 1));
  EXPECT_NEAR(cold.scalar("equilibrium/magnetization/absolute"),
              1 - 2 * std::pow(u, 2) - 8 * std::pow(u, 3) - 34 * std::pow(u, 4), 4e-7);
  EXPECT_FALSE(cold.has("equilibrium/magnetization/mean"));
  EXPECT_NEAR(known(ising(triangular, 1)).scalar("equilibrium/magnetization/absolute"),
              1 - 2 * std::pow(u, 3) - 12 * std::pow(u, 5) + 2 * std::pow(u, 6), 1e-10);
}

TEST(KnownModels, TheIsingChainIsWhereItsMasterEquationEnds) {
  Point point = ising(chain, 6, 0.7);
  point.chain.sites = 12;  // which differs from the infinite chain by less than tanh(1/6)^10
  point.until = 1e3;
  const Tree tree = known(point);
  for (const std::string path : {"energy/mean", "magnetization/mean", "coverage/mean"}) {
    EXPECT_NEAR(tree.scalar("equilibrium/" + path), tree.scalar(path), 2e-8) << path;
  }
}

TEST(KnownModels, SwapsKeepTheMagnetizationOfTheStart) {
  const Tree in_field = known(ising(chain, 1.5, 0.2));
  const double m = in_field.scalar("equilibrium/magnetization/mean");
  EXPECT_NEAR(known(exchange(chain, 1.5, (1 - m) / 2)).scalar("equilibrium/energy/mean"),
              in_field.scalar("equilibrium/energy/mean") + 0.2 * m, 1e-12);
  const Tree separated = known(exchange(square, 2, 0.3));
  EXPECT_NEAR(separated.scalar("equilibrium/energy/mean"), energy_by_integral(0.5, 0), 1e-7);
  EXPECT_NEAR(separated.scalar("equilibrium/magnetization/absolute"), 0.4, 1e-12);
  EXPECT_FALSE(known(exchange(square, 3, 0.3)).has("equilibrium"));
}

TEST(KnownModels, OnlyDetailedBalanceWithFreeEnoughMovesHasAnEquilibrium) {
  const auto facilitated = [](int vacancies) {
    Point point = flips(square, [&](int spin, double sum) {
      return 4 - sum < 2 * vacancies ? 0 : spin > 0 ? 0.2 : 0.8;
    });
    point.rule.energy = {};
    return point;
  };
  EXPECT_NEAR(known(facilitated(1)).scalar("equilibrium/energy/mean"), -0.6, 1e-14);
  Point full = facilitated(1);
  full.p = 0;
  Point driven = exchange(chain, 2, 0.5);
  driven.rule.moves.pop_back();
  Point far_sighted = ising(square, 2);
  far_sighted.rule.moves.push_back({"o.x", "x.x"});
  Point warmed = ising(square, 2, 0.1);
  warmed.rule.origin.temperature = 2;
  const Point voter = flips(square, [](int spin, double sum) { return 4 - spin * sum; });
  const Point majority = flips(square, [](int spin, double sum) {
    return sum == 0 ? 0.5 : spin * sum > 0 ? 0.1 : 0.9;
  });
  for (const Point& point :
       {facilitated(3), full, driven, far_sighted, warmed, voter, majority, ising(square, 0)}) {
    EXPECT_FALSE(known(point).has("equilibrium"));
  }
}

TEST(KnownModels, PublishedValuesAreNotedWhereTheyApply) {
  Point quench = ising(square, 0);
  EXPECT_THAT(notes(quench), Not(HasSubstr("stripes")));
  quench.chain.boundary = quench.lattice.sides = Boundary::open;
  EXPECT_THAT(notes(quench), HasSubstr("0.3558"));
  quench.p = 0.4;
  EXPECT_THAT(notes(quench), Not(HasSubstr("stripes")));

  const Rule typed = {"typed", {{"x", "o", 2}, {"xo", "xx", 3}, {"ox", "xx", 3}}};
  EXPECT_THAT(notes(bulk(typed, chain)), HasSubstr("infection 3 times"));
  EXPECT_THAT(notes(bulk(typed, square)), Not(HasSubstr("contact")));
  EXPECT_THAT(notes(bulk({"contact", {{"x", "o"}, {"xo", "xx"}}}, chain)),
              Not(HasSubstr("contact")));
}

TEST(KnownModels, OpenExclusionHasItsPhases) {
  // Where injection and extraction add up to the drift, even a short chain has the long one's
  // state.
  for (const auto& [backward, injection] : {std::pair{0.0, 0.3}, {0.4, 0.45}, {0.2, 0.4}}) {
    const Point point = exclusion(backward, injection, 1 - backward - injection, 6);
    const Tree tree = theory_tables(point, {.more = {{"moves", {1}}}});
    EXPECT_NEAR(tree.scalar("stationary/coverage/mean"), tree.scalar("coverage/mean"), 1e-10);
    EXPECT_NEAR(tree.scalar("stationary/current/mean"),
                6 * tree.column<double>("moves/per_site")[3] / 1e4, 2e-4);
  }
  for (const auto& [injection, extraction, density, current] : {std::array{0.2, 0.3, 0.2, 0.16},
                                                                {0.9, 0.3, 0.7, 0.21},
                                                                {0.6, 2.0, 0.5, 0.25},
                                                                {0.2, 0.2, 0.5, 0.16}}) {
    const Tree tree = known(exclusion(0, injection, extraction, 100));
    EXPECT_DOUBLE_EQ(tree.scalar("stationary/coverage/mean"), density);
    EXPECT_DOUBLE_EQ(tree.scalar("stationary/current/mean"), current);
  }
  Point leaky = exclusion(0, 0.2, 0.3, 100);
  leaky.rule.moves.back().at = Placement::anywhere;
  EXPECT_FALSE(known(leaky).has("stationary"));
}

TEST(KnownModels, NoValueOfThePaperGoesToANewKindOfRuleOrStart) {
  const Point dimers = {{"dimers", {{"oo", "xx"}}}, {100}, 1};
  ASSERT_TRUE(known(dimers).has("apriori/reachable"));
  Point coupled = dimers;
  coupled.rule.energy = {1, 0};
  Point at_an_end = dimers;
  at_an_end.rule.moves[0].at = Placement::left;
  Point cooperative = dimers;
  cooperative.rule.moves[0] = with_rates(
      {"oo", "xx"}, chain, [](NeighbourCount first, auto) { return 1.0 + first.occupied; });
  for (Point point : {coupled, at_an_end, cooperative}) {
    EXPECT_TRUE(known(point).datasets.empty());
    point.until = 1;
    EXPECT_TRUE(known(point).datasets.empty());
  }

  Point seeded = dimers;
  seeded.initial.pattern = "o";
  seeded.initial.is_seed = true;
  EXPECT_EQ(known(seeded).children(""), std::vector<std::string>{"apriori"});
  EXPECT_FALSE(known(seeded).has("apriori/reachable"));
  seeded.lattice = {square, 10};
  seeded.rule = adsorption_of(Particle::rods, 2, seeded.lattice);
  EXPECT_FALSE(published_tables(seeded).has("coverage"));

  // A free edge is an occupied one to these rules, and a move of another lattice is no move.
  Point same = dimers;
  same.rule.beyond_ends = Beyond::absent;
  same.rule.moves.push_back({.from = "o", .to = "x", .lattices = {square}});
  EXPECT_EQ(known(same), known(dimers));
}

}  // namespace
}  // namespace spinjam
