// Rate functions of rules that nobody has solved, from the exact laws of their blocks and chains.
#include <algorithm>
#include <map>
#include <numbers>
#include <random>

#include "spinjam/model/pattern.hpp"
#include "tables/tail_support.hpp"

namespace spinjam {
namespace {

using ::testing::HasSubstr;
using testing::numbers;

using LongLaw = std::vector<long double>;

LongLaw product(const LongLaw& a, const LongLaw& b) {
  LongLaw result(a.size() + b.size() - 1);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < b.size() && a[i] > 0; ++j) result[i + j] += a[i] * b[j];
  }
  return result;
}

void add(LongLaw& sum, const LongLaw& term, long double scale) {
  sum.resize(std::max(sum.size(), term.size()));
  for (std::size_t i = 0; i < term.size(); ++i) sum[i] += scale * term[i];
}

/// The law of the empty sites that end up within a window, for moves whose `from` is all `o`.
class WindowLaws {
 public:
  WindowLaws(const Point& point, int first, int end) : point_(point), first_(first), end_(end) {}

  /// Of the sites 0 to `sites` - 1.
  const LongLaw& chain(int sites) {
    LongLaw& law = chains_[sites];
    if (!law.empty()) return law;
    const long double p = point_.p;
    add(law, gap(0, sites), std::pow(p, sites));
    for (int start = 1; start <= sites && p < 1; ++start) {
      add(law, product(chain(start - 1), gap(start, sites)), (1 - p) * std::pow(p, sites - start));
    }
    return law;
  }

 private:
  const LongLaw& gap(int start, int end) {
    // Gaps that lie alike towards the window are alike.
    const int length = end - start;
    const int before = std::clamp(first_ - start, 0, length);
    const int inside = std::clamp(end_ - start, 0, length) - before;
    LongLaw& law = gaps_[{length, inside == 0 ? 0 : before, inside}];
    if (!law.empty()) return law;
    long double total = 0;
    for (const Move& move : point_.rule.moves) {
      for (int at = start; at + std::ssize(move.to) <= end; ++at) {
        LongLaw term{1};
        int piece = start;
        for (const Offset filled : sites_marked(move.to, 'x')) {
          term = product(term, gap(piece, at + filled.x));
          piece = at + filled.x + 1;
        }
        add(law, product(term, gap(piece, end)), move.rate);
        total += move.rate;
      }
    }
    for (long double& weight : law) weight /= total;
    if (total == 0) {
      law.resize(inside + 1);
      law.back() = 1;
    }
    return law;
  }

  Point point_;
  int first_;
  int end_;
  std::map<std::array<int, 3>, LongLaw> gaps_;
  std::map<int, LongLaw> chains_;
};

/// The infinite chain, from the trend of whole chains of 60 to 120 sites.
class Truth {
 public:
  explicit Truth(const Point& point) : whole_(point, 0, 1000) {
    for (int sites = 61; sites < 120; ++sites) {
      const double window = std::pow(std::sin(std::numbers::pi * (sites - 60) / 60), 4);
      weights_[sites] = window * (sites - 90);
      norm_ += weights_[sites] * sites;
    }
  }
  WindowLaws& whole() { return whole_; }

  /// ln <exp(lambda k)> per site, and its slope.
  std::pair<double, double> at(double lambda) {
    long double value = 0;
    long double slope = 0;
    const long double step = std::exp(lambda);
    for (const auto& [sites, weight] : weights_) {
      long double sum = 0;
      long double moment = 0;
      long double tilt = 1;
      for (int k = 0; const long double probability : whole_.chain(sites)) {
        sum += probability * tilt;
        moment += probability * tilt * k++;
        tilt *= step;
      }
      value += weight * std::log(sum) / norm_;
      slope += weight * moment / sum / norm_;
    }
    return {value, slope};
  }

  double rate(double density) {
    double low = -40;
    double high = 40;
    while (high - low > 1e-4)
      (at((low + high) / 2).second < density ? low : high) = (low + high) / 2;
    return low * density - at(low).first;
  }

 private:
  WindowLaws whole_;
  std::map<int, double> weights_;
  double norm_ = 0;
};

