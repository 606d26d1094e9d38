// Whole runs of the event engine, and `relaxation` on any engine, against twins and across ranks.
#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>

#include "experiment/random_config.hpp"
#include "spinjam/kernel/twin.hpp"
#include "spinjam/measure/sums.hpp"
#include "spinjam/model/key.hpp"
#include "spinjam/model/pattern.hpp"
#include "support/event_trials.hpp"

namespace spinjam {
namespace {

using namespace testing;

/// A move as either twin tells it. Its sites are in the order of its pattern.
struct ToldMove {
  double time;
  std::vector<Position> changed;
};

struct ToldSample {
  std::vector<bool> empty;
  std::vector<ToldMove> moves = {};
};

ToldSample told_by_twin(const Point& point, std::int64_t sample) {
  const Position width = point.lattice.width;
  const events::Process process(point);
  const Draws draws = {key_of(point), Weave::of(point.chain.sites)};
  const bool has_events = !point.rule.stays_blocked();
  ToldSample told = {has_events ? events::twin::draw_sites(process, sample)
                                : twin::draw_sites(draws, sample, point.chain.sites, point.p)};
  const std::string& pattern = point.initial.pattern;
  for (Position i = 0; i < point.chain.sites && !point.initial.is_random(); ++i) {
    told.empty[i] = pattern.empty()
                        ? filed_site(sample, i)
                        : starts_empty(pattern, shape_of(pattern), i / width, i % width);
  }
  if (has_events) {
    const events::Tick end = point.until ? process.scale.tick_of(*point.until) : events::never;
    events::twin::replay(process, sample, told.empty, end, [&](const events::twin::Event& event) {
      told.moves.push_back({process.scale.time_of(event.tick), event.changed});
      return true;
    });
    return told;
  }
  const Dynamics dynamics(point.rule, point.chain);
  for (const twin::Event& event : twin::relax(dynamics, draws, sample, told.empty).events) {
    const double time = dynamics.time_of(event.tick);
    if (point.until && time >= *point.until) break;
    told.moves.push_back({time, {event.filled.begin(), event.filled.end()}});
  }
  return told;
}

/// A sample after its moves before some time.
struct Recount {
  Recount(const Point& point, const ToldSample& told, double time)
      : empty(told.empty), flips(point.spins()) {
    for (const ToldMove& move : told.moves) {
      if (move.time >= time) break;
      ++moves;
      for (std::size_t i = 0; i < move.changed.size(); ++i) {
        empty[move.changed[i]].flip();
        if (point.rule.site_kind == SiteKind::spin) {
          ++flips[move.changed[i]];
        } else if (i % 2 == 1) {
          for (Position x = move.changed[i]; x != move.changed[i - 1];
               x = point.chain.wrap(x - 1)) {
            ++flips[x];
          }
        }
      }
    }
  }

