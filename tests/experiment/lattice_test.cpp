// Whole runs on lattices: against naive counts on the twin's histories, against exact laws, and
// against themselves however they are cut.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "experiment/memory_run.hpp"
#include "experiment/naive_counts.hpp"
#include "spinjam/experiment/point_tables.hpp"
#include "spinjam/model/key.hpp"
#include "spinjam/observables/keys.hpp"
#include "spinjam/parallel/cuts.hpp"
#include "spinjam/theory/master_equation.hpp"
#include "support/lattices.hpp"

namespace spinjam {
namespace {

using namespace testing;
using LatticeSites = lattice_twin::Sites;

/// Any rule, start and end, with everything measured.
Config lattice_config(std::mt19937_64& random, Interval lengths, int widest, int samples) {
  Point point = random_lattice_point(random, static_cast<int>(lengths.begin),
                                     static_cast<int>(lengths.end), widest);
  if (random() % 6 == 0) point.initial.pattern = "oooxooo/ooooooo/xoooooo";
  if (random() % 6 == 0) point.initial = {.pattern = "", .file = "in memory", .dataset = ""};
  if (random() % 3 == 0) {
    point.tapping = {0.3, 3, 1};
  } else if (random() % 4 == 0) {
    point.until = 1.5;
  }
  const int span = random() % 4 == 0 ? 80 : 7;
  const auto block = static_cast<int>(std::min<Position>(point.length(), pick(random, 2, span)));
  Config config = config_of(point, samples,
                            {.per_sample = true,
                             .configurations = true,
                             .jamming_time = true,
                             .times = {0.1, 1.5},
                             .correlations = pick(random, 1, span),
                             .clusters = pick(random, 1, span),
                             .blocks = block > 1 ? std::vector{block / 2, block} : std::vector{1}});
  set_values(config.measure, "number_variance", {static_cast<double>(block)});
  config.first_sample = random() % 2 == 0 ? 0 : random() % 100'000'000'000;
  return config;
}

std::string describe_run(const Config& config) {
  const Point& point = config.points.front();
  return describe_lattice(point) + ", " + std::to_string(config.samples) + " samples, start " +
         point.initial.pattern + point.initial.file + (point.tapping ? ", tapped" : "") +
         (point.until ? ", until" : "");
}

struct Replay {
  LatticeSites sites;
  std::vector<LatticeSites> snapshots = {};
  std::vector<std::int64_t> empty_by_cycle = {};
  double jamming_time = 0;
};

Replay replay_lattice(const Config& config, std::int64_t sample) {
  const Point& point = config.points.front();
  const Position width = point.lattice.width;
  const LatticeDynamics dynamics(point);
  LatticeDraws draws = {key_of(point), LatticeWeave::of(point.length(), width)};
  Replay replay = {lattice_twin::draw_sites(dynamics, draws, sample, point.p)};
  const std::string& pattern = point.initial.pattern;
  for (Position i = 0; i < point.chain.sites && !point.initial.is_random(); ++i) {
    replay.sites[i] =
        pattern.empty() ? filed_site(sample, i) : pattern[i % width % 3 * 8 + i / width % 7] == 'o';
  }
  const Tapping tapping = point.tapping.value_or(Tapping{});
  for (std::uint64_t cycle = 0; cycle <= tapping.cycles; ++cycle) {
    draws.key = key_of(point, cycle);
    if (cycle > 0) {
      const LatticeSites flips =
          lattice_twin::draw_sites(dynamics, draws, sample, tapping.flip_probability, Purpose::tap);
      for (Position i = 0; i < point.chain.sites; ++i)
        replay.sites[i] = replay.sites[i] != flips[i];
    }
    const lattice_twin::History history =
        lattice_twin::relax(dynamics, draws, sample, replay.sites);
    replay.snapshots.assign(config.measure.times.size(), replay.sites);
    replay.jamming_time = 0;
    for (const lattice_twin::Event& event : history.events) {
      replay.jamming_time = dynamics.time_of(event.stamp);
      for (std::size_t i = 0; i < replay.snapshots.size(); ++i) {
        if (replay.jamming_time >= config.measure.times[i]) continue;
        for (const Position site : event.filled) replay.snapshots[i][site] = false;
      }
    }
    replay.sites = history.final_state;
    replay.empty_by_cycle.push_back(std::count(replay.sites.begin(), replay.sites.end(), true));
  }
  return replay;
}

void add_lines(const LatticeSites& sites, Naive& lines) {
  const Position width = std::ssize(sites) / lines.point.chain.sites;
  for (Position y = 0; y < width; ++y) {
    LatticeSites& line = lines.states.emplace_back();
    for (Position i = y; i < std::ssize(sites); i += width) line.push_back(sites[i]);
  }
}

void expect_squares(const Tree& tree, const Config& config, const std::vector<Replay>& replays) {
  const Position length = config.points.front().length();
  const Position width = config.points.front().lattice.width;
  BlockCounts expected;
  for (const int side : config.measure.blocks) {
    const Position lines = std::min<Position>(side, width);
    for (Position x = 0; x + side <= length; ++x) {
      if (x % 1024 % side != 0 || x % 1024 + side > 1024) continue;
      for (Position y = 0; y + lines <= width; y += lines) {
        for (const Replay& replay : replays) {
          std::int64_t empty = 0;
          for (Position i = 0; i < side * lines; ++i) {
            empty += replay.sites[(x + i / lines) * width + y + i % lines] ? 1 : 0;
          }
          ++expected[{side, empty}];
        }
      }
    }
  }
  EXPECT_EQ(block_counts(tree, "blocks/energy", "empty_sites"), expected);
}

void expect_number_variance(const Tree& tree, int window, const Naive& lines) {
  const Chain& line = lines.point.chain;
  std::array<double, 3> moments{};
  for (const LatticeSites& sites : lines.states) {
    for (Position x = 0; x < line.sites - (line.is_ring() ? 0 : window - 1); ++x) {
      double occupied = 0;
      for (int i = 0; i < window; ++i) occupied += sites[line.wrap(x + i)] ? 0 : 1;
      moments = {moments[0] + 1, moments[1] + occupied, moments[2] + occupied * occupied};
    }
  }
  const double mean = moments[1] / moments[0];
  EXPECT_NEAR(tree.column<double>("number_variance/variance").at(0),
              moments[2] / moments[0] - mean * mean, 1e-9);
}

void expect_kept_samples(const Shelf& shelf, const std::vector<Replay>& replays) {
  std::vector<std::int64_t> empty;
  std::vector<double> times;
  std::vector<std::uint8_t> bytes;
  for (const Replay& replay : replays) {
    empty.push_back(replay.empty_by_cycle.back());
    times.push_back(replay.jamming_time);
    for (std::size_t i = 0; i < replay.sites.size(); ++i) {
      if (i % 8 == 0) bytes.push_back(0);
      bytes.back() |= replay.sites[i] ? 1 << i % 8 : 0;
    }
  }
  EXPECT_EQ(shelf.values<std::int64_t>("points/0/samples/empty_sites"), empty);
  EXPECT_EQ(shelf.values<double>("points/0/samples/jamming_time"), times);
  EXPECT_TRUE(shelf.values<std::uint8_t>("points/0/samples/configuration") == bytes);
}

void expect_naive_lattice_counts(const Config& config) {
  SCOPED_TRACE(describe_run(config));
  const Point& point = config.points.front();
  const Point line = {point.rule, point.line()};
  MemoryRun run(config);
  const Tree& tree = run.alone();
  std::vector<Replay> replays;
  Naive lines = {line, {}};
  std::vector<double> by_cycle(point.tapping ? point.tapping->cycles + 1 : 0, -1);
  for (std::uint64_t i = 0; i < config.samples; ++i) {
    replays.push_back(replay_lattice(config, static_cast<std::int64_t>(config.first_sample + i)));
    add_lines(replays.back().sites, lines);
    for (std::size_t cycle = 0; cycle < by_cycle.size(); ++cycle) {
      by_cycle[cycle] += static_cast<double>(2 * replays.back().empty_by_cycle[cycle]) /
                         static_cast<double>(point.chain.sites * config.samples);
    }
  }
  expect_kept_samples(run.samples, replays);
  expect_local(tree, config.measure, lines, "", 0);
  expect_squares(tree, config, replays);
  expect_number_variance(tree, config.measure.blocks.back(), lines);
  expect_column(tree, "tapping/energy", by_cycle);
  if (point.tapping) expect_column(tree, "steady_state/energy", {(by_cycle[2] + by_cycle[3]) / 2});
  for (std::size_t time = 0; time < config.measure.times.size(); ++time) {
    Naive then = {line, {}};
    for (const Replay& replay : replays) add_lines(replay.snapshots[time], then);
    expect_local(tree, config.measure, then, "_in_time", time);
  }
}

TEST(LatticeRun, AgreesWithNaiveCounts) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 60 && !HasFailure(); ++trial) {
    expect_naive_lattice_counts(trial % 4 == 0 ? lattice_config(random, {60, 300}, 5, 1)
                                               : lattice_config(random, {1, 12}, 37, 2));
  }
}