std::vector<std::uint64_t> expected_counts(LongLaw law, int sites, double samples) {
  law.resize(sites + 1);
  std::vector<std::uint64_t> counts;
  for (const long double probability : law) counts.push_back(std::llround(probability * samples));
  return counts;
}

/// With no noise, only the finite-size error is left to cover the truth.
Tree noiseless_blocks(const Point& point, const std::vector<int>& lengths) {
  constexpr int margin = 20;
  std::vector<BlockHistogram> blocks;
  for (const int length : lengths) {
    const LongLaw law = WindowLaws(point, margin, margin + length).chain(length + 2 * margin);
    blocks.push_back({length, std::vector(2, expected_counts(law, length, 1e11 / length))});
  }
  return block_tables(point, blocks, blocks);
}

Tree noiseless_sweep(const Point& point, Truth& truth, const std::vector<int>& lengths) {
  std::vector<SizeHistogram> sizes;
  for (const int length : lengths) {
    SparseCounts& counts = sizes.emplace_back(length).energy;
    for (const std::uint64_t count : expected_counts(truth.whole().chain(length), length, 1e12)) {
      counts.emplace(counts.size(), count);
    }
  }
  if (sizes.size() > 1) return size_tables(point, sizes);
  return histogram_tables({point.rule, {lengths[0]}, point.p}, sizes[0].energy, {{0, 1}});
}

void expect_right(const Tree& tree, Truth& truth) {
  const std::vector<double>& energies = numbers(tree, "rate_function/energy");
  for (std::size_t step = 0; step <= 8 && !energies.empty(); ++step) {
    const std::size_t i = step * (energies.size() - 1) / 8;
    const double density = (1 + energies[i]) / 2;
    // The truth is itself only good to about these margins.
    EXPECT_GT(density, truth.at(-40).second - 2e-3);
    EXPECT_LT(density, truth.at(40).second + 2e-3);
    EXPECT_NEAR(numbers(tree, "rate_function/value")[i], truth.rate(density),
                2 * numbers(tree, "rate_function/error")[i] +
                    numbers(tree, "rate_function/finite_size_error")[i] + 1e-4)
        << "at E = " << energies[i] << ", lambda = " << numbers(tree, "rate_function/lambda")[i];
  }
}

Rule rods(int length) { return {"rods", {{std::string(length, 'o'), std::string(length, 'x')}}}; }

