#include <gtest/gtest.h>

#include "spinjam/kernel/lattice_kernel.hpp"
#include "spinjam/parallel/cuts.hpp"
#include "spinjam/parallel/halo_exchange.hpp"
#include "support/lattices.hpp"
#include "support/network.hpp"

namespace spinjam {
namespace {

using testing::pick;

struct LatticeTrial {
  Point point;
  int ranks = 2;
  LatticeMethod method = LatticeMethod::pairs;
  LatticeQuench quench = {};
  int ahead = 0;
};

/// Runs the protocol and the kernel on every slab, and compares the last sample with the twin, also
/// on the slices that each tile sees past its slab.
Traffic expect_lattice_twins(const LatticeTrial& trial, std::uint64_t seed) {
  const LatticeDynamics dynamics(trial.point);
  const LatticeQuench& quench = trial.quench;
  const std::int64_t sample = quench.samples.end - 1;
  const lattice_twin::Sites expected =
      lattice_twin::relax(dynamics, quench.draws, sample,
                          lattice_twin::draw_sites(dynamics, quench.draws, sample, quench.p))
          .final_state;
  Traffic traffic;
  Position wrong = 0;
  Position covered = 0;
  testing::Network(trial.ranks, seed).run([&](Transport& transport) {
    LatticeKernel kernel(dynamics, quench.draws.weave, trial.method);
    const Interval own =
        slab_of(quench.draws.weave.along, dynamics.line.sites, transport.rank(), trial.ranks);
    HaloExchange<LatticeSlab> exchange(Team(transport), dynamics.line, own,
                                       kernel.left_halo_width(),
                                       kernel.right_halo_width(trial.ahead));
    while (!exchange.is_finished()) exchange.make_round(kernel, quench, traffic);
    const LatticeSlab slab = exchange.take_slab();
    for (Interval core = {own.begin, own.begin}; core.end < own.end;) {
      core = kernel.first_core({core.end, own.end});
      kernel.relax(quench, slab, core, {trial.ahead});
      wrong += testing::wrong_sites(kernel.final_state(), sample, trial.ahead, expected);
      covered += core.size();
    }
  });
  EXPECT_EQ(covered, dynamics.line.sites);
  EXPECT_EQ(wrong, 0) << testing::describe_lattice(trial.point) << ", " << trial.ranks
                      << " ranks, seed " << seed;
  return traffic;
}

TEST(LatticeHalos, EqualTheTwinUnderAnyDelays) {
  std::mt19937_64 random(1);
  for (int seed = 0; seed < 90 && !HasFailure(); ++seed) {
    const int ranks = std::array{1, 2, 2, 3, 3, 7}[random() % 6];
    const int shortest = 64 * (ranks - 1) + 1;
    LatticeTrial trial = {testing::random_lattice_point(random, shortest, shortest + 90, 9), ranks,
                          seed % 2 == 0 ? LatticeMethod::pairs : LatticeMethod::windows};
    const LatticeWeave weave = testing::random_weave(random, trial.point.lattice.width);
    const int last = pick(random, 1, weave.bundle_size());
    trial.quench = {{{random(), random()}, weave}, {std::max(last - 3, 0), last}, trial.point.p};
    if (random() % 5 == 0) trial.point.until = 0.3;
    if (random() % 4 == 0) trial.ahead = pick(random, 1, 150);
    expect_lattice_twins(trial, seed);
  }
}

TEST(LatticeHalos, EqualTheTwinInPanels) {
  std::mt19937_64 random(2);
  for (int seed = 0; seed < 3 && !HasFailure(); ++seed) {
    LatticeTrial trial = {testing::random_point_for_panels(random, 65, 70), 2,
                          LatticeMethod::panels};
    const LatticeWeave weave = LatticeWeave::of(trial.point.length(), trial.point.lattice.width);
    trial.quench = {{{random(), random()}, weave}, {0, 1}, trial.point.p};
    trial.ahead = 5 * seed;
    expect_lattice_twins(trial, seed);
  }
}

TEST(LatticeHalos, AreDecidedInManyStepsBetweenWhichARankCanPause) {
  const Point point = testing::lattice_point(Particle::rods, 8, LatticeKind::square, 128, 512);
  const LatticeQuench quench = {{{1, 2}, LatticeWeave::of(128, 512)}, {0, 1}};
  testing::Network(1, 0).run([&](Transport& transport) {
    LatticeKernel kernel(LatticeDynamics(point), quench.draws.weave, LatticeMethod::windows);
    HaloExchange<LatticeSlab> exchange(Team(transport), point.line(), {0, 128},
                                       kernel.left_halo_width(), kernel.right_halo_width(0));
    Traffic traffic;
    exchange.make_round(kernel, quench, traffic);  // of sites alone
    int steps = 0;
    while (!exchange.prepare(kernel, quench)) ++steps;
    EXPECT_GE(steps, 2 * 3);  // one for each window of each halo
    EXPECT_EQ(traffic.messages, 2);
  });
}

TEST(LatticeHalos, PassAChainOfWaitingMovesThroughAllSlabs) {
  for (const LatticeMethod method : {LatticeMethod::pairs, LatticeMethod::windows}) {
    LatticeTrial trial = {
        testing::lattice_point(Particle::blockade, 1, LatticeKind::square, 256, 3), 4, method};
    trial.quench = {{{1, 2}, LatticeWeave::of(256, 3)}, {0, 1}};
    trial.quench.draws.script = [](const LatticeAddress& at) {
      return static_cast<std::uint64_t>(3 * at.x + at.y) << 50;
    };
    const Traffic traffic = expect_lattice_twins(trial, 0);
    EXPECT_GT(traffic.waiting_moves, 0);
    EXPECT_GT(traffic.rounds, 4 * 4);
  }
}

}  // namespace
}  // namespace spinjam
