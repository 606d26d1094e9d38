// A program written against release 1.0: every header that it installed, by its name of then.

#include <gtest/gtest.h>

#include <numeric>

#include "spinjam/experiment/config.hpp"
#include "spinjam/experiment/host.hpp"
#include "spinjam/experiment/parts.hpp"
#include "spinjam/experiment/plan.hpp"
#include "spinjam/experiment/point_tables.hpp"
#include "spinjam/experiment/run.hpp"
#include "spinjam/experiment/simulate.hpp"
#include "spinjam/experiment/tail_tables.hpp"
#include "spinjam/experiment/task.hpp"
#include "spinjam/experiment/theory_tables.hpp"
#include "spinjam/experiment/tree.hpp"
#include "spinjam/io/config_file.hpp"
#include "spinjam/io/result_file.hpp"
#include "spinjam/kernel/dynamics.hpp"
#include "spinjam/kernel/frame.hpp"
#include "spinjam/kernel/instruction_set.hpp"
#include "spinjam/kernel/kernel.hpp"
#include "spinjam/kernel/sites.hpp"
#include "spinjam/kernel/slab.hpp"
#include "spinjam/kernel/tapper.hpp"
#include "spinjam/kernel/tile.hpp"
#include "spinjam/kernel/twin.hpp"
#include "spinjam/measure/estimate.hpp"
#include "spinjam/measure/meter.hpp"
#include "spinjam/measure/moments.hpp"
#include "spinjam/measure/stretch.hpp"
#include "spinjam/measure/tally.hpp"
#include "spinjam/model/ars.hpp"
#include "spinjam/model/chain.hpp"
#include "spinjam/model/channel.hpp"
#include "spinjam/model/draws.hpp"
#include "spinjam/model/elementary.hpp"
#include "spinjam/model/error.hpp"
#include "spinjam/model/interval.hpp"
#include "spinjam/model/key.hpp"
#include "spinjam/model/observables.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/model/row.hpp"
#include "spinjam/model/rule.hpp"
#include "spinjam/model/version.hpp"
#include "spinjam/model/weave.hpp"
#include "spinjam/model/words.hpp"
#include "spinjam/parallel/cuts.hpp"
#include "spinjam/parallel/edges.hpp"
#include "spinjam/parallel/launch.hpp"
#include "spinjam/parallel/team.hpp"
#include "spinjam/parallel/traffic.hpp"
#include "spinjam/parallel/transport.hpp"
#include "spinjam/tails/block_histogram.hpp"
#include "spinjam/tails/rate_function.hpp"
#include "spinjam/tails/replica.hpp"
#include "spinjam/theory/apriori.hpp"
#include "spinjam/theory/averages.hpp"
#include "spinjam/theory/jamming_time.hpp"
#include "spinjam/theory/quench.hpp"

namespace spinjam {
namespace {

TEST(Release1, ItsMeterTalliesWhatSimulateGives) {
  const Config config = parse_config(
      "{model: cic, sites: 500, samples: 40, measure: {correlations: 2, per_sample: true}}", "old");
  const Point& point = config.points.front();
  const Weave weave = Weave::of(point.chain.sites);
  const Block key = key_of(point);
  Kernel kernel(Dynamics(point.rule, point.chain), weave);
  const Quench quench = {{key, weave}, {0, 40}, point.p};
  SoloTransport transport;
  Edges edges(Team(transport), kernel);

  Meter meter(point, kernel.dynamics(), config.measure, 40);
  const Slab slab = edges.settle(quench, {0, 500}, meter.ahead(0));
  Stretch stretch;
  meter.open(stretch, 0, 40);
  meter.read(kernel.relax(quench, slab, {0, 500}, meter.wanted(stretch, 0)), 0, stretch);
  meter.close(stretch, quench.samples, 0, {});
  EXPECT_EQ(meter.columns().empty_sites.size(), 40);

  Tally tally = meter.tally();
  Config without_samples = config;
  without_samples.measure.per_sample = false;
  const Tree tables = simulate(without_samples, transport).front();
  EXPECT_EQ(to_words(tally.energy), tables.column<std::uint64_t>("tally/energy"));
  EXPECT_EQ(std::ssize(tally.unlike_sites), distances_of(point, config.measure));
  EXPECT_NEAR(Spread::of(tally.energy).mean / 250 - 1, tables.scalar("energy/mean"), 1e-14);
  EXPECT_EQ(from_words<Tally>(to_words(tally)), tally);
  tally += meter.tally();
  EXPECT_EQ(std::accumulate(tally.sites[0].begin(), tally.sites[0].end(), 0UL), 2 * 40 * 500);
}

TEST(Release1, ItsNamesForClocksAndTheoryStay) {
  const Dynamics dimers(glauber(), {10});
  EXPECT_TRUE(dimers.ticks_before(0.3).passes(dimers.tick(1UL << 62, 0)));
  EXPECT_FALSE(dimers.ticks_before(0.2).passes(dimers.tick(1UL << 62, 0)));
  Frame frame(Weave(), dimers.chain);
  frame.cover({0, 1}, {{0, 10}});
  const Frame::Stripe stripe = frame.stripes().front();
  EXPECT_EQ(stripe.rows, (Interval{0, 10}));
  EXPECT_TRUE(rings_before(ring_time(1UL << 62, 2) * 1.01, 2).passes(1UL << 62));
  EXPECT_EQ(later_half_of({.cycles = 10, .burn_in = 4}), 8);
  EXPECT_EQ(jamming_time_step(Dynamics(glauber(), {10})), 0x1p-32);
  EXPECT_NEAR(theory_tables({glauber(), {10}}, {}).scalar("infinite/energy/mean"), -0.632120558829,
              1e-12);
}

}  // namespace
}  // namespace spinjam