TEST(RateFunctions, OfRodsEndWhereTheGapsAreLongest) {
  const Point point{rods(4), {1'000'000'000}, 1};
  const Tree tree = noiseless_blocks(point, {12, 24});
  EXPECT_LE(numbers(tree, "rate_function/energy").back(), -1.0 / 7);
  EXPECT_GT(numbers(tree, "rate_function/energy").back(), -1.0 / 7 - 0.03);
  EXPECT_GE(numbers(tree, "magnetization_rate_function/magnetization").front(), 1.0 / 7);
  EXPECT_THAT(tree.attribute<std::string>("rate_function", "notes"), HasSubstr("end of the range"));
}

TEST(RateFunctions, OfRandomRulesAreInRangeAndWithinTheirErrors) {
  std::mt19937 random(4);
  const int trials = std::getenv("SPINJAM_SLOW") == nullptr ? 8 : 40;
  for (int trial = 0; trial < trials; ++trial) {
    Point point{
        trial < 3 ? rods(3 + trial) : Rule{}, {1'000'000'000'000}, trial % 4 == 3 ? 0.7 : 1};
    std::string text = std::to_string(trial);
    for (auto moves = trial < 3 ? 0 : 1 + random() % 2; moves > 0; --moves) {
      Move move{std::string(2 + random() % 4, 'o'), "",
                std::pow(10, static_cast<double>(random() % 3) - 1)};
      for (std::size_t i = 0; i < move.from.size(); ++i) move.to += random() % 3 == 0 ? 'o' : 'x';
      move.to[random() % move.to.size()] = 'x';
      point.rule.moves.push_back(move);
      text += " " + move.to + " at " + std::to_string(move.rate);
    }
    Truth truth(point);
    for (const std::vector<int>& lengths : {std::vector{12, 24}, {8, 16, 32}, {10, 25}, {16}}) {
      SCOPED_TRACE(text + ", from length " + std::to_string(lengths[0]));
      expect_right(noiseless_blocks(point, lengths), truth);
      SCOPED_TRACE("whole chains");
      expect_right(noiseless_sweep(point, truth, lengths), truth);
    }
  }
}

BlockHistogram binomial_block(int side, int sites, double samples) {
  LongLaw law{1};
  for (int site = 0; site < sites; ++site) law = product(law, {0.5, 0.5});
  return {side, std::vector(2, expected_counts(law, sites, samples))};
}

TEST(RateFunctions, KeepToWhatAPatternOrALatticeAllows) {
  // Blocks of independent sites stand in for data that pass the range.
  const auto table = [](const Point& point, const std::vector<BlockHistogram>& blocks,
                        const std::string& column) {
    return numbers(block_tables(point, blocks, blocks), column);
  };
  const std::vector chain_blocks{binomial_block(6, 6, 1e12), binomial_block(12, 12, 1e12)};
  // Each gap of four sites keeps none or two.
  const Point pattern{.rule = glauber(), .chain = {1'000'000}, .initial = {"ooooxx", "", ""}};
  EXPECT_LE(table(pattern, chain_blocks, "rate_function/energy").back(), -1.0 / 3);
  // Exchanges keep the alternating state's magnetization of 0.
  EXPECT_THAT(table({kawasaki(), {1'000'000}, 1}, chain_blocks,
                    "magnetization_rate_function/magnetization"),
              ::testing::Each(::testing::DoubleNear(0, 1e-12)));
  // Single sites that block their neighbours end up on 1/5 to 1/2 of a square lattice.
  Point square{.rule = {}, .chain = {1'000'000}, .p = 1, .lattice = {LatticeKind::square, 1000}};
  square.rule = adsorption_of(Particle::blockade, 1, square.lattice);
  const std::vector patches{binomial_block(2, 4, 1e12), binomial_block(4, 16, 1e12)};
  const std::vector<double> energies = table(square, patches, "rate_function/energy");
  EXPECT_THAT(energies.front(), ::testing::DoubleNear(0.02, 0.02 + 1e-12));
  EXPECT_THAT(energies.back(), ::testing::DoubleNear(0.58, 0.02));
  // At a finite time, any initial state may still be there.
  const Point early{.rule = glauber(), .chain = {1'000'000}, .until = 1};
  EXPECT_GT(table(early, chain_blocks, "rate_function/energy").back(), 0.9);
}

TEST(RateFunctions, DoNotDependOnPaddingOrIdleMoves) {
  const std::vector blocks{binomial_block(6, 6, 1e12), binomial_block(12, 12, 1e12)};
  const auto errors = [&](const std::vector<Move>& moves) {
    const Tree tree = block_tables({{"rods", moves}, {1000}, 1}, blocks, blocks);
    return numbers(tree, "rate_function/finite_size_error");
  };
  const std::vector<double> plain = errors({{"ooo", "xxx"}});
  EXPECT_GT(plain.size(), 3);
  EXPECT_EQ(errors({{"..ooo...", "..xxx..."}, {"ooooo", "xxxxx", 0}}), plain);
}

TEST(RateFunctions, CancelThePerimeterOfAPatch) {
  // Independent sites, but for one at the end of each line that is always occupied.
  const Point point{.rule = glauber(),
                    .chain = {1'000'000, Boundary::periodic},
                    .lattice = {LatticeKind::square, 1000, Boundary::periodic},
                    .until = 1};
  std::vector<BlockHistogram> patches;
  for (const int side : {2, 4}) {
    patches.push_back(binomial_block(side, side * (side - 1), 1e15));
    for (auto& bin : patches.back().counts) bin.resize(side * side + 1);
  }
  const Tree tree = block_tables(point, patches, {}).branch("cumulant_generating_function");
  ASSERT_GT(numbers(tree, "lambda").size(), 20);
  for (std::size_t i = 0; i < numbers(tree, "lambda").size(); ++i) {
    EXPECT_NEAR(numbers(tree, "value")[i], std::log((1 + std::exp(numbers(tree, "lambda")[i])) / 2),
                1e-9);
  }
}

}  // namespace
}  // namespace spinjam
