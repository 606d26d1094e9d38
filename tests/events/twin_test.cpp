#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <random>

#include "spinjam/events/system.hpp"
#include "support/event_trials.hpp"

namespace spinjam::events {
namespace {

using testing::EventState;
using testing::EventTrial;
using testing::pick;

constexpr std::int64_t no_quota = std::int64_t{1} << 60;

System whole_system(const Process& process) {
  return {process, {0, process.grid.x.cells}, true, true};
}

EventState state_of(const System& system, const Grid& grid) {
  EventState state(grid.x.size * grid.y.size);
  state.read(system, grid.y.size);
  return state;
}

/// Returns how many moves were compared.
std::uint64_t expect_twins_history(const EventTrial& trial, std::uint64_t moves, Tick end) {
  const Process process = trial.process();
  const EventState expected = testing::twin_state(process, trial.sample, moves, end);
  System system = whole_system(process);
  testing::start_drawn(system, process, trial.sample + 1);  // nothing of this may be left
  system.run(end, 100);
  testing::start_drawn(system, process, trial.sample);
  system.run(end, no_quota);
  EXPECT_TRUE(state_of(system, process.grid) == expected) << "seed " << trial.point.seed;
  return expected.totals.moves;
}

TEST(EventEngine, MakesTheTwinsMovesForRandomRulesOnChainsAndLattices) {
  std::mt19937_64 random(1);
  std::uint64_t moves = 0;
  for (int i = 0; i < 300; ++i) {
    const EventTrial trial = testing::random_event_trial(random);
    const Process process = trial.process();
    moves += expect_twins_history(trial, testing::affordable_moves(process, 600),
                                  testing::affordable_end(process));
  }
  EXPECT_GT(moves, 50'000U);
}

TEST(Agenda, KnowsTheEarliestOfEachListAmongManyTies) {
  std::mt19937_64 random(4);
  for (const int slots : {1, 8, 9, 64, 600}) {
    Agenda agenda;
    agenda.reset(slots);
    std::array<std::map<int, Moment>, 3> lists;
    for (int step = 0; step < 2000; ++step) {
      const int slot = pick(random, 0, slots - 1);
      const int list = pick(random, 0, Agenda::unlisted);
      const Moment moment = {Tick{random() % 20} << 60, random() % 3};
      for (auto& some : lists) some.erase(slot);
      lists[list][slot] = moment;
      list == Agenda::unlisted ? agenda.erase(slot) : agenda.set(slot, moment, list);
      for (const int listed : {0, 1}) {
        std::vector<Moment> due = {end_of_time, end_of_time};
        for (const auto& entry : lists[listed]) due.push_back(entry.second);
        std::partial_sort(due.begin(), due.begin() + 2, due.end());
        ASSERT_TRUE(agenda.earliest(listed) == due[0]);
        if (lists[listed].empty()) continue;
        ASSERT_TRUE(lists[listed].at(agenda.first(listed)) == due[0]);
        ASSERT_TRUE(listed == 1 || agenda.second_earliest() == due[1]);
      }
    }
  }
}

TEST(EventEngine, WaitingTimesAreExponential) {
  std::mt19937_64 random(3);
  for (int i = 0; i < 10'000; ++i) {
    const std::uint64_t small = random() >> i % 64;
    for (const std::uint64_t bits : {small, ~small}) {
      const double expected = -std::log1p(-0x1p-52 * static_cast<double>(bits >> 12));
      ASSERT_NEAR(InnerDraw::wait_of(bits) * 0x1p-44, expected, 1e-15 * expected) << bits;
    }
  }
}

TEST(EventEngine, MakesTheTwinsMovesInCellsOfFullSize) {
  const Rule east = at_temperature(cic(0), 1, 0);
  expect_twins_history({{east, {2 * 16384 - 3, Boundary::periodic}, 0.3}, {}}, 200, never);
  const Rule hops = {"hops", {{"ox", "xo"}, {"o/x", "x/o", 0.3}, {"o./.o", "x./.x", 0.1}}};
  const Lattice lattice = {LatticeKind::square, 130, Boundary::periodic};
  expect_twins_history({{hops, {130 * 200, Boundary::open}, 0.3, 1, {}, {}, lattice}, {}}, 200,
                       never);
}

/// Heat-bath flips of spins with free edges.
Rule spin_flips(double temperature, int neighbours) {
  const auto rates = [&](int sign) {
    return RateTable::of(neighbours, 1, [&](NeighbourCount count, NeighbourCount) {
      return 1 / (1 + std::exp(2 * sign * (2 * count.occupied - count.all) / temperature));
    });
  };
  return {"flips",
          {{"o", "x", 1, {}, rates(-1)}, {"x", "o", 1, {}, rates(1)}},
          SiteKind::spin,
          Beyond::absent};
}

TEST(EventEngine, MakesTheTwinsMovesInCellsOfSeveralTrees) {
  const Lattice lattice = {LatticeKind::square, 270, Boundary::open};
  const Point point = {spin_flips(2, 4), {270 * 70, Boundary::periodic}, 0.3, 1, {}, {}, lattice};
  expect_twins_history({point, {.words = 1024, .lines = 1024}}, 60, never);
}

TEST(EventEngine, SpinsWithFreeEndsReachTheirEquilibrium) {
  // In the open Ising chain each bond is unlike on its own, with probability 1 / (1 + e^(2/T)).
  // So each count below fails by chance for one seed in 10^6. Site 64 begins the second cell.
  const Process process({spin_flips(3, 2), {129, Boundary::open}, 1}, {.words = 2});
  ASSERT_EQ(process.grid.x.span(1).begin, 64);
  constexpr int samples = 2500;
  std::map<int, int> unlike = {{0, 0}, {30, 0}, {63, 0}, {127, 0}};
  System system = whole_system(process);
  for (int sample = 0; sample < samples; ++sample) {
    testing::start_drawn(system, process, sample);
    system.run(process.scale.tick_of(12), no_quota);
    const EventState state = state_of(system, process.grid);
    for (auto& [x, count] : unlike) count += state.empty[x] != state.empty[x + 1] ? 1 : 0;
  }
  const double share = 1 / (1 + std::exp(2.0 / 3));
  for (const auto& [x, count] : unlike) {
    EXPECT_NEAR(count, share * samples, 5 * std::sqrt(share * (1 - share) * samples)) << x;
  }
}

TEST(EventEngine, RunsARuleThatOnlyFillsUntilItIsBlocked) {
  const Rule rule = {"cooperative", {{"ooo", ".x."}, {"xoo", ".x.", 10}, {"oox", ".x.", 10}}};
  const Point point = {rule, {700, Boundary::periodic}, 1};
  EXPECT_GT(expect_twins_history({point, {.words = 2}}, 1000, never), 500U);
}

TEST(EventEngine, SeamMovesComeAtTheirRates) {
  // Each site fills at rate 1.7 and empties at rate 0.3, but by moves that look 64 sites ahead.
  // In cells of 128 sites, those are seam moves for half of the sites.
  const std::string gap(63, '.');
  Rule rule;
  for (const char* far : {"o", "x"}) {
    rule.moves.push_back({"o" + gap + far, "x" + gap + ".", 1.7});
    rule.moves.push_back({"x" + gap + far, "o" + gap + ".", 0.3});
  }
  constexpr Position sites = 128'000;
  const Process process({rule, {sites, Boundary::periodic}, 1}, {.words = 2});
  System system = whole_system(process);
  testing::start_drawn(system, process, 0);
  for (const double time : {0.1, 0.5, 1.5}) {
    system.run(process.scale.tick_of(time), no_quota);
    const EventState state = state_of(system, process.grid);
    // Sites are independent, so each of these fails by chance for one seed in 10^6.
    const auto expect_share = [&](const std::vector<bool>& marks, double share) {
      EXPECT_NEAR(static_cast<double>(std::count(marks.begin(), marks.end(), true)), share * sites,
                  5 * std::sqrt(share * (1 - share) * sites));
    };
    expect_share(state.flipped, -std::expm1(-1.7 * time));
    expect_share(state.reversed, -0.85 * std::expm1(-2 * time));
  }
}

TEST(EventEngine, PausesAndCheckpointsChangeNothing) {
  std::mt19937_64 random(2);
  for (int i = 0; i < 100; ++i) {
    const EventTrial trial = testing::random_event_trial(random);
    const Process process = trial.process();
    const Tick end = std::max<Tick>(process.scale.tick_of(1), 8);
    System straight = whole_system(process);
    const System blank = straight;
    testing::start_drawn(straight, process, trial.sample);
    auto paused = std::make_unique<System>(straight);
    straight.run(end, no_quota);
    while (paused->earliest().tick < end) {
      paused->run(end / 8 * pick(random, 1, 8), pick(random, 1, 2000));
      paused->run(end, 1);
      auto resumed = std::make_unique<System>(blank);
      Words saved;
      resumed->resume({process.key, trial.sample, fast_cipher()},
                      [&](int cell) -> const Words& { return saved = paused->save(cell); });
      paused = std::move(resumed);
    }
    ASSERT_TRUE(state_of(*paused, process.grid) == state_of(straight, process.grid)) << i;
  }
}

TEST(EventEngine, AFrozenSystemTakesNoStepsHoweverLateTheEnd) {
  // Every seam has a side that would allow `ox` to become `xo`.
  const Process process({at_temperature(glauber(), 0, 1), {100'000, Boundary::periodic}, 0});
  System system = whole_system(process);
  testing::start_drawn(system, process, 0);
  EXPECT_EQ(system.run(process.scale.tick_of(longest_run), no_quota), 0);
  EXPECT_TRUE(system.earliest() == end_of_time);
}

TEST(EventEngine, FastMovesAfterALongQuietKeepTheirRates) {
  // Each seed, which appears after some 10^20, grows a front that takes 1 per site.
  const Rule rule = {"front", {{"o", "x", 1e-20 / 1000}, {"xo", "xx"}}};
  const Process process({rule, {1000, Boundary::periodic}, 1}, {.words = 2});
  System system = whole_system(process);
  testing::start_drawn(system, process, 0);
  system.run(never, 1);
  const Tick seeded = system.totals().last;
  system.run(never, no_quota);
  EXPECT_GT(process.scale.time_of(seeded), 1e14);
  EXPECT_EQ(system.totals().moves, 1000U);
  // A sum of 999 exponentials misses by five standard deviations for one seed in 10^6.
  EXPECT_NEAR(process.scale.time_of(system.totals().last - seeded), 999, 5 * std::sqrt(999));
}

}  // namespace
}  // namespace spinjam::events
