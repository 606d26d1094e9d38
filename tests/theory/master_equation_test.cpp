#include "spinjam/theory/master_equation.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <random>

#include "spinjam/model/pattern.hpp"
#include "spinjam/theory/quench.hpp"
#include "spinjam/theory/thermal.hpp"

namespace spinjam::theory {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;

constexpr double plenty = 1e12;

Moment at(const Point& point, double time, double work = plenty) {
  return MasterEquation::of(point).value().evolve({time}, work).at(0);
}

Relaxation relaxation_at(const Point& point, double time, double work = plenty) {
  return MasterEquation::of(point).value().relaxation({time}, work).value();
}

void expect_same(const Averages& found, const Averages& truth) {
  EXPECT_NEAR(found.density, truth.density, 1e-12);
  for (const auto list : {&Averages::energy_correlation, &Averages::bond_product,
                          &Averages::empty_clusters, &Averages::occupied_clusters}) {
    EXPECT_THAT(found.*list, Pointwise(DoubleNear(1e-12), truth.*list));
  }
}

TEST(MasterEquation, AgreesWithTheSolvedQuenches) {
  const Range range = {5, 9};
  for (const Rule& rule : {cic(0.3), glauber(), kawasaki()}) {
    for (const Boundary boundary : {Boundary::open, Boundary::periodic}) {
      const Point point = {rule, {9, boundary}, 0.7};
      const Quench quench = solved_quench(point).value();
      expect_same(averages_of(at(point, 0.8).law, point, range),
                  averages(quench, point.chain, range, 0.8));
      expect_same(averages_of(MasterEquation::of(point).value().blocked().law, point, range),
                  averages(quench, point.chain, range));
    }
  }
}

TEST(MasterEquation, GivesTheLawOfAFerromagnetsMagnetization) {
  const Point point = {kawasaki(), {10}, 0.6};
  std::vector<double> truth = log_ferromagnet_law(solved_quench(point).value(), 10);
  for (double& value : truth) value = std::exp(value);
  EXPECT_THAT(law_of_up_spins(MasterEquation::of(point).value().blocked().law, point),
              Pointwise(DoubleNear(1e-13), truth));
}

TEST(MasterEquation, EndsInBoltzmannsLawHoweverLate) {
  // A ring of the CIC reaches every state but the full one, and cannot leave that.
  Point point = {at_temperature(cic(), 1.5, 0), {6, Boundary::periodic}, 1};
  const double empty = equilibrium_density(point.rule).value();
  const StateLaw law = at(point, 1e5).law;
  for (unsigned state = 1; state < law.size(); ++state) {
    const int k = std::popcount(state);
    EXPECT_NEAR(law[state] * (1 - std::pow(1 - empty, 6)),
                std::pow(empty, k) * std::pow(1 - empty, 6 - k), 1e-10);
  }
}

TEST(MasterEquation, FollowsAFreeSpin) {
  const Point point = {{"free", {{"o", "x", 2}, {"x", "o", 2}}}, {3}, 0.3};
  EXPECT_NEAR(at(point, 0.4).activity(), 0.8, 1e-13);
  EXPECT_NEAR(relaxation_at(point, 0.4).persistence[0], std::exp(-0.8), 1e-13);
  EXPECT_NEAR(relaxation_at(point, 0.4).autocorrelation[0], std::exp(-1.6), 1e-13);
  EXPECT_NEAR(at(point, 1e3).activity(), 2e3, 1e-8);
}

TEST(MasterEquation, LeapsToWhereStepsLead) {
  std::mt19937_64 random(3);
  const auto rate = [&] { return std::exp(std::uniform_real_distribution(-7.0, 1.0)(random)); };
  int leapt = 0;
  for (int trial = 0; trial < 24; ++trial) {
    // Some of these end in an empty chain, and some keep their number of particles.
    Rule rule = {"random", {{"xo", "ox", rate()}, {"xox", "xxo", rate()}}};
    if (trial % 3 > 0)
      rule.moves.insert(rule.moves.end(), {{"x", "o", rate()}, {"xo", "xx", rate()}});
    if (trial % 3 > 1) rule.moves.push_back({"oo", "xx", rate()});
    const Point point = {rule,
                         {3 + trial / 4, trial % 2 == 0 ? Boundary::open : Boundary::periodic}};
    const MasterEquation equation = MasterEquation::of(point).value();
    const std::vector<double> times = {1e-3, 1, 30, 3000};
    const std::vector<Moment> steps = equation.evolve(times, plenty);
    // A last time that steps cannot reach makes it leap all the way.
    const std::vector<Moment> leaps = equation.evolve({1e-3, 1, 30, 3000, 3e7}, 1e8);
    for (std::size_t i = 0; i < times.size(); ++i) {
      SCOPED_TRACE(std::to_string(trial) + " at " + std::to_string(times[i]));
      leapt += leaps.at(i).doubt > steps[i].doubt;
      EXPECT_THAT(leaps[i].law,
                  Pointwise(DoubleNear(leaps[i].doubt + steps[i].doubt), steps[i].law));
      EXPECT_THAT(leaps[i].moves, Pointwise(DoubleNear(1e-10 * times[i]), steps[i].moves));
    }
  }
  EXPECT_GT(leapt, 80);
}

TEST(MasterEquation, FollowsAModeAMillionTimesSlowerThanTheRest) {
  // The first site decays slowly, and all but it flip fast.
  Point point = {
      {"slow", {{"x", "o", 1e-6}, {"oo", "ox"}, {"ox", "oo"}, {"xo", "xx"}, {"xx", "xo"}}}, {8}, 0};
  point.rule.moves.front().at = Placement::left;
  point.rule.beyond_ends = Beyond::absent;
  const Moment moment = at(point, 2e6, 1e8);
  EXPECT_NEAR(profile_of(moment.law, point).front(), std::exp(-2), 1e-8);
  EXPECT_NEAR(profile_of(moment.law, point).back(), 0.5, 1e-8);
  EXPECT_NEAR(8 * moment.moves[0], 1 - std::exp(-2), 1e-8);
  EXPECT_NEAR(8 * relaxation_at(point, 2e6, 1e9).persistence[0], std::exp(-2), 1e-8);
}

TEST(MasterEquation, JamsASmallLattice) {
  // Of three by two sites, the first dimer leaves a gap only if it lies along an edge: four cases
  // of seven. Then one of the three that can follow leaves two lone corners.
  const Lattice lattice = {LatticeKind::square, 2};
  const Point point = {
      .rule = adsorption_of(Particle::rods, 2, lattice), .chain = {6}, .p = 1, .lattice = lattice};
  const auto law = law_of_empty_sites(MasterEquation::of(point).value().blocked().law, point);
  EXPECT_NEAR(law[2], 4.0 / 21, 1e-15);
  EXPECT_NEAR(law[0], 17.0 / 21, 1e-15);
}

TEST(Coarsening, HasGlaubersClosedForms) {
  const Coarsening half = Coarsening::of({at_temperature(glauber(), 0, 0.5), {100}}).value();
  for (const double t : {0.0, 0.3, 5.0, 200.0}) {
    const double walls =
        std::exp(-2 * t) * (std::cyl_bessel_i(0, 2 * t) + std::cyl_bessel_i(1, 2 * t)) / 2;
    EXPECT_NEAR(half.averages(t, 0).density, walls, 1e-13);
    EXPECT_NEAR(half.autocorrelation(t), std::exp(-t) * std::cyl_bessel_i(0, t), 1e-13);
  }
}

TEST(Coarsening, IsThatOfARingAtEarlyTimes) {
  // In this time, news of the ring's closing crosses its 12 sites with a chance of about 1e-9.
  const Point point = {at_temperature(glauber(), 0, 0.5), {12, Boundary::periodic}, 0.8};
  const Coarsening coarsening = Coarsening::of(point).value();
  const Moment moment = at(point, 0.3);
  const Averages ring = averages_of(moment.law, point, {2, 0});
  EXPECT_NEAR(coarsening.averages(0.3, 2).density, ring.density, 1e-8);
  EXPECT_THAT(coarsening.averages(0.3, 2).bond_product,
              Pointwise(DoubleNear(1e-8), ring.bond_product));
  EXPECT_NEAR(coarsening.autocorrelation(0.3), relaxation_at(point, 0.3).autocorrelation[0], 1e-8);
  EXPECT_NEAR(coarsening.activity(0.3), moment.activity(), 1e-8);
}

}  // namespace
}  // namespace spinjam::theory
