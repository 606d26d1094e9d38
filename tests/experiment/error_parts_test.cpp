// Errors come from the best parts of the data, and allow for events that a run may have missed.
// The seeds are fixed. tools/calibration has a family of random configs for each case.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "experiment/honest_errors.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/experiment/point_tables.hpp"
#include "spinjam/measure/stretch.hpp"

namespace spinjam {
namespace {

using testing::errors::read;

Config parsed(const std::string& keys) { return parse_config("{" + keys + "}", "test.yaml"); }

Tree result_of(Config config, std::uint64_t seed = 1) {
  config.points.front().seed = seed;
  return testing::MemoryRun(config).alone();
}

/// The results of one config with many seeds.
class Seeds {
 public:
  Seeds(const std::string& keys, int count) {
    const Config config = parsed(keys);
    for (int seed = 1; seed <= count; ++seed) results_.push_back(result_of(config, seed));
  }

  [[nodiscard]] Spread spread(const std::string& path) const {
    Spread all = {.count = static_cast<double>(results_.size())};
    for (const Tree& result : results_) all.mean += read(result, path).value / all.count;
    for (const Tree& result : results_) {
      all.variance += std::pow(read(result, path).value - all.mean, 2) / (all.count - 1);
    }
    return all;
  }

  /// The median error over the scatter among the seeds.
  [[nodiscard]] double width(const std::string& path) const {
    std::vector<double> errors;
    for (const Tree& result : results_) errors.push_back(read(result, path).error);
    std::ranges::sort(errors);
    return errors[errors.size() / 2] / std::sqrt(spread(path).variance);
  }

  /// Intervals that each cover 93% fail this with a chance below 1e-4, for 24 seeds or more.
  void expect_cover(const std::string& path, double truth) const {
    int misses = 0;
    for (const Tree& result : results_) {
      const auto [value, error] = read(result, path);
      EXPECT_TRUE(std::isfinite(error)) << path;
      misses += std::abs(value - truth) > 1.96 * error ? 1 : 0;
    }
    const double expected = 0.07 * static_cast<double>(results_.size());
    EXPECT_LE(misses, expected + 4 * std::sqrt(expected) + 1.5) << path;
  }
  /// The same, with the mean of all seeds for the truth.
  void expect_cover(const std::string& path) const { expect_cover(path, spread(path).mean); }

