// Configs whose error bars are easy to get wrong, each against its known answer. The seeds are
// fixed. tools/calibration does the same for random configs.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "experiment/honest_errors.hpp"
#include "spinjam/experiment/point_tables.hpp"
#include "spinjam/model/pattern.hpp"
#include "spinjam/predictions/theory_tables.hpp"
#include "spinjam/statistics/estimate.hpp"

namespace spinjam {
namespace {

using namespace testing;
using namespace testing::errors;
using ::testing::HasSubstr;

Point from_pattern(const Rule& rule, Position sites, const std::string& pattern) {
  return {.rule = rule, .chain = {sites}, .initial = {pattern, "", ""}};
}

// Kawasaki moves conserve M, which this pattern sets to +-1/3.
TEST(ErrorBars, OrderThatOutlastsABatchIsInTheVariance) {
  for (const int samples : {1, 2, 8, 31}) {
    const Tree tree = run(from_pattern(kawasaki(), 100'000, "ooooxx"), samples);
    const auto [value, error] = read(tree, "magnetization/scaled_variance");
    EXPECT_NEAR(value, 100'000 / 9.0, 2);
    EXPECT_TRUE(std::isfinite(error) && (samples < 8 || error < value / 2)) << error;
    EXPECT_LT(std::abs(tree.scalar("magnetization/mean")), 4 * tree.scalar("magnetization/error"));
    EXPECT_LT(tree.scalar("energy/scaled_variance_error"), 0.05);  // the batches still serve here
  }
}

// Each spin of a ferromagnet that starts with no wall flips once with chance f, and a lone flipped
// spin flips back. So M is near +-1, however many walls a batch has.
TEST(ErrorBars, OrderSurvivesAFewTaps) {
  Point point = {glauber(), {20'000}, 0};
  point.tapping = {0.2, 1, 0};
  const double truth = run(point, 4000).scalar("magnetization/scaled_variance");
  expect_honest(point, 8, {}, "magnetization/scaled_variance", truth, truth / 2);
}

// No move is possible, so all samples are equal, though their batches are not.
TEST(ErrorBars, APatternsOwnStructureIsNoVariance) {
  std::string pattern(1500, 'x');
  for (int i = 0; i < 700; ++i) pattern += "ox";
  for (const int samples : {1, 4}) {
    const auto [value, error] =
        read(run(from_pattern(cic(), 50'000, pattern), samples), "energy/scaled_variance");
    EXPECT_LE(value, 1.96 * error);
    EXPECT_TRUE(samples == 1 || error < 1e-3) << error;
  }
}

// A run has one wall on average, and the spins keep their initial correlation.
TEST(ErrorBars, AMeanThatFewEventsDecide) {
  expect_honest({glauber(), {20'000}, 5e-5}, 1, {.correlations = 64}, "correlations/spin",
                std::pow(1 - 1e-4, 64), 0.02);
  expect_honest({cic(), {100}, 2e-4}, 100, {}, "energy/mean", 4e-4 - 1, 6e-4);
}

TEST(ErrorBars, FewSamplesThatHappenToAgree) {
  for (const auto& [sites, samples, widest] : {std::tuple{4, 4, 0.6}, {20, 2, 0.8}}) {
    const Point point = {glauber(), {sites}, 1};
    const double truth = theory_tables(point, {}).scalar("energy/mean");
    expect_honest(point, samples, {}, "energy/mean", truth, widest);
  }
}

TEST(ErrorBars, AValueSeenOnceWasLucky) {
  Point point = {cic(), {2000}};
  const Tree large = run(point, 100'000);
  const auto& values = large.column<std::int64_t>("distribution/empty_sites");
  int covered = 0;
  for (point.seed = 2; point.seed <= 101; ++point.seed) {
    const Tree tree = run(point, 8);
    const auto row = std::ranges::lower_bound(
        values, tree.column<std::int64_t>("distribution/empty_sites").back());
    const double truth =
        large.column<double>("distribution/log_probability").at(row - values.begin());
    const auto [value, error] = read(tree, "distribution/log_probability");
    covered += std::abs(value - truth) <= 1.96 * error ? 1 : 0;
  }
  EXPECT_GE(covered, 81);
}

TEST(ErrorBars, CyclesCannotStandInForSamplesIfTapsConserveSomething) {
  Point point = {kawasaki(), {100, Boundary::periodic}};
  point.tapping = {1, 200, 100, Tap::exchange};
  const double truth = run(point, 10'000).scalar("steady_state/energy");
  expect_honest(point, 4, {}, "steady_state/energy", truth, 0.1);
  const Tree alone = run(point, 1);
  EXPECT_TRUE(std::isinf(alone.scalar("steady_state/energy_error")));
  EXPECT_THAT(alone.attribute<std::string>("steady_state", "warnings"), HasSubstr("raise samples"));

  // A chain that all but surely starts with no wall needs no second sample.
  point.p = 1e-6;
  EXPECT_LT(run(point, 1).scalar("steady_state/energy_error"), 1e-3);

  // Flips keep the number of walls on a ring even or odd.
  point = {glauber(), {6, Boundary::periodic}};
  point.tapping = {0.1, 400, 20};
  expect_honest(point, 1, {}, "steady_state/energy",
                run(point, 10'000).scalar("steady_state/energy"), 0.2);
}

TEST(ErrorBars, ASeriesThatNeverMovedGivesNoError) {
  Point point = {cic(), {10}, 0.5, 8016};
  point.tapping = {0.001, 400, 200};
  const Tree tree = run(point, 1);
  EXPECT_TRUE(std::isinf(tree.scalar("steady_state/energy_error")));
  EXPECT_THAT(tree.attribute<std::string>("steady_state", "warnings"), HasSubstr("raise samples"));
  expect_honest(point, 4, {}, "steady_state/energy",
                run(point, 10'000).scalar("steady_state/energy"), 0.25);
}

/// A result with some parts of its tally left out, as in one of release 1.0.
Tree without(Tree tree, const std::string& part) {
  EXPECT_EQ(tree.datasets.erase("tally/" + part), 1);
  tree.attributes.erase("tally/" + part);
  return tree;
}

// Five errors: a false alarm has a chance of 1e-5.
TEST(ErrorBars, AMoveThatNeverFiresSetsNoResolution) {
  const Observables measure = {.jamming_time = true};
  const double truth = theory_tables({glauber(), {10}, 1}, measure).scalar("jamming_time/mean");
  for (const double rate : {1e-6, 1e-9, 1e-12, 1e-200}) {
    Point point = {{"two", {{"oo", "xx"}, {"ooo", "xxx", rate}}}, {10}, 1};
    const Tree fresh = run(point, 10'000, measure);
    const Tree old = without(fresh, "jamming_times_by_scale");
    ++point.seed;
    const Tree other = run(point, 10'000, measure);
    const auto merged = [&](const std::vector<Tree>& groups) {
      return merged_point(config_of(point, 1, measure), {0, {0, 10'000 * std::ssize(groups)}},
                          groups);
    };
    for (const Tree& tree : {fresh, merged({old}), merged({old, other})}) {
      const auto [value, error] = read(tree, "jamming_time/mean");
      EXPECT_NEAR(value, truth, 5 * error) << rate;
      EXPECT_LT(error, 0.02) << rate;
    }
  }
}

// Only where one of the two sites starts empty does the slow move end the quench. A run has one
// such sample on average, yet those samples make the mean.
TEST(ErrorBars, AMoveThatSeldomFiresCanDecideTheTime) {
  const double p = 0.995;
  const Point point = {{"two", {{"oo", "xx"}, {"o", "x", 1e-6}}}, {2}, p};
  expect_honest(point, 100, {.jamming_time = true}, "jamming_time/mean", 2e6 * p * (1 - p), 4e4);
}

TEST(ErrorBars, MergedSeedsKeepTheirBinsApart) {
  const Observables measure = {.times = {1}, .correlations = 2, .clusters = 2};
  Point point = {cic(), {500}};
  std::vector<Tree> runs;
  for (point.seed = 1000; point.seed <= 20'000; point.seed += 1000)
    runs.push_back(run(point, 1, measure));
  EXPECT_THAT(runs.front().attribute<std::string>("correlations", "warnings"),
              HasSubstr("raise samples"));
  const auto merged = [&](std::span<const Tree> groups, int samples) {
    return merged_point(config_of(point, 1, measure), {0, {0, samples}}, groups);
  };
  const Tree all = merged(runs, 20);
  // Each error has 19 degrees of freedom, so their ratio is beyond 3 with a chance of 1e-5.
  const Tree single = run(point, 20, measure);
  for (const char* path : {"correlations/energy", "clusters/occupied", "time_series/energy"}) {
    EXPECT_NEAR(std::log(read(all, path).error / read(single, path).error), 0, std::log(3)) << path;
  }
  EXPECT_FALSE(all.has_attribute("correlations", "warnings"));

  const std::span<const Tree> each = runs;
  const std::array in_steps = {merged(each.subspan(8), 12), merged(each.first(1), 1),
                               merged(each.subspan(1, 7), 7)};
  EXPECT_TRUE(merged(in_steps, 20) == all);
}

/// Islands grow from rare seeds at speed 1, and meet when they are about `size` long. A site is
/// still empty at time t if no seed fell in its past cone, whose mean area is t + t^2.
Point islands(Position sites, double size, double until) {
  return {.rule = {"islands", {{"o", "x", 1 / (size * size)}, {"xo", "xx"}, {"ox", "xx"}}},
          .chain = {sites, Boundary::periodic},
          .p = 1,
          .until = until};
}

double empty_among_islands(double size, double time) {
  return std::exp(-(time + time * time) / (size * size));
}

TEST(ErrorBars, CorrelationsThatOutgrowABin) {
  const Observables measure = {.times = {1600}, .more = {{"relaxation", {1}}}};
  const double empty = empty_among_islands(2000, 1600);
  // The true error of the empty fraction is about 0.07 from one sample.
  expect_honest(islands(70'000, 2000, 1600), 1, measure, "time_series/persistence", empty, 0.15);
  expect_honest(islands(70'000, 2000, 1600), 1, {}, "coverage/mean", 1 - empty, 0.15);
  expect_honest(islands(20'000, 2000, 1600), 4, {}, "coverage/mean", 1 - empty, 0.2);
}

// Most runs see no island, yet one would fill much of its sample.
TEST(ErrorBars, AnUnseenEventCanGrow) {
  const double energy = 2 * empty_among_islands(5000, 100) - 1;
  const Point point = islands(500, 5000, 100);
  expect_honest(point, 200, {.times = {100}}, "time_series/energy", energy, 0.01);
  expect_honest(point, 200, {}, "energy/mean", energy, 0.01);
}

// The voter model keeps its mean energy, while its domains grow across the bands of a lattice.
TEST(ErrorBars, DomainsOnALatticeOfAnyWidth) {
  const Lattice lattice = {LatticeKind::square, 150, Boundary::periodic};
  const Point point = {
      .rule = in_all_orientations({"voter", {{"ox", "oo", 0.25}, {"ox", "xx", 0.25}}}, lattice),
      .chain = {150 * 70, Boundary::periodic},
      .lattice = lattice,
      .until = 8};
  // The true error is about 0.025.
  expect_honest(point, 1, {.times = {8}}, "time_series/energy", 0, 0.06);
  EXPECT_LT(run(point, 1).scalar("energy/error"), 0.2);
}

// Good batches are dropped in about 1% of runs, and in over 18 of 600 with a chance of 2e-5.
TEST(ErrorBars, SmallDomainsKeepTheirBatches) {
  Point point = {.rule = at_temperature(glauber(), 0, 0.5), .chain = {20'000}, .until = 1};
  int dropped = 0;
  for (point.seed = 1; point.seed <= 600; ++point.seed) {
    dropped += run(point, 1).has_attribute("magnetization", "notes") ? 1 : 0;
  }
  EXPECT_LE(dropped, 18);
}

// Nothing wanders or grows in a cold East model, so one sample is enough, however late it is.
TEST(ErrorBars, ALateTimeAloneWidensNothing) {
  const Point point = {.rule = at_temperature(cic(0), 0.2, 0),
                       .chain = {1 << 18, Boundary::periodic},
                       .p = 0.01,
                       .until = 1e5};
  const Tree tree = run(point, 1, {.times = {1e5}});
  const double independent = 2 * std::sqrt(0.01 / (1 << 18));
  EXPECT_LT(read(tree, "time_series/energy").error, 2 * independent);
  EXPECT_LT(read(tree, "energy/mean").error, 2 * independent);
}

}  // namespace
}  // namespace spinjam
