#include "spinjam/kernel/lattice_kernel.hpp"

#include <gtest/gtest.h>

#include "spinjam/kernel/instruction_set.hpp"
#include "spinjam/kernel/lattice_history.hpp"
#include "support/lattices.hpp"

namespace spinjam {
namespace {

using testing::pick;

constexpr double halfway_time = 0.2;

struct LatticeTrial {
  Point point;
  LatticeQuench quench;
  int ahead = 0;
};

/// What the twin says of the last sample of a trial.
struct Truth {
  explicit Truth(const LatticeTrial& trial) {
    const LatticeDynamics dynamics(trial.point);
    const std::int64_t sample = trial.quench.samples.end - 1;
    initial = lattice_twin::draw_sites(dynamics, trial.quench.draws, sample, trial.quench.p);
    history = lattice_twin::relax(dynamics, trial.quench.draws, sample, initial);
    halfway = initial;
    for (const lattice_twin::Event& event : history.events) {
      latest = std::max(event.stamp, event.stamp + 1);
      moves.push_back(
          {static_cast<std::uint32_t>(event.site), static_cast<std::uint32_t>(event.kind)});
      if (dynamics.time_of(event.stamp) >= halfway_time) continue;
      for (const Position site : event.filled) halfway[site] = false;
    }
  }

  lattice_twin::Sites initial;
  lattice_twin::History history;
  lattice_twin::Sites halfway;
  std::vector<FiredMove> moves;
  std::uint64_t latest = 0;
};

lattice_twin::Sites sites_in(std::span<const std::uint8_t> bytes, Position count) {
  lattice_twin::Sites sites(count);
  for (Position i = 0; i < count; ++i) sites[i] = (bytes[i / 8] >> i % 8 & 1) != 0;
  return sites;
}

void expect_history(LatticeKernel& kernel, const LatticeTrial& trial, const Truth& truth) {
  std::int64_t next = trial.quench.samples.begin;
  LatticeHistories(kernel).read(trial.quench, [&](const LatticeHistory& history) {
    EXPECT_EQ(history.sample, next);
    if (++next < trial.quench.samples.end) return;
    EXPECT_TRUE(sites_in(history.initial, trial.point.chain.sites) == truth.initial);
    EXPECT_TRUE(std::ranges::equal(history.moves, truth.moves));
  });
  EXPECT_EQ(next, trial.quench.samples.end);
}

/// Returns the margin that the kernel came to need.
int expect_lattice_twins(const LatticeTrial& trial, const Truth& truth, LatticeMethod method) {
  SCOPED_TRACE(testing::describe_lattice(trial.point) + ", " + instruction_set() + ", method " +
               std::to_string(static_cast<int>(method)));
  const LatticeDynamics dynamics(trial.point);
  const LatticeQuench& quench = trial.quench;
  const std::int64_t sample = quench.samples.end - 1;
  const LatticeSlab slab = LatticeSlab::whole(dynamics.line);
  LatticeKernel kernel(dynamics, quench.draws.weave, method);
  EXPECT_EQ(kernel.method() == LatticeMethod::panels, method == LatticeMethod::panels);
  Configurations lines(quench.samples, {0, trial.point.chain.sites});
  std::vector<std::uint64_t> latest(quench.samples.size());
  for (Interval core; core.end < dynamics.line.sites;) {
    core = kernel.first_core({core.end, dynamics.line.sites});
    kernel.relax(quench, slab, core, {.ahead = trial.ahead, .states = true});
    const LatticeState state = kernel.final_state();
    EXPECT_EQ(testing::wrong_sites(state, sample, trial.ahead, truth.history.final_state), 0);
    unweave(state, lines);
    const LatticeState halfway = kernel.state_at(dynamics.draws_before(halfway_time));
    EXPECT_EQ(testing::wrong_sites(halfway, sample, trial.ahead, truth.halfway), 0);
    kernel.raise_latest(latest);
  }
  EXPECT_EQ(latest.back(), truth.latest);
  EXPECT_TRUE(sites_in(std::span(lines.bytes).last(lines.line_bytes()), trial.point.chain.sites) ==
              truth.history.final_state);
  expect_history(kernel, trial, truth);
  return kernel.margin();
}

void expect_lattice_twins(const LatticeTrial& trial) {
  const Truth truth(trial);
  expect_lattice_twins(trial, truth, LatticeMethod::pairs);  // if the rule allows it
  expect_lattice_twins(trial, truth, LatticeMethod::windows);
}

LatticeTrial random_trial(std::mt19937_64& random, int longest, int widest) {
  LatticeTrial trial = {testing::random_lattice_point(random, 1, longest, widest), {}};
  const Position width = trial.point.lattice.width;
  const LatticeWeave weave = random() % 4 == 0 ? LatticeWeave::of(trial.point.length(), width)
                                               : testing::random_weave(random, width);
  const int first = weave.bundle_size() * pick(random, 0, 2);
  const int last = pick(random, 0, weave.bundle_size() - 1);
  trial.quench = {{{random(), random()}, weave},
                  {first + std::max(last - pick(random, 0, 3), 0), first + last + 1},
                  trial.point.p};
  if (random() % 5 == 0) trial.point.until = 0.1 * pick(random, 0, 10);
  if (random() % 4 == 0) trial.ahead = pick(random, 1, 70);
  return trial;
}

TEST(LatticeKernel, EqualsTheTwinOnRandomRulesAndLattices) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 240 && !HasFailure(); ++i) {
    expect_lattice_twins(i % 3 == 0 ? random_trial(random, 280, 13) : random_trial(random, 14, 45));
  }
}

