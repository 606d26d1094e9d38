#include "spinjam/tables/tail_tables.hpp"

#include <algorithm>
#include <random>

#include "tables/tail_support.hpp"

namespace spinjam {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using testing::numbers;

using Law = std::vector<double>;

void add_product(Law& sum, const Law& a, const Law& b, double scale, std::size_t shift) {
  sum.resize(std::max(sum.size(), a.size() + b.size() - 1 + shift));
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < b.size(); ++j) sum[i + j + shift] += scale * a[i] * b[j];
  }
}

/// The exact law of k in a block deep inside a chain: the first move cuts a run of empty sites in
/// two.
Law block_law(const Point& point, int length) {
  constexpr int margin = 14;
  const int sites = length + 2 * margin;
  const auto inside = [&](int first, int end) {
    return std::max(0, std::min(end, margin + length) - std::max(first, margin));
  };
  std::vector runs(sites + 1, std::vector<Law>(sites + 1));
  std::vector<Law> chains(sites + 1);
  for (int end = 0; end <= sites; ++end) {
    for (int first = end; first >= 0; --first) {
      Law& run = runs[first][end];
      for (const Move& move : point.rule.moves) {
        const int places = end - first - static_cast<int>(move.from.size()) + 1;
        for (int at = first; at < first + places; ++at) {
          const int left = at + static_cast<int>(move.to.find('x'));
          const int right = at + static_cast<int>(move.to.rfind('x'));
          add_product(run, runs[first][left], runs[right + 1][end], move.rate / places,
                      inside(left + 1, right));
        }
      }
      if (run.empty()) add_product(run, {1}, {1}, 1, inside(first, end));
      add_product(chains[end], run, first == 0 ? Law{1} : chains[first - 1],
                  std::pow(point.p, end - first) * (first == 0 ? 1 : 1 - point.p), 0);
    }
  }
  chains.back().resize(length + 1);
  return chains.back();
}

std::vector<std::uint64_t> draw(const Law& law, double samples, std::mt19937_64& random) {
  std::vector<std::uint64_t> counts;
  for (const double probability : law) {
    const double mean = probability * samples;
    counts.push_back(mean > 0 ? std::poisson_distribution<std::uint64_t>(mean)(random) : 0);
  }
  return counts;
}

/// Draws block histograms from their exact laws.
class BlockSampler {
 public:
  BlockSampler(const Point& point, const std::vector<int>& lengths) : point_(point) {
    for (const int length : lengths) laws_.push_back(block_law(point, length));
  }
  Tree tables(double sites, int bins = 32) {
    std::vector<BlockHistogram> histograms;
    for (const Law& law : laws_) {
      BlockHistogram& own = histograms.emplace_back(static_cast<int>(law.size()) - 1);
      for (int bin = 0; bin < bins; ++bin) {
        own.counts.push_back(draw(law, sites / own.length / bins, random_));
      }
    }
    return block_tables(point_, histograms, histograms);
  }

 private:
  Point point_;
  std::vector<Law> laws_;
  std::mt19937_64 random_{1};
};

SparseCounts draw_chains(const Point& point, double samples, std::mt19937_64& random) {
  Law law = theory::log_energy_law(*theory::solved_quench(point), point.chain);
  for (double& probability : law) probability = std::exp(probability);
  SparseCounts counts;
  std::int64_t k = 0;
  for (const std::uint64_t count : draw(law, samples, random)) counts[k++] = count;
  return counts;
}

std::string notes_of(const Tree& tree, const std::string& group) {
  return tree.attribute<std::string>(group, "notes");
}