 private:
  std::vector<Tree> results_;
};

std::string contact_process(const std::string& rate) {
  return "model: {moves: [{from: xo, to: xx, rate: " + rate +
         "}, {from: x, to: o}], orientations: all}, boundary: periodic, ";
}

const std::string ising_torus = "model: ising, lattice: square, boundary: periodic, ";

TEST(UnseenEvents, AFewSeedsMayAllDie) {
  for (const std::string& start :
       {std::string("p: 0.999"), "initial: x" + std::string(4095, 'o')}) {
    const Seeds seeds(contact_process("1.6489") + start +
                          ", sites: 4096, until: 200, measure: {times: [200], relaxation: true, "
                          "clusters: 1}",
                      100);
    for (const char* path : {"time_series/activity", "time_series/persistence", "clusters/occupied",
                             "time_series/autocorrelation", "coverage/mean"}) {
      seeds.expect_cover(path);
    }
    EXPECT_LT(seeds.width("time_series/activity"), 10);
  }
}

TEST(UnseenEvents, TheLastMoveMayComeSooner) {
  Seeds(contact_process("2") +
            "sites: 64, initial: seed, samples: 2, until: 30, "
            "measure: {jamming_time: true}",
        100)
      .expect_cover("jamming_time/mean");
  Seeds(contact_process("0.514") +
            "lattice: square, width: 48, p: 0.9974, samples: 2, until: 60, measure: {jamming_time: "
            "true}",
        100)
      .expect_cover("jamming_time/mean");
}

// Four bins widen an error by 1.6.
TEST(UnseenEvents, ThousandsOfSeedsThatDiedLeaveLittleDoubt) {
  const std::string process = contact_process("1") + "sites: 4096, ";
  const Seeds dead(process + "until: 1e4, measure: {times: [1e4], relaxation: true}", 24);
  for (const char* path : {"time_series/activity", "time_series/persistence"}) {
    dead.expect_cover(path);
    EXPECT_LT(dead.width(path), 3) << path;
  }
  const Seeds dying(process + "until: 50", 48);
  dying.expect_cover("coverage/mean");
  EXPECT_LT(dying.width("coverage/mean"), 5);
}

// Few samples turn over, yet those make most of the variance. The truth is from 100000 samples of a
// plain loop of heat-bath updates.
TEST(UnseenEvents, ASmallMagnetMayTurnOver) {
  const Seeds seeds(ising_torus + "width: 8, temperature: 1.8, p: 0, until: 200, samples: 10", 48);
  seeds.expect_cover("magnetization/scaled_variance", 0.44);
  seeds.expect_cover("magnetization/mean", 0.9549);
}

TEST(UnseenEvents, ALargeMagnetDoesNot) {
  const Seeds seeds(ising_torus + "width: 64, temperature: 1.8, p: 0, until: 10", 24);
  seeds.expect_cover("magnetization/mean");
  EXPECT_LT(seeds.width("magnetization/mean"), 2);
}

// Each sample ends all of one kind, and the voter model keeps its mean.
TEST(UnseenEvents, ASampleMayChooseTheOtherPhase) {
  const std::string voter = "model: voter, lattice: square, width: 8, boundary: periodic, ";
  Seeds(voter + "until: 2000, samples: 3, p: 0.3", 48).expect_cover("coverage/mean", 0.7);
}

// Student's factor for the two bands of release 1.1 was 6.5.
TEST(BestParts, OneSmallCriticalLatticeHasEightZones) {
  const Seeds seeds(ising_torus + "width: 64, temperature: 2.3, p: 0, until: 20", 24);
  seeds.expect_cover("magnetization/mean");
  EXPECT_LT(seeds.width("magnetization/mean"), 2.5);
}

// In coarsening, N Var M tends to sqrt(16 t / pi). It is finite in all 24 runs, with nine batches
// of which each holds a few domains.
TEST(BestParts, BatchesOfFewDomainsBeatOneSample) {
  const std::string keys =
      "model: glauber, diffusion: 0.5, sites: 1e4, boundary: periodic, until: 1e4";
  const double truth = std::sqrt(16e4 / std::numbers::pi);
  const Seeds seeds(keys, 24);
  seeds.expect_cover("magnetization/scaled_variance", truth);
  const auto [value, error] = read(result_of(parsed(keys), 29), "magnetization/scaled_variance");
  EXPECT_NEAR(value, truth, 1.96 * error);
}

// The errors are themselves good to 4%.
TEST(BestParts, MoreSamplesWidenNoError) {
  for (const std::string system :
       {"model: kawasaki, sites: 1e6", "model: {rods: 2}, lattice: square, width: 512",
        "model: east, temperature: 1, sites: 3e4, until: 0.1"}) {
    const auto error_with = [&](const char* samples) {
      return result_of(parsed(system + ", samples: " + samples))
          .scalar("energy/scaled_variance_error");
    };
    const double few = error_with("31");
    EXPECT_LT(error_with("32"), 1.1 * few) << system;
    EXPECT_LT(error_with("100"), 1.1 * few) << system;
  }
}

TEST(BestParts, AFlatLatticeHasErrors) {
  const Seeds dimers(
      "model: {rods: 2}, lattice: square, width: 2e4, length: 20, boundary: periodic", 24);
  dimers.expect_cover("coverage/mean", 0.90682);  // Nord and Evans (1985)
  dimers.expect_cover("coverage/scaled_variance");
  EXPECT_LT(dimers.width("coverage/mean"), 2);
  const Seeds voters(
      "model: voter, lattice: square, width: 1000, length: 6, boundary: periodic, until: 0.5", 24);
  voters.expect_cover("coverage/mean", 0.5);
  voters.expect_cover("coverage/scaled_variance");
}

// Whole samples hardly vary here, but zones cut the pattern in different places.
TEST(BestParts, AGivenStartIsNoVarianceOfZones) {
  const std::string keys =
      "model: {moves: [{from: x, to: o, rate: 1e-4}]}, sites: 5e4, until: 1, initial: " +
      std::string(29, 'o') + std::string(20, 'x');
  Seeds(keys, 24).expect_cover("coverage/scaled_variance", 1e-4 * 20 / 49);
}

Tree tables_from(const Config& config, const Tree& stored) {
  return merged_point(config, {0, {0, stored.attribute<std::int64_t>("", "samples")}},
                      {&stored, 1});
}

TEST(BestParts, PaddingDotsChangeNoError) {
  for (const std::string rest : {"", ", {from: x, to: o}"}) {
    const auto config_of = [&](const std::string& move) {
      return parsed("model: {moves: [" + move + rest +
                    "]}, lattice: square, width: 200, until: 1, "
                    "measure: {clusters: 2, correlations: 2, times: [0.5]}");
    };
    const Config plain = config_of("{from: oo, to: xx}");
    const Config padded = config_of("{from: ...oo..../........., to: ...xx..../.........}");
    const Tree stored = result_of(padded);
    const Tree as_plain = tables_from(plain, stored);
    EXPECT_TRUE(std::isfinite(stored.scalar("energy/scaled_variance_error")));
    for (const auto& [path, dataset] : stored.datasets) {
      EXPECT_TRUE(!path.ends_with("error") || dataset == as_plain.datasets.at(path)) << path;
    }
  }
}

// Release 1.1 cut this lattice into 4 batches of 256 x 256 sites, where today there are 64.
TEST(BestParts, StoredBatchesOfAPaddedRuleKeepTheirSize) {
  const Config config = parsed(
      "model: {moves: [{from: o........, to: x........}]}, lattice: square, "
      "width: 512, boundary: periodic, until: 1");
  Tree stored = result_of(config);
  const auto quarter = static_cast<std::uint64_t>(
      stored.column<std::int64_t>("histograms/energy/empty_sites").front() / 4);
  Moments<4> batches;
  for (const std::uint64_t empty : {quarter - 100, quarter - 100, quarter + 100, quarter + 100})
    batches.record(empty);
  stored.datasets.at("tally/energy_batches").values = to_words(batches);
  EXPECT_NEAR(tables_from(config, stored).scalar("coverage/scaled_variance"), 4e4 / 3 / (256 * 256),
              1e-9);
}

TEST(BestParts, StretchesOfTwoCutsJoinWithoutBatches) {
  Stretch first = {.sites = {0, 1500},
                   .batch = 1024,
                   .whole = {{700, 0}},
                   .head = {{}},
                   .tail = {{200, 0}},
                   .energy_batches = {},
                   .spin_batches = {},
                   .latest = {},
                   .seam_flips = {}};
  Stretch second;
  second.sites = {1500, 4000};
  second.whole = {{1000, 0}};
  first.join(second);
  EXPECT_EQ(first.whole.front().empty, 1700);
  EXPECT_TRUE(first.batch == 0 && first.tail.empty() && first.energy_batches.empty());
}

// Far below lambda = 0, only the rings count that start with no defect and never move. For any
// length, ln <exp(lambda k)> per site then tends to ln(1 - p).
TEST(BestParts, AFrozenRingHasASmallEdgeTerm) {
  const Tree tree = result_of(
      parsed("model: cic, asymmetry: 0, temperature: 2, p: 0.27, sites: 12, boundary: periodic, "
             "until: 100, samples: 4000, measure: {relaxation: true}"));
  const auto first = [&](const std::string& name) {
    return tree.column<double>("activity_cumulant_generating_function/" + name).front();
  };
  EXPECT_NEAR(first("value"), std::log(0.73), 5 * first("error"));
  EXPECT_LT(first("finite_size_error"), -first("value") / 2);
}

}  // namespace
}  // namespace spinjam