TEST(LatticeKernel, EqualsTheTwinOnEveryInstructionSet) {
  std::mt19937_64 random(2);
  for (int i = 0; i < 8; ++i) {
    const LatticeTrial trial = random_trial(random, i % 2 == 0 ? 12 : 90, 19);
    const Truth truth(trial);
    for (const std::string& set : instruction_sets()) {
      hold_instruction_set(set);
      expect_lattice_twins(trial, truth, LatticeMethod::pairs);
      expect_lattice_twins(trial, truth, LatticeMethod::windows);
    }
  }
  hold_instruction_set("");
}

LatticeTrial trial_of(const Point& point) {
  return {point, {{{5, 6}, LatticeWeave::of(point.length(), point.lattice.width)}, {0, 1}}};
}

TEST(LatticeKernel, EqualsTheTwinWhenAllLanesHoldOneSample) {
  for (const Position width : {4096, 4099}) {
    expect_lattice_twins(
        trial_of(testing::lattice_point(Particle::rods, 2, LatticeKind::square, 6, width)));
  }
}

TEST(LatticeKernel, EqualsTheTwinInPanels) {
  std::mt19937_64 random(5);
  for (int i = 0; i < 12 && !HasFailure(); ++i) {
    LatticeTrial trial = trial_of(testing::random_point_for_panels(random, 1, 16));
    trial.quench.p = trial.point.p;
    if (i % 4 == 0) trial.point.until = 0.5;
    if (i % 3 == 0) trial.ahead = pick(random, 1, 20);
    expect_lattice_twins(trial, Truth(trial), LatticeMethod::panels);
  }
}

TEST(LatticeKernel, GivesTheSameInPanelsFromGivenAndTappedSites) {
  std::mt19937_64 random(6);
  for (int i = 0; i < 8; ++i) {
    LatticeTrial trial = trial_of(testing::random_point_for_panels(random, 1, 150));
    const LatticeWeave& weave = trial.quench.draws.weave;
    const RepeatedSlices given("ooooxoo/ooooooo/oxooooo", weave);
    trial.quench.given = &given;
    trial.quench.flip_probability = i % 2 == 0 ? 0 : 0.1;
    const auto final_state = [&](LatticeMethod method) {
      LatticeKernel kernel(LatticeDynamics(trial.point), weave, method);
      const LatticeSlab slab = LatticeSlab::whole(trial.point.line());
      Configurations lines({0, 1}, {0, trial.point.chain.sites});
      for (Interval core; core.end < trial.point.length();) {
        core = kernel.first_core({core.end, trial.point.length()});
        kernel.relax(trial.quench, slab, core, {});
        unweave(kernel.final_state(), lines);
      }
      return lines.bytes;
    };
    EXPECT_TRUE(final_state(LatticeMethod::panels) == final_state(LatticeMethod::windows))
        << testing::describe_lattice(trial.point);
  }
}

TEST(LatticeKernel, PlansUnderAGigabyteForTheLargestParticlesOnAMillionLines) {
  for (const auto& [particle, size, kind] :
       {std::tuple(Particle::rods, 64, LatticeKind::triangular),
        std::tuple(Particle::squares, 64, LatticeKind::square),
        std::tuple(Particle::blockade, 32, LatticeKind::triangular)}) {
    const Point point = testing::lattice_point(particle, size, kind, 1'000'000, 1'000'000);
    const LatticeKernel kernel(LatticeDynamics(point), trial_of(point).quench.draws.weave);
    EXPECT_LT(kernel.bytes({}, true, 1), 900e6) << point.rule.name;
  }
}

