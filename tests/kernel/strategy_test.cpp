// Each strategy of the kernel, on the rules that it is for, against the twin.
#include "spinjam/kernel/strategy.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "spinjam/model/elementary.hpp"
#include "trial.hpp"

namespace spinjam {
namespace {

using namespace testing;

Rule mixture(const std::vector<std::pair<std::size_t, double>>& lengths_and_rates) {
  Rule rule = {"mixture", {}};
  for (const auto& [length, rate] : lengths_and_rates) {
    rule.moves.push_back({std::string(length, 'o'), std::string(length, 'x'), rate});
  }
  return rule;
}

Rule blockade(std::size_t range) {
  const std::string side(range, 'o');
  return {"blockade", {{side + 'o' + side, side + 'x' + side}}, SiteKind::spin, Beyond::empty};
}

Chain random_chain(std::mt19937_64& random, int longest) {
  return {pick(random, 1, longest), static_cast<Boundary>(pick(random, 0, 1))};
}

/// Clocks of which only some planes are random, and the rest those of `others`.
Quench with_few_planes(std::uint64_t planes, std::uint64_t others = 0) {
  Quench quench = with_p(1);
  quench.draws.script = [=](std::int64_t sample, Position site, int channel) {
    const Bits128 address = {static_cast<std::uint64_t>(sample), static_cast<std::uint64_t>(site)};
    return (ars(address, {static_cast<std::uint64_t>(channel), 0})[0] & planes) |
           (others & ~planes);
  };
  return quench;
}

TEST(Strategy, KnowsWhichRulesHaveRods) {
  const auto has_rods = [](const Rule& rule) {
    return StrategyCosts(Dynamics(rule, {1000})).has_rods();
  };
  for (const Rule& rule : {glauber(), k_mers(65), blockade(7)}) EXPECT_TRUE(has_rods(rule));
  for (const Rule& rule : {cic(), riviera(), k_mers(1), mixture({{2, 1}, {3, 1}})}) {
    EXPECT_FALSE(has_rods(rule));
  }
}

TEST(Strategy, RodsEqualTheTwin) {
  std::mt19937_64 random(1);
  for (const Rule& rule :
       {k_mers(2), k_mers(5), k_mers(16), k_mers(65), blockade(3), blockade(32)}) {
    for (const Strategy strategy : {Strategy::rods, Strategy::sorted}) {
      for (const int longest : {70, 1500}) {
        const Trial trial = {rule, random_chain(random, longest),
                             with_p(pick(random, 0, 2) == 0 ? 0.99 : 1), strategy, 0.05};
        expect_twins(trial, {256, 1 << pick(random, 0, 2)}, random);
      }
    }
  }
}

// With all lanes in one chain, the margins of a lane are copied from its neighbours.
TEST(Strategy, RodsEqualTheTwinOnAChainThatFillsAllLanes) {
  std::mt19937_64 random(4);
  for (const Boundary boundary : {Boundary::open, Boundary::periodic}) {
    const Chain chain = {64 * row_lanes + pick(random, 1, 100), boundary};
    expect_twins({k_mers(5), chain, with_p(0.95), Strategy::rods}, {64, row_lanes}, random);
  }
}

TEST(Strategy, MixturesEqualTheTwin) {
  std::mt19937_64 random(2);
  for (const Rule& rule :
       {mixture({{2, 1}, {3, 2}}), mixture({{3, 1}, {2, 1e-6}, {1, 1e-100}}),
        mixture({{2, 1.7e308}, {4, 1e308}}), mixture({{1, 0.9999999}, {4, 1}})}) {
    for (const Strategy strategy : {Strategy::pairs, Strategy::sorted}) {
      expect_twins({rule, random_chain(random, 700), with_p(1), strategy},
                   {128, 1 << pick(random, 0, 2)}, random);
    }
  }
  std::vector<std::pair<std::size_t, double>> many;
  for (std::size_t k = 2; k <= 65; k += 7) many.emplace_back(k, 1 / static_cast<double>(k));
  expect_twins({mixture(many), {300}, with_p(1), Strategy::sorted}, {512, 1}, random);
}

// Sorted, a ring in one tile has no margins, but only copies of its core. By pairs it has margins.
TEST(Strategy, AShortRingIsTheSameWithAndWithoutMargins) {
  std::mt19937_64 random(5);
  for (int trial = 0; trial < 60; ++trial) {
    const Rule rule = random_rule(random, trial % 10 == 0 ? 30 : 7);
    const Dynamics dynamics(rule, {pick(random, 1, trial % 2 == 0 ? 12 : 120), Boundary::periodic});
    const Quench quench = {{{random(), random()}, {}}, {0, row_lanes}, trial % 3 == 0 ? 0.9 : 1};
    const int ahead = pick(random, 0, 200);
    const auto all_that_is_read = [&](Strategy strategy) {
      Kernel kernel(dynamics, {});
      kernel.use(strategy);
      const Tile& tile = kernel.relax(quench, Slab::whole(dynamics.chain),
                                      {0, dynamics.chain.sites}, {.ahead = ahead, .moves = true});
      const Interval core = tile.frame.core_rows();
      std::vector<Row> rows(&tile.sites[core.begin - 1], &tile.sites[core.end] + ahead);
      rows.push_back(kernel.seam_flips());
      return rows;
    };
    EXPECT_TRUE(all_that_is_read(Strategy::sorted) == all_that_is_read(Strategy::pairs)) << trial;
  }
}

TEST(Strategy, EqualsTheTwinWhenClocksTie) {
  std::mt19937_64 random(3);
  // Apart in the first planes only, in the last only, not at all, and all at the very end of time.
  for (const Quench& quench : {with_few_planes(3ULL << 62), with_few_planes(0xFFFF, 1ULL << 63),
                               with_few_planes(0), with_few_planes(0xFF, ~0ULL)}) {
    const auto check = [&](const Rule& rule, Strategy strategy) {
      expect_twins({rule, random_chain(random, 60), quench, strategy}, {64, 1}, random);
    };
    for (const Strategy strategy : {Strategy::rods, Strategy::sorted}) check(k_mers(5), strategy);
    for (const Strategy strategy : {Strategy::pairs, Strategy::sorted}) {
      check(mixture({{2, 1}, {3, 2}}), strategy);
    }
  }
}

/// On two sites, a dimer races the monomer on the first. `draws` gives their clocks for a sample.
void expect_races(const Rule& rule, Strategy strategy, std::int64_t samples,
                  const std::function<std::array<std::uint64_t, 2>(std::int64_t)>& draws) {
  const Dynamics dynamics(rule, {2});
  Kernel kernel(dynamics, {});
  kernel.use(strategy);
  Quench quench = with_p(1);
  quench.draws.script = [&](std::int64_t sample, Position site, int channel) {
    return site == 0 ? draws(sample)[channel] : ~std::uint64_t{0};
  };
  for (std::int64_t first = 0; first < samples; first += row_lanes) {
    quench.samples = {first, first + row_lanes};
    const Tile& tile = kernel.relax(quench, Slab::whole(dynamics.chain), {0, 2}, {.moves = true});
    for (int lane = 0; lane < row_lanes; ++lane) {
      const auto [dimer, monomer] = draws(first + lane);
      const std::uint64_t stamp = dynamics.stamp(dimer, 0);
      const bool wins = stamp <= dynamics.stamp(monomer, 1) && stamp <= dynamics.stamp(~0ULL, 1);
      ASSERT_EQ(tile.fired[tile.frame.core_rows().begin * 2][lane], wins) << first + lane;
    }
  }
}

// One clock lies at either end of the draws with some 16 leading planes, for all such planes. The
// other runs out just before or after it.
TEST(Strategy, OrdersCloseTimesForAllLeadingPlanes) {
  for (const double ratio : {0.5, 1.001, 13.5, 3000.0}) {
    std::vector<std::array<std::uint64_t, 2>> draws;
    for (std::uint64_t i = 0; i < 1U << 18; ++i) {
      const std::uint64_t dimer = ((i / 4 + i % 2) << 48) - i % 2;
      const double time = exponential_of(dimer) * (i / 2 % 2 == 0 ? 1 - 1e-9 : 1 + 1e-9);
      const Threshold monomer = Threshold::of(-std::expm1(-ratio * time));
      draws.push_back({dimer, monomer.always ? ~std::uint64_t{0} : monomer.limit});
    }
    for (const Strategy strategy : {Strategy::pairs, Strategy::sorted}) {
      if (strategy == Strategy::sorted && ratio != 0.5) continue;
      expect_races(mixture({{2, 1}, {1, ratio}}), strategy, std::ssize(draws),
                   [&](std::int64_t sample) { return draws[sample]; });
    }
  }
}

// The search for the last move relies on this. Further from a boundary, times differ by more than
// their rounding.
TEST(Clocks, GreaterFirstPlanesNeverGiveAnEarlierTime) {
  for (std::uint64_t planes = 1; planes < 256; ++planes) {
    double latest_below = 0;
    double earliest_above = 100;
    for (std::uint64_t step = 0; step < 1 << 16; step += 4) {
      latest_below = std::max(latest_below, exponential_of((planes << 56) - 1 - step));
      earliest_above = std::min(earliest_above, exponential_of((planes << 56) + step));
    }
    EXPECT_LE(latest_below, earliest_above) << planes;
  }
}

TEST(Clocks, ATimeThatAMoveHitsExactlyLeavesItOut) {
  Trial trial = {mixture({{2, 0.3}, {3, 0.7}}), {40}, {{{1, 2}, {}}, {0, 1}, 1}};
  const Dynamics dynamics(trial.rule, trial.chain);
  const twin::Sites empty(trial.chain.sites, true);
  for (const twin::Event& event : twin::relax(dynamics, trial.quench.draws, 0, empty).events) {
    for (const std::uint64_t stamp : {event.tick, event.tick + 1}) {
      trial.halfway_time = dynamics.time_of(stamp);
      EXPECT_TRUE(by_kernel(trial, 0, true) == by_twin(trial, 0));
    }
  }
}

}  // namespace
}  // namespace spinjam