  std::vector<bool> empty;
  std::vector<int> flips;  ///< By spin.
  std::int64_t moves = 0;
};

void expect_twins_series(const Config& config, const std::vector<ToldSample>& samples,
                         const Tree& tree) {
  const Point& point = config.points.front();
  for (std::size_t index = 0; index < config.measure.times.size(); ++index) {
    std::map<std::string, double> sums;
    for (const ToldSample& told : samples) {
      const Recount then(point, told, config.measure.times[index]);
      const auto sites = static_cast<double>(point.chain.sites);
      for (const bool empty : then.empty) sums["energy"] += (empty ? 1 : -1) / sites;
      const double up = static_cast<double>(std::ranges::count(then.empty, false)) / sites;
      sums["coverage"] += up;
      if (point.rule.site_kind == SiteKind::spin) {
        sums["magnetization"] += 2 * up - 1;
        sums["magnetization_squared"] += (2 * up - 1) * (2 * up - 1);
      }
      // A sample that runs until it is blocked has a move possible as long as one is yet to come.
      if (!point.until) sums["survival"] += then.moves < std::ssize(told.moves) ? 1 : 0;
      sums["activity"] += static_cast<double>(then.moves) / sites;
      const double share = 1 / static_cast<double>(then.flips.size());
      sums["persistence"] += share * static_cast<double>(std::ranges::count(then.flips, 0));
      double& product = sums["autocorrelation"];
      for (const int flips : then.flips) product += flips % 2 == 0 ? share : -share;
    }
    for (const auto& [name, sum] : sums) {
      EXPECT_NEAR(tree.column<double>("time_series/" + name).at(index),
                  sum / static_cast<double>(samples.size()), 1e-10)
          << name << " at time " << index;
    }
  }
}

void expect_twins_results(const Config& config) {
  SCOPED_TRACE(describe(config));
  const Point& point = config.points.front();
  MemoryRun run(config);
  const Tree& tree = run.alone();
  std::vector<ToldSample> samples;
  std::vector<std::uint8_t> bytes;
  std::vector<std::int64_t> empty;
  std::vector<double> last_moves;
  std::map<std::int64_t, std::uint64_t> activity;
  for (std::uint64_t i = 0; i < config.samples; ++i) {
    const ToldSample& told = samples.emplace_back(
        told_by_twin(point, static_cast<std::int64_t>(config.first_sample + i)));
    const Recount last(point, told, 1e300);
    for (Position site = 0; site < point.chain.sites; ++site) {
      if (site % 8 == 0) bytes.push_back(0);
      bytes.back() |= last.empty[site] ? 1 << site % 8 : 0;
    }
    empty.push_back(std::count(last.empty.begin(), last.empty.end(), true));
    last_moves.push_back(told.moves.empty() ? 0 : told.moves.back().time);
    ++activity[last.moves];
  }
  EXPECT_TRUE(run.samples.values<std::uint8_t>("points/0/samples/configuration") == bytes);
  EXPECT_EQ(run.samples.values<std::int64_t>("points/0/samples/empty_sites"), empty);
  EXPECT_EQ(run.samples.values<double>("points/0/samples/jamming_time"), last_moves);
  const auto& counts = tree.column<std::uint64_t>("histograms/activity/count");
  for (std::size_t row = 0; row < counts.size(); ++row) {
    EXPECT_EQ(counts[row], activity[tree.column<std::int64_t>("histograms/activity/moves")[row]]);
  }
  EXPECT_EQ(std::accumulate(counts.begin(), counts.end(), std::uint64_t{0}), config.samples);
  expect_twins_series(config, samples, tree);
}

/// Any rule of the event engine on a system of that size, with everything measured.
Config random_dynamics(std::mt19937_64& random, Position length, Position width, int samples) {
  Point point = {{}, {length * width, static_cast<Boundary>(pick(random, 0, 1))}, 0.6, random()};
  point.rule = {"random", {{"xo", "xx", 0.5}}, SiteKind::spin, static_cast<Beyond>(random() % 2)};
  const bool only_fills = random() % 4 == 0;
  for (int left = pick(random, 1, 3); left > 0; --left) {
    point.rule.moves.push_back(random_local_move(random, {3, width > 1 ? 2 : 1}, only_fills));
  }
  if (width > 1) {
    point.lattice = {LatticeKind::square, width, static_cast<Boundary>(pick(random, 0, 1))};
  } else if (!only_fills && random() % 3 > 0) {
    point.rule = at_temperature(std::array{cic(0.2), glauber(), kawasaki()}[random() % 3], 2, 0.5);
  }
  if (!only_fills || point.chain.sites > 1000) {
    point.until = std::min(2.0, 3e4 / static_cast<double>(point.chain.sites * samples));
  }
  if (random() % 5 == 0) point.initial.pattern = width > 1 ? "oox/xoo" : "oooxooooo";
  if (random() % 5 == 0) point.initial = {.pattern = "", .file = "in memory", .dataset = ""};
  const int span = random() % 4 == 0 ? 150 : 7;
  const double end = point.until.value_or(2);
  const auto block = static_cast<int>(std::min<Position>(length, pick(random, 2, 9)));
  Config config = config_of(point, samples,
                            {true,
                             true,
                             true,
                             {0, end / 4, end},
                             pick(random, 1, span),
                             pick(random, 1, span),
                             {block},
                             {{"relaxation", {1}}, {"number_variance", {2}}}});
  config.first_sample = random() % 2 == 0 ? 0 : random() % 100'000'000'000;
  return config;
}

TEST(EventRuns, SamplesAndRelaxationAreThoseOfTheTwin) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 60 && !HasFailure(); ++trial) {
    const Position width = trial % 3 == 0 ? pick(random, 2, 12) : 1;
    expect_twins_results(
        random_dynamics(random, pick(random, 3, 150 / static_cast<int>(width)), width, 3));
  }
  for (const auto& [length, width] : {std::pair{33'000, 1}, {140, 131}}) {
    Config config = random_dynamics(random, length, width, 1);
    config.points.front().until = 0.004;
    config.measure.times = {0.002};
    expect_twins_results(config);
  }
}

TEST(EventRuns, TheKernelsRelaxationIsThatOfItsTwin) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 80 && !HasFailure(); ++trial) {
    const Position sites = trial % 20 == 0 ? 33'000 : pick(random, 3, trial % 4 == 0 ? 2500 : 30);
    Config config = random_config(random, sites, 2);
    Point& point = config.points.front();
    point.tapping.reset();
    // Two of these moves can flip one spin.
    const Rule nested = {"nested", {{"o..o", "x..x"}, {"oo", "xx", 0.4}}, SiteKind::bond};
    if (trial % 5 == 1 && sites > 4) point.rule = nested;
    if (trial % 3 == 0) point.until = 1.5;
    config.measure.more["relaxation"] = {1};
    expect_twins_results(config);
  }
}