TEST(BlockTables, ReachNineTenthsOfTheRangeFromOneHugeChain) {
  for (const Rule& rule : {cic(), glauber(), kawasaki()}) {
    SCOPED_TRACE(rule.name);
    const Point point{rule, {100'000'000'000}};
    const auto rows = testing::compare_rates(point, BlockSampler(point, {12, 24}).tables(1e11), 2);
    const double range = rule.name == "kawasaki" ? 4.0 / 3 : 1;
    const auto off_centre = [&](const auto& row) { return (row.energy + 1) / range - 0.5; };
    EXPECT_LT(off_centre(rows.front()), -0.45);
    EXPECT_GT(off_centre(rows.back()), 0.45);
    for (const auto& row : rows) {
      const double distance = std::abs(off_centre(row));
      EXPECT_LT(row.miss, distance < 0.3 ? 0.001 : distance < 0.45 ? 0.02 : 0.1) << row.energy;
    }
    testing::expect_within_errors(rows);
  }
}

TEST(BlockTables, StayWithinTheirErrors) {
  for (const Rule& rule : {cic(), glauber(), kawasaki()}) {
    for (const double p : {0.02, 0.25, 0.75, 1.0}) {
      for (const std::vector<int>& lengths : {std::vector{12, 24}, {8, 16, 32}, {10, 25}, {16}}) {
        const Point point{rule, {1000}, p};
        BlockSampler sampler(point, lengths);
        for (const double sites : {1e6, 1e11}) {
          SCOPED_TRACE(::testing::Message()
                       << rule.name << ' ' << p << ' ' << lengths[0] << ' ' << sites);
          const Tree tree = sampler.tables(sites);
          testing::expect_no_nan(tree);
          EXPECT_GT(numbers(tree, "rate_function/energy").size(), 20);
          EXPECT_TRUE(std::ranges::is_sorted(numbers(tree, "rate_function/energy")));
          testing::expect_within_errors(testing::compare_rates(point, tree, 16));
        }
      }
    }
  }
}

TEST(BlockTables, StayInTheRangeWhenItsPatternDoesNotFitTheBlocks) {
  const auto energies = [](const Point& point, const std::vector<int>& lengths) {
    return numbers(BlockSampler(point, lengths).tables(1e13), "rate_function/energy");
  };
  EXPECT_LE(energies({cic(), {1000}}, {10, 25}).back(), 0);
  EXPECT_LE(energies({kawasaki(), {1000}}, {10, 20}).back(), 1.0 / 3);
  EXPECT_LE(energies({glauber(), {1000}, 1}, {8, 16}).back(), -1.0 / 3);
  const std::vector<double> both_ends = energies({kawasaki(), {1000}, 1}, {16, 32});
  EXPECT_GE(both_ends.front(), -1.0 / 3);
  EXPECT_LE(both_ends.back(), 0.2);
}

TEST(BlockTables, HaveCalibratedErrors) {
  // 95.4% is expected. Even if a seed's rows all stood or fell together, 1000 seeds would put it
  // outside 92% to 98.5% once in 10^5 times.
  const Point point{glauber(), {1000}};
  const double exact_low = theory::cumulant_generating_function(*theory::solved_quench(point), -1);
  BlockSampler sampler(point, {12, 24});
  int covered = 0;
  for (int seed = 0; seed < 1000; ++seed) {
    const Tree tree = sampler.tables(1e6, 8).branch("cumulant_generating_function");
    const std::vector<double>& lambdas = numbers(tree, "lambda");
    const auto row = std::ranges::find(lambdas, -1.0) - lambdas.begin();
    covered +=
        std::abs(numbers(tree, "value").at(row) - exact_low) < 2 * numbers(tree, "error")[row];
  }
  EXPECT_GT(covered, 920);
  EXPECT_LT(covered, 985);
}

TEST(BlockTables, SayWhereSamplesRunOut) {
  const Point point{cic(), {1000}};
  const Tree tree = BlockSampler(point, {12, 24}).tables(1e5);
  EXPECT_THAT(notes_of(tree, "rate_function"), HasSubstr("a few samples would dominate"));
  EXPECT_GE(std::ranges::min(numbers(tree, "rate_function/effective_samples")), 50);
  // The CIC's down spins are its empty sites, so M = -E.
  EXPECT_NEAR(numbers(tree, "magnetization_rate_function/magnetization").front(),
              -numbers(tree, "rate_function/energy").back(), 1e-12);
}

TEST(BlockTables, GoOnWithShorterBlocks) {
  const Tree tree = BlockSampler({glauber(), {1000}}, {6, 12, 40}).tables(1e6);
  const auto& lengths = tree.column<std::int64_t>("rate_function/length");
  EXPECT_EQ(std::ranges::max(lengths), 40);
  EXPECT_EQ(lengths.back(), 12);
}

TEST(BlockTables, CountAFerromagnetsBlocksWithBothSigns) {
  const std::vector<BlockHistogram> blocks{{2, {{5, 1, 0}, {}, {2, 0, 1}}}};
  const Tree bonds = block_tables({glauber(), {100}}, blocks, blocks);
  EXPECT_THAT(bonds.column<std::uint64_t>("blocks/energy/count"), ElementsAre(7, 1, 1));
  EXPECT_THAT(bonds.column<std::int64_t>("blocks/magnetization/spin_sum"), ElementsAre(-2, 0, 2));
  EXPECT_THAT(bonds.column<std::uint64_t>("blocks/magnetization/count"), ElementsAre(8, 2, 8));
  const Tree spins = block_tables({cic(), {100}}, blocks, blocks);
  EXPECT_THAT(spins.column<std::uint64_t>("blocks/magnetization/count"), ElementsAre(1, 1, 7));
}

TEST(TailTables, HoldNoNaNWhateverTheCounts) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<BlockHistogram> blocks;
    SparseCounts chains{{0, 1}};
    const auto bins = random() % 4;
    for (int length = 1 + random() % 4; length < 12; length += 1 + random() % 12) {
      BlockHistogram& own = blocks.emplace_back(length);
      own.counts.resize(bins);
      for (auto& bin : own.counts) {
        for (int k = 0; k <= length; ++k) {
          bin.push_back(random() % 2 == 0 ? 0 : random() >> (20 + random() % 44));
          chains[k] += bin.back();
        }
      }
    }
    const Point point{trial % 2 == 0 ? cic() : kawasaki(), {12}, trial % 3 * 0.5};
    testing::expect_no_nan(block_tables(point, blocks, blocks));
    testing::expect_no_nan(histogram_tables(point, chains, chains));
  }
}