TEST(LatticeKernel, WidensTheMarginsOfPanelsForChainsOfWaitingMovesAcrossTheWidth) {
  for (const Position direction : {1, -1}) {
    LatticeTrial trial =
        trial_of(testing::lattice_point(Particle::blockade, 1, LatticeKind::square, 3, 4099));
    // In runs of 40 lines, each move waits for one in the next line.
    trial.quench.draws.script = [direction](const LatticeAddress& at) {
      return static_cast<std::uint64_t>(1000 + direction * (at.x + 3 * (at.y % 40))) << 50;
    };
    EXPECT_GT(expect_lattice_twins(trial, Truth(trial), LatticeMethod::panels), 15);
  }
}

TEST(LatticeKernel, EqualsTheTwinForTheLargestParticles) {
  for (const Point& point :
       {testing::lattice_point(Particle::rods, 64, LatticeKind::triangular, 70, 65),
        testing::lattice_point(Particle::squares, 20, LatticeKind::square, 90, 47, Boundary::open),
        testing::lattice_point(Particle::blockade, 9, LatticeKind::triangular, 50, 19)}) {
    const LatticeTrial trial = trial_of(point);
    expect_lattice_twins(trial, Truth(trial), LatticeMethod::fastest);
  }
}

TEST(LatticeKernel, BreaksTiesAsTheTwinDoes) {
  std::mt19937_64 random(3);
  for (int i = 0; i < 24 && !HasFailure(); ++i) {
    LatticeTrial trial = random_trial(random, i % 4 == 0 ? 80 : 10, 9);
    trial.quench.samples.begin = trial.quench.samples.end - 1;
    // Clocks tie in their leading bits, in all but their last bit, or altogether.
    const std::uint64_t differing = std::array<std::uint64_t, 3>{
        0x8000'0000'FFFF'FFFF, 0x4000'0000'0000'0001, 3ULL << 61}[i % 3];
    trial.quench.draws.script = [differing](const LatticeAddress& at) {
      const auto place = static_cast<std::uint64_t>((at.x * 100 + at.y) * 100 + at.kind);
      return ars({place, 0}, {1, 2})[0] & differing;
    };
    expect_lattice_twins(trial);
  }
}

TEST(LatticeKernel, EqualsTheTwinWhenATileHasManyBands) {
  std::mt19937_64 random(4);
  for (int i = 0; i < 12 && !HasFailure(); ++i) {
    LatticeTrial trial = trial_of(testing::random_lattice_point(random, 200, 300, 6));
    trial.quench.p = trial.point.p;
    trial.quench.draws.weave = {{}, 1, 120};  // rows so long that few fit the cache
    expect_lattice_twins(trial, Truth(trial), LatticeMethod::pairs);
  }
}

TEST(LatticeKernel, NoticesMovesThatWaitLongerThanBandsCarryThem) {
  LatticeTrial trial =
      trial_of(testing::lattice_point(Particle::rods, 2, LatticeKind::square, 300, 3));
  trial.quench.draws.weave = {{}, 1, 120};
  // From the middle of the tile, each move waits for one with a greater x.
  trial.quench.draws.script = [](const LatticeAddress& at) {
    const auto place = static_cast<std::uint64_t>((at.x * 3 + at.y) * 2 + at.kind);
    return at.x > 80 && at.x < 200 ? (2000 - place) << 50 : ars({place, 0}, {1, 2})[0];
  };
  EXPECT_GT(expect_lattice_twins(trial, Truth(trial), LatticeMethod::pairs), 30);
}

TEST(LatticeKernel, WidensItsMarginForLongChainsOfWaitingMoves) {
  for (const Position direction : {1, -1}) {
    LatticeTrial trial =
        trial_of(testing::lattice_point(Particle::blockade, 1, LatticeKind::square, 300, 3));
    trial.quench.draws.weave = {{64, 2}, 1, 3};
    trial.quench.draws.script = [direction](const LatticeAddress& at) {
      return static_cast<std::uint64_t>(1000 + direction * (3 * at.x + at.y)) << 50;
    };
    const Truth truth(trial);
    EXPECT_GT(expect_lattice_twins(trial, truth, LatticeMethod::pairs), 100);
    EXPECT_GT(expect_lattice_twins(trial, truth, LatticeMethod::windows), 100);
  }
}

}  // namespace
}  // namespace spinjam