TEST(LatticeRun, AgreesWithNaiveCountsAcrossTilesAndFolds) {
  std::mt19937_64 random(2);
  for (const Position length : {1023, 1025, 2100, 32'770}) {
    Config config = lattice_config(random, {length, length}, length < 2000 ? 18 : 2, 1);
    if (length > 2000) {
      config.points.front().tapping.reset();
      config.measure.correlations = 5;
    }
    expect_naive_lattice_counts(config);
  }
}

/// Cut into `ranks` slabs where the length allows it.
int slabs_for(const Config& config, int ranks) {
  return ranks <= most_slabs(config.points.front().length()) ? ranks : 0;
}

Config lattice_of_any_size(std::mt19937_64& random) {
  switch (random() % 4) {
    case 0:
      return lattice_config(random, {1, 20}, 9, pick(random, 1, 1200));
    case 1:
      return lattice_config(random, {385, 700}, 20, pick(random, 1, 40));
    case 2:
      return lattice_config(random, {130, 450}, 300, pick(random, 1, 2));
    default:
      return lattice_config(random, {1000, 2200}, 3, pick(random, 1, 3));
  }
}

void expect_same_lattices(const MemoryRun& run, const MemoryRun& reference) {
  for (const auto& [path, dataset] : reference.points.front().datasets) {
    ASSERT_TRUE(run.points.at(0).datasets.at(path) == dataset) << path;
  }
  EXPECT_TRUE(run.points == reference.points);
  EXPECT_TRUE(run.samples == reference.samples);
}

TEST(LatticeRun, IsTheSameOnAnyRanksAndAfterStops) {
  std::mt19937_64 random(3);
  int stops = 0;
  for (int trial = 0; trial < 24 && !HasFailure(); ++trial) {
    const Config config = trial % 12 == 11 ? lattice_config(random, {32'768, 40'000}, 3, 1)
                                           : lattice_of_any_size(random);
    SCOPED_TRACE(describe_run(config));
    MemoryRun reference(config);
    reference.alone();
    MemoryRun cut(config);
    const int ranks = std::array{2, 3, 7}[trial % 3];
    ASSERT_TRUE(cut.run(ranks, slabs_for(config, ranks), trial));
    expect_same_lattices(cut, reference);

    MemoryRun stopped(config);
    for (int attempt = 0;; ++attempt, ++stops) {
      const int others = pick(random, 1, 4);
      const int slabs = random() % 3 == 0 ? 1 : slabs_for(config, others);
      if (stopped.run(others, slabs, random(), attempt < 4 ? 0.6 : 0)) break;
    }
    EXPECT_EQ(stopped.fraction, 1);
    expect_same_lattices(stopped, reference);
  }
  EXPECT_GT(stops, 24);
}

TEST(LatticeRun, MergedRangesEqualOneRun) {
  std::mt19937_64 random(5);
  for (int trial = 0; trial < 10; ++trial) {
    Config config = lattice_config(random, {1, 150}, 70, pick(random, 1, 25));
    const Config early = config;
    Config late = config;
    late.first_sample += early.samples;
    late.samples = pick(random, 1, 25);
    config.samples += late.samples;
    const std::array groups = {MemoryRun(late).alone(), MemoryRun(early).alone()};
    const auto first = static_cast<std::int64_t>(config.first_sample);
    const Task task = {0, {first, first + static_cast<std::int64_t>(config.samples)}};
    EXPECT_TRUE(merged_point(config, task, groups) == MemoryRun(config).alone())
        << describe_run(config);
  }
}

TEST(LatticeRun, SmallLatticesFollowTheMasterEquation) {
  // By the Dvoretzky-Kiefer-Wolfowitz inequality, correct code fails each comparison for at most
  // one seed in 1e8, and all of them together for one in 1e6.
  constexpr int samples = 60'000;
  const double tolerance = std::sqrt(std::log(2 / 1e-8) / (2 * samples));
  std::mt19937_64 random(4);
  for (int trial = 0; trial < 40 && !HasFailure();) {
    Point point = random_lattice_point(random, 2, 4, 4);
    if (point.chain.sites > 12) continue;
    if (++trial % 3 == 0) point.until = 0.4;
    SCOPED_TRACE(describe_lattice(point));
    const auto equation = theory::MasterEquation::of(point);
    ASSERT_TRUE(equation);
    const theory::StateLaw exact =
        point.until ? equation->evolve({0.4}, 1e9).at(0).law : equation->blocked().law;

    MemoryRun run(config_of(point, samples, {.configurations = true}));
    run.alone();
    const auto bytes = run.samples.values<std::uint8_t>("points/0/samples/configuration");
    const std::size_t size = bytes.size() / samples;
    std::vector<double> seen(exact.size());
    for (std::size_t i = 0; i < bytes.size(); i += size) {
      seen.at(bytes[i] + (size > 1 ? 256 * bytes[i + 1] : 0)) += 1.0 / samples;
    }
    double gap = 0;
    for (std::size_t state = 0; state < exact.size(); ++state) {
      ASSERT_TRUE(exact[state] > 0 || seen[state] == 0) << "impossible state " << state;
      gap += seen[state] - exact[state];
      ASSERT_LT(std::abs(gap), tolerance) << "up to state " << state;
    }
  }
}

/// Five errors: correct code fails for one seed in 1e6. The errors must be small, too.
void expect_coverage(const Point& point, double expected, double uncertainty, double most_error) {
  const Tree tree = MemoryRun(config_of(point, 1)).alone();
  const double error = tree.column<double>("coverage/error").at(0);
  EXPECT_NEAR(tree.column<double>("coverage/mean").at(0), expected,
              5 * std::hypot(error, uncertainty))
      << describe_lattice(point);
  EXPECT_LT(error, most_error) << describe_lattice(point);
}

TEST(LatticeRun, LaddersMeetTheirExactCoverages) {
  const auto ladder = [](Particle particle, int size) {
    Point point = lattice_point(particle, size, LatticeKind::square, 100'000'000, 2);
    point.lattice.sides = Boundary::open;
    return point;
  };
  expect_coverage(ladder(Particle::rods, 2), 0.91556671, 0, 3e-5);
  expect_coverage(ladder(Particle::blockade, 1), 0.5 - 0.25 / std::numbers::e, 0, 2e-5);
  // On a ladder, 2 x 2 squares are the dimers of a chain.
  expect_coverage(ladder(Particle::squares, 2), 1 - std::exp(-2.0), 0, 4e-5);
}

TEST(LatticeRun, ThePlaneMeetsThePublishedCoverages) {
  // Both are from the series of Gan and Wang, cond-mat/9710340.
  const auto plane = [](Particle particle, int size) {
    return lattice_point(particle, size, LatticeKind::square, 40'000, 4099);
  };
  expect_coverage(plane(Particle::rods, 2), 0.906823, 2e-6, 3e-5);
  expect_coverage(plane(Particle::blockade, 1), 0.3641323, 1e-7, 3e-5);
}

}  // namespace
}  // namespace spinjam