/// A part of a tally, with each count summed over its bins.
Words without_bins(const Tree& tree, const std::string& path) {
  const Words& words = tree.column<std::uint64_t>(path);
  if (tree.attribute<std::string>(path, "kind") != "bins") return words;
  Sums sums;
  sums.add({"part", "bins", words});
  Words totals;
  for (const Bins& bins : sums.get("part")) totals.push_back(std::reduce(bins.begin(), bins.end()));
  return totals;
}

TEST(EventRuns, AGivenStateIsMeasuredAsByTheKernels) {
  std::mt19937_64 random(3);
  for (int trial = 0; trial < 40 && !HasFailure(); ++trial) {
    const Position width = trial % 2 == 0 ? 1 : pick(random, 2, trial % 4 == 1 ? 20 : 200);
    const Position length = pick(random, 3, trial % 3 == 0 ? 70'000 / static_cast<int>(width) : 90);
    Config config = random_dynamics(random, length, width, trial % 7 == 1 ? 33 : 2);
    Point& point = config.points.front();
    point.until = 0;
    point.initial = {.pattern = "", .file = "in memory", .dataset = ""};
    point.rule = {"hops", {{"xo", "ox"}}};
    config.measure.times = {0};
    config.measure.more.erase("relaxation");
    SCOPED_TRACE(describe(config));
    MemoryRun events(config);
    point.rule = {"hops", {{"oo", "xx"}}};
    MemoryRun kernel(config);
    const Tree& tree = events.alone();
    for (const auto& [path, dataset] : kernel.alone().datasets) {
      if (!path.starts_with("tally/") || path.starts_with("tally/legs")) continue;
      if (path.starts_with("tally/jamming")) continue;  // its unit depends on the engine
      if (path.ends_with("batches")) continue;          // and so does their length
      EXPECT_EQ(without_bins(tree, path), without_bins(kernel.points.front(), path)) << path;
    }
    EXPECT_TRUE(events.samples == kernel.samples);
  }
}

/// Returns how often it was stopped and resumed.
int expect_same_on_any_ranks(const Config& config, std::mt19937_64& random) {
  SCOPED_TRACE(describe(config));
  MemoryRun expected(config);
  expected.alone();
  const auto expect_same = [&](const MemoryRun& run) {
    EXPECT_TRUE(run.points == expected.points);
    EXPECT_TRUE(run.samples == expected.samples);
    EXPECT_EQ(run.fraction, 1);
  };
  const auto slabs_for = [&](int ranks) {
    return config.points.front().length() < 64 * ranks || random() % 4 == 0 ? 0 : ranks;
  };
  for (const int ranks : {2, 3, 7}) {
    MemoryRun run(config);
    EXPECT_TRUE(run.run(ranks, slabs_for(ranks), random()));
    expect_same(run);
  }
  MemoryRun resumed(config);
  for (int stops = 0;; ++stops) {
    const int ranks = std::array{1, 2, 3, 7}[random() % 4];
    if (!resumed.run(ranks, slabs_for(ranks), random(), stops < 6 ? 0.3 : 0)) continue;
    expect_same(resumed);
    return stops;
  }
}

TEST(EventRuns, RanksDelaysAndResumingChangeNothing) {
  std::mt19937_64 random(4);
  int stops = 0;
  // The configs drawn depend on the compiler, so it goes on until enough runs have been stopped.
  for (int round = 0; round < 4 && stops <= 16; ++round) {
    for (const auto& [length, width, samples] : {std::tuple{120'000, 1, 1},
                                                 {131'073, 1, 2},
                                                 {40'000, 1, 3},
                                                 {16'500, 1, 1},
                                                 {50, 1, 700},
                                                 {900, 130, 1},
                                                 {1500, 40, 2},
                                                 {9, 7, 70}}) {
      Config config = random_dynamics(random, length, width, samples);
      if (std::optional<double>& until = config.points.front().until) *until *= 8;
      stops += expect_same_on_any_ranks(config, random);
    }
  }
  EXPECT_GT(stops, 16);
}

TEST(EventRuns, ARunCanStopWhileItSetsUpALargeSystem) {
  const std::string gap(63, '.');  // a wide rule is slow to set up, so fewer sites make it large
  const Rule rule = {"far",
                     {{"o" + gap + "x", "x" + gap + "."}, {"x" + gap + "o", "o" + gap + "."}}};
  Point point = {rule, {2'000'000, Boundary::periodic}};
  point.until = 0.1;
  const Config config = config_of(point, 1, {.configurations = true});
  MemoryRun expected(config);
  expected.alone();

  MemoryRun run(config);
  constexpr double slow_clock = 1;  // a few lots of cells take all of a spell
  EXPECT_FALSE(run.run_on(Network(2, 1, slow_clock), 2, 1));
  EXPECT_EQ(run.fraction, 0);
  EXPECT_FALSE(run.run_on(Network(1, 1, 0.03), 1, 1));
  const double begun = run.fraction;
  EXPECT_GT(begun, 0);
  EXPECT_FALSE(run.run_on(Network(3, 1, slow_clock), 3, 1));
  EXPECT_EQ(run.fraction, begun);
  EXPECT_TRUE(run.run_on(Network(2, 1, slow_clock), 2, -1));
  EXPECT_TRUE(run.points == expected.points);
  EXPECT_TRUE(run.samples == expected.samples);
}

TEST(EventRuns, NorDoTheyChangeTheKernelsRelaxation) {
  std::mt19937_64 random(5);
  int stops = 0;
  for (int trial = 0; trial < 6; ++trial) {
    Config config = random_config(random, pick(random, 5000, 40'000), 3);
    config.measure.more["relaxation"] = {1};
    stops += expect_same_on_any_ranks(config, random);
  }
  EXPECT_GT(stops, 6);
}

}  // namespace
}  // namespace spinjam