TEST(HistogramTables, BoundWhatWasNeverSeen) {
  const Tree tree = histogram_tables({cic(), {8}}, {{2, 999}, {4, 1}}, {{0, 1}, {4, 999}});
  EXPECT_THAT(numbers(tree, "distribution/log_probability"),
              ElementsAre(DoubleNear(std::log(0.999), 1e-15), DoubleNear(std::log(0.001), 1e-14)));
  EXPECT_NEAR(numbers(tree, "magnetization_distribution/log_probability_error")[0], 1, 1e-3);
  // The rule of three.
  EXPECT_NEAR(tree.attribute<double>("distribution", "unseen_log_probability_bound"),
              std::log(3e-3), 0.01);
}

TEST(HistogramTables, OneHugeChainHasNoRateFunction) {
  const Tree tree = histogram_tables({cic(), {most_sites}}, {{most_sites / 3, 1}}, {{7, 1}});
  EXPECT_TRUE(std::isinf(numbers(tree, "distribution/log_probability_error").at(0)));
  EXPECT_THAT(numbers(tree, "rate_function/value"), IsEmpty());
  EXPECT_THAT(notes_of(tree, "rate_function"), HasSubstr("measure.blocks"));
}

TEST(HistogramTables, GiveARateFunctionThatASecondSizeImproves) {
  std::mt19937_64 random(3);
  for (const Rule& rule : {cic(), glauber(), kawasaki()}) {
    std::vector<SizeHistogram> sizes;
    std::vector<testing::RateRow> alone;
    for (const Position sites : {1000, 96, 48}) {
      const Point point{rule, {sites}};
      sizes.push_back({sites, draw_chains(point, 1e9, random)});
      alone =
          testing::compare_rates(point, histogram_tables(point, sizes.back().energy, {{0, 1}}), 2);
      EXPECT_GT(alone.size(), 10);
      testing::expect_within_errors(alone);
    }
    const auto together =
        testing::compare_rates({rule, {1000}}, size_tables({rule, {1000}}, sizes), 2);
    testing::expect_within_errors(together);
    const auto at_typical = [](const auto& rows) {
      return std::ranges::min(rows, {}, &testing::RateRow::error).miss;
    };
    EXPECT_LT(at_typical(together), at_typical(alone) / 100);
    EXPECT_EQ(size_tables({rule, {1000}}, std::span(sizes).first(1)), Tree{});
  }
}

/// The points of a config as a result holds them, but for those `missing`.
Tree result_of(const Config& config, const std::vector<std::size_t>& missing) {
  Tree result;
  for (std::size_t index = 0; index < config.points.size(); ++index) {
    if (std::ranges::count(missing, index) > 0) continue;
    std::mt19937_64 random(index);
    std::vector<std::int64_t> values;
    std::vector<std::uint64_t> counts;
    for (const auto& [value, count] : draw_chains(config.points[index], 1e7, random)) {
      values.push_back(value);
      counts.push_back(count);
    }
    const std::string group = "points/" + std::to_string(index);
    result.set_column(group + "/histograms/energy/empty_sites", values, "");
    result.set_column(group + "/histograms/energy/count", counts, "");
  }
  return result;
}

TEST(SweepTables, JoinThePointsThatDifferOnlyInSites) {
  Config config;
  for (const Position sites : {24, 48}) {
    for (const Rule& rule : {cic(), glauber()}) {
      for (const double p : {0.25, 0.5}) config.points.push_back({rule, {sites}, p});
    }
  }
  const Tree whole = sweep_tables(config, result_of(config, {}));
  EXPECT_THAT(whole.children("sweep"), ElementsAre("0", "1", "2", "3"));
  EXPECT_EQ(whole.attribute<std::string>("sweep/3", "points"), "3 7");
  const auto rows = testing::compare_rates(config.points[3], whole.branch("sweep/3"), 4);
  EXPECT_GT(rows.size(), 10);
  testing::expect_within_errors(rows);

  const Tree part = sweep_tables(config, result_of(config, {0, 6}));
  EXPECT_THAT(part.children("sweep"), ElementsAre("0", "1"));
  EXPECT_EQ(part.branch("sweep/1"), whole.branch("sweep/3"));
  config.method = Method::rare_events;
  EXPECT_EQ(sweep_tables(config, result_of(config, {})), Tree{});
}

}  // namespace
}  // namespace spinjam
