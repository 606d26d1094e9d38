#include "spinjam/parallel/event_protocol.hpp"

#include <gtest/gtest.h>

#include <memory>
#include <random>

#include "support/event_trials.hpp"
#include "support/network.hpp"

namespace spinjam {
namespace {

using events::Process;
using events::System;
using events::Tick;
using testing::EventState;
using testing::pick;

/// Runs a sample on a network that delays messages at will, pausing again and again.
EventState on_ranks(const Process& process, std::int64_t sample, Tick end, int ranks,
                    std::uint64_t seed, Traffic& traffic) {
  const events::Grid& grid = process.grid;
  EventState state(grid.x.size * grid.y.size);
  testing::Network(ranks, seed, 1).run([&](Transport& transport) {
    const Team team(transport);
    System slab(process, grid.columns_of(team.rank(), ranks), true, true);
    testing::start_drawn(slab, process, sample);
    EventProtocol protocol(team, process);
    for (const Tick stop : {end / 3, end}) {
      while (protocol.advance(slab, stop, team.now() + 2).reached < stop) {
      }
    }
    state.read(slab, grid.y.size);
    traffic += protocol.traffic();
  });
  return state;
}

TEST(EventProtocol, AnyRanksMakeTheTwinsMovesWhateverTheDelays) {
  std::mt19937_64 random(3);
  Traffic traffic;
  for (int i = 0; i < 200; ++i) {
    const testing::EventTrial trial = testing::random_event_trial(random);
    const Process process = trial.process();
    Tick end = testing::affordable_end(process) / 4;
    const EventState expected =
        testing::twin_state(process, trial.sample, testing::affordable_moves(process, 300), end);
    const int ranks = std::array{2, 3, 7}[pick(random, 0, 2)];
    ASSERT_TRUE(on_ranks(process, trial.sample, end, ranks, random(), traffic) == expected) << i;
  }
  EXPECT_GT(traffic.messages, 5000U);
}

TEST(EventProtocol, ASlabThatNeedNeverWaitIsHeldBackToWhatThePlanAllows) {
  // A site looks only to its right, so the last slab never waits, and it has the fewest sites.
  const Rule rule = {"one way", {{"oo", "xo", 0.5}, {"xo", "oo", 0.5}}};
  for (const int ranks : {1, 2, 3}) {
    const Lattice lattice = {LatticeKind::square, 12, Boundary::open};
    const Process process({rule, {12 * 330, Boundary::open}, 0.5, 1, {}, {}, lattice},
                          {.words = 2, .lines = 6});
    const double planned = System::bytes_per_cell(process, false).saved;
    testing::Network(ranks, 5, 1).run([&](Transport& transport) {
      const Team team(transport);
      const auto blank = System(process, process.grid.columns_of(team.rank(), ranks), false);
      auto slab = std::make_unique<System>(blank);
      testing::start_drawn(*slab, process, 0);
      EventProtocol protocol(team, process);
      Tick reached = 0;
      for (int pause = 0; pause < 40; ++pause) {
        const Tick next = protocol.advance(*slab, events::never, team.now()).reached;
        EXPECT_GE(next, std::exchange(reached, next));
        std::vector<Words> saved;
        for (int cell = 0; cell < slab->cell_count(); ++cell) {
          EXPECT_LE(8 * saved.emplace_back(slab->save(cell)).size(), planned);
        }
        if (pause % 3 > 0) continue;
        slab = std::make_unique<System>(blank);
        slab->resume({process.key, 0, ars}, [&](int cell) -> const Words& { return saved[cell]; });
      }
      EXPECT_GT(process.scale.time_of(reached), 5);
    });
  }
}

TEST(EventProtocol, AFrozenSystemNeedsOneMeetingHoweverLateTheEnd) {
  const Process process({at_temperature(glauber(), 0, 1), {100'000, Boundary::periodic}, 0});
  Traffic traffic;
  EXPECT_EQ(on_ranks(process, 0, process.scale.tick_of(1e20), 3, 1, traffic).totals.moves, 0U);
  EXPECT_LE(traffic.rounds, 3U * 2 * 2);
}

TEST(EventProtocol, RareMovesAmongFastAttemptsCostRoundsOnlyForTheMoves) {
  // The left side of most seams allows the fast move, which is attempted 10^9 times per slow one.
  const Rule rule = {"rare", {{"xo", "ox", 1e-9}, {"xoo", "xxx"}, {"o", "x", 1e-10}}};
  const Process process({rule, {1000, Boundary::periodic}, 0.05}, {.words = 2});
  Traffic traffic;
  const EventState alone = on_ranks(process, 0, events::never, 1, 1, traffic);
  EXPECT_TRUE(on_ranks(process, 0, events::never, 3, 1, traffic) == alone);
  EXPECT_GT(alone.totals.moves, 100U);
  EXPECT_LT(traffic.rounds, 3 * 16 * alone.totals.moves);
}

}  // namespace
}  // namespace spinjam
