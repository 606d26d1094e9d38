#include <algorithm>
#include <cstdlib>
#include <limits>
#include <random>
#include <sstream>
#include <utility>

#include "support/enumeration.hpp"
#include "tables/tail_support.hpp"

namespace spinjam {
namespace {

using ::testing::HasSubstr;
using testing::numbers;

std::vector<ReplicaLaw> grow(const Approach& approach, const Point& point, int replicas,
                             double effort) {
  std::vector<ReplicaLaw> laws;
  for (int index = 0; index < replicas; ++index) {
    Replica replica(approach, point, index, effort);
    while (!replica.done()) replica.advance();
    laws.push_back(replica.result());
  }
  return laws;
}

Tree run(const Point& point, int replicas, double effort = 1) {
  return rare_event_tables(point, grow(approach_for(point, effort), point, replicas, effort));
}

/// The exact ln P of the possible values.
std::vector<double> possible(std::vector<double> logs) {
  std::erase_if(logs, [](double log) { return std::isinf(log); });
  return logs;
}

std::vector<double> exact_energy_law(const Point& point) {
  return possible(theory::log_energy_law(*theory::solved_quench(point), point.chain));
}

void expect_close(const std::vector<double>& measured, const std::vector<double>& exact) {
  EXPECT_THAT(measured, ::testing::Pointwise(::testing::DoubleNear(0.15), exact));
}

TEST(RareEventTables, ReachEveryValueOfAThousandSites) {
  for (const Rule& rule : {cic(), glauber(), kawasaki()}) {
    for (const double p : {0.25, 0.5, 0.75}) {
      SCOPED_TRACE(::testing::Message() << rule.name << ' ' << p);
      const Point point{rule, {1000}, p};
      const Tree tree = run(point, 4);
      expect_close(numbers(tree, "distribution/log_probability"), exact_energy_law(point));
      EXPECT_FALSE(tree.has_attribute("distribution", "warnings"));
      if (rule.site_kind == SiteKind::spin) continue;
      expect_close(numbers(tree, "magnetization_distribution/log_probability"),
                   possible(theory::log_ferromagnet_law(*theory::solved_quench(point), 1000)));
    }
  }
}

TEST(RareEventTables, GiveTheRateFunctionAndTheMoments) {
  const bool slow = std::getenv("SPINJAM_SLOW") != nullptr;
  for (const Rule& rule : {cic(0.3), glauber(), kawasaki()}) {
    for (const double p : {0.001, 0.5, 1.0}) {
      SCOPED_TRACE(::testing::Message() << rule.name << ' ' << p);
      const bool is_cut_short = !slow && p == 1 && rule.site_kind == SiteKind::spin;
      const Point point{rule, {is_cut_short ? 100 : 200}, p};
      const Tree tree = run(point, 16, is_cut_short ? 0.25 : 1);
      testing::expect_no_nan(tree);
      const auto rows = testing::compare_rates(point, tree, 8);
      EXPECT_GT(rows.size(), 10);
      testing::expect_within_errors(rows);
      EXPECT_NEAR(tree.scalar("energy/scaled_variance"),
                  theory::scaled_energy_variance(*theory::solved_quench(point), point.chain),
                  6 * tree.scalar("energy/scaled_variance_error"));
      EXPECT_NEAR(tree.scalar("coverage/mean"), (1 - tree.scalar("energy/mean")) / 2, 1e-15);
      EXPECT_NEAR(tree.scalar("magnetization/mean"),
                  rule.site_kind == SiteKind::spin ? -tree.scalar("energy/mean") : 0, 1e-12);
    }
  }
}

TEST(RareEventTables, GiveTheRateFunctionOfAFerromagnetsMagnetization) {
  const Point point{glauber(), {400}, 0.25};
  const Tree tree = run(point, 16).branch("magnetization_rate_function");
  const auto log_mean = [&](Position sites, double lambda) {
    long double sum = 0;
    int up = 0;
    for (const long double log :
         theory::log_ferromagnet_law(*theory::solved_quench(point), sites)) {
      sum += std::exp(log + lambda * up++);
    }
    return static_cast<double>(std::log(sum));
  };
  const std::vector<double>& spins = numbers(tree, "magnetization");
  EXPECT_GT(spins.back(), 0.99);
  for (std::size_t i = 1; i < spins.size(); ++i) EXPECT_LT(spins[i] - spins[i - 1], 0.03);
  for (const std::size_t i : {spins.size() / 3, spins.size() / 2 + 5}) {
    const double lambda = numbers(tree, "lambda")[i];
    const double generating = (log_mean(240, lambda) - log_mean(120, lambda)) / 120;
    // Eight errors of 16 replicas: a false alarm in 10^6 seeds.
    EXPECT_NEAR(numbers(tree, "value")[i], lambda * (1 + spins[i]) / 2 - generating,
                8 * numbers(tree, "error")[i] + numbers(tree, "finite_size_error")[i]);
  }
}

TEST(RareEventTables, HaveCalibratedErrors) {
  // 95% is expected. Even if a run's values all stood or fell together, 360 runs would put it below
  // 90% once in 10^4 times, and above 99% about as rarely.
  double covered = 0;
  double values = 0;
  for (const Rule& rule : {cic(), glauber(), kawasaki()}) {
    for (const double p : {0.25, 0.5, 0.75}) {
      const std::vector<double> exact = exact_energy_law({rule, {60}, p});
      for (std::uint64_t seed = 0; seed < 40; ++seed) {
        const Tree tree = run({rule, {60}, p, seed}, 8).branch("distribution");
        ASSERT_EQ(numbers(tree, "log_probability").size(), exact.size());
        for (std::size_t i = 0; i < exact.size(); ++i, ++values) {
          covered += std::abs(numbers(tree, "log_probability")[i] - exact[i]) <
                     2 * numbers(tree, "log_probability_error")[i];
        }
      }
    }
  }
  EXPECT_GT(covered / values, 0.90);
  EXPECT_LT(covered / values, 0.99);
}

TEST(RareEventTables, DoNotHideWhatTheRouletteAllButAlwaysDrops) {
  // Eight errors of 16 replicas: a false alarm in 10^4 seeds over all these values.
  for (const Rule& rule : {cic(), glauber()}) {
    const Point point{rule, {60}, 1e-6};
    const Tree tree = run(point, 16).branch("distribution");
    const std::vector<double> exact = exact_energy_law(point);
    for (std::size_t i = 0; i < exact.size(); ++i) {
      EXPECT_NEAR(numbers(tree, "log_probability").at(i), exact[i],
                  8 * numbers(tree, "log_probability_error").at(i));
    }
  }
}

TEST(RareEventTables, GrowAnAsymmetricRuleFromItsEasierEnd) {
  for (const double asymmetry : {0.0, 1.0}) {
    const Point point{cic(asymmetry), {100}, 1};
    EXPECT_THAT(numbers(run(point, 1), "distribution/log_probability"),
                ::testing::Pointwise(::testing::DoubleNear(1e-9), exact_energy_law(point)));
  }
}

TEST(RareEventTables, SumToOne) {
  const Tree tree = run({kawasaki(), {80}, 0.9}, 2, 0.02);
  for (const std::string group : {"distribution", "magnetization_distribution"}) {
    double total = 0;
    for (const double log : numbers(tree, group + "/log_probability")) total += std::exp(log);
    EXPECT_NEAR(total, 1, 1e-12);
  }
}

TEST(RareEventTables, WarnWhenReplicasDisagree) {
  constexpr double unseen = -std::numeric_limits<double>::infinity();
  std::vector<ReplicaLaw> laws(4, {{-0.1, -30, unseen}, {unseen, -30, -0.1}});
  laws[2].energy = {-0.1, -10, -50};
  const Tree tree = rare_event_tables({cic(), {2}}, laws);
  testing::expect_no_nan(tree);
  EXPECT_THAT(tree.attribute<std::string>("distribution", "warnings"),
              HasSubstr("disagree on 2 of 3 values"));
  EXPECT_DOUBLE_EQ(tree.attribute<double>("distribution", "replica_disagreement"), 0.75);
  const std::vector<double>& errors = numbers(tree, "distribution/log_probability_error");
  EXPECT_GT(errors[1], 10);
  EXPECT_TRUE(std::isinf(errors[2]));
  EXPECT_THROW(rare_event_tables({cic(), {3}}, laws), InputError);
}

Rule fast_and_slow() {
  return {"fast and slow", {{"oo", "xo", 0.01}, {"ooo", "oxx", 1}, {"oo", "xx", 100}}};
}

Rule slow_pairs() { return {"slow", {{"ooo", "xox", 20}, {"oo", "xo", 0.06}}}; }

Rule parity() { return {"parity", {{"ooo", "xxo", 0.02}, {"oo", "xo", 0.003}, {"oo", "xx", 900}}}; }

/// Two or three moves of up to four sites, at rates from 1e-3 to 1e3.
Rule rule_of_unequal_rates(std::mt19937& random) {
  Rule rule{"random", {}};
  for (auto moves = 2 + random() % 2; moves > 0; --moves) {
    const std::size_t width = 2 + random() % 3;
    Move move{std::string(width, '.'), std::string(width, '.'),
              std::pow(10, static_cast<double>(random() % 61) / 10 - 3)};
    const std::size_t filled = random() % width;
    for (std::size_t i = 0; i < width; ++i) {
      if (i == filled || random() % 6 > 0) move.from[i] = move.to[i] = 'o';
      if (i == filled || (move.from[i] == 'o' && random() % 2 == 0)) move.to[i] = 'x';
    }
    if (random() % 4 == 0) move.unless.emplace_back(width, '.')[random() % width] = 'x';
    rule.moves.push_back(move);
  }
  return rule;
}

/// ln P by the number of empty sites, from the master equation.
std::vector<double> enumerated(const Point& point) {
  std::vector<double> law = testing::energy_law(
      testing::blocked_law(point.rule, point.chain, testing::initial_law(point.chain, point.p)));
  for (double& value : law) value = std::log(value);
  return law;
}

/// How the values of many tables lie about the truth.
struct Deviations {
  double values = 0;
  double covered = 0;  ///< By two errors.
  double infinite = 0;
  double squares = 0;

  /// Eight errors of 8 replicas are passed by one value in 10^4.5, and of 16 by one in 10^6.
  void add(const Tree& tree, const std::vector<double>& exact) {
    const auto& counts = tree.column<std::int64_t>("distribution/empty_sites");
    for (std::size_t i = 0; i < counts.size(); ++i, ++values) {
      const double deviation = numbers(tree, "distribution/log_probability")[i] - exact[counts[i]];
      const double error = numbers(tree, "distribution/log_probability_error")[i];
      EXPECT_LE(std::abs(deviation), 8 * error) << "at " << counts[i];
      covered += std::abs(deviation) <= 2 * error ? 1 : 0;
      infinite += std::isinf(error) ? 1 : 0;
      squares += deviation * deviation;
    }
  }
  [[nodiscard]] double rms() const { return std::sqrt(squares / values); }
};

TEST(RareEventTables, KeepTheBranchThatNeedsASlowMoveFirst) {
  const Point point{fast_and_slow(), {8}, 1};
  const Tree tree = run(point, 16);
  Deviations deviations;
  deviations.add(tree, enumerated(point));
  EXPECT_NEAR(numbers(tree, "distribution/log_probability").at(4), -19.81825, 0.01);
  EXPECT_LT(std::ranges::max(numbers(tree, "distribution/log_probability_error")), 0.01);
  EXPECT_FALSE(tree.has_attribute("distribution", "warnings"));
}

TEST(RareEventTables, MatchTheMasterEquationOfShortChainsAtAnyRates) {
  // With SPINJAM_SLOW=1, the chains reach 12 sites at the default effort and replicas.
  const bool slow = std::getenv("SPINJAM_SLOW") != nullptr;
  std::mt19937 random(1);
  Deviations deviations;
  for (int trial = 0; trial < (slow ? 60 : 20); ++trial) {
    SCOPED_TRACE(trial);
    const Point point{
        rule_of_unequal_rates(random), {(slow ? 10 : 7) + trial % 3}, trial % 4 == 3 ? 0.7 : 1};
    const std::vector<double> exact = enumerated(point);
    const Tree tree = slow ? run(point, 16) : run(point, 8, 0.1);
    EXPECT_EQ(numbers(tree, "distribution/log_probability").size(), possible(exact).size());
    deviations.add(tree, exact);
  }
  // Even if a rule's values stood or fell together, 20 rules would fall below 70% once in 10^4.5.
  EXPECT_GT(deviations.covered / deviations.values, slow ? 0.8 : 0.7);
  EXPECT_EQ(deviations.infinite, 0);
  RecordProperty("covered", std::to_string(deviations.covered / deviations.values));
  RecordProperty("rms", std::to_string(deviations.rms()));
}

TEST(RareEventTables, HoldOnLongerChainsWithUnequalRates) {
  Deviations deviations;
  for (const Rule& rule : {slow_pairs(), parity(), fast_and_slow()}) {
    SCOPED_TRACE(rule.name);
    const Point point{rule, {17}, 1};
    deviations.add(run(point, 8, 0.5), enumerated(point));
  }
  EXPECT_LT(deviations.infinite, 0.2 * deviations.values);
}

/// ln P by the number of empty sites, for an empty open chain whose moves each need a run of empty
/// sites. The first move cuts a gap into smaller ones, which then go their own ways.
std::vector<double> law_by_gaps(const Point& point) {
  using Law = std::vector<double>;
  const auto joined = [](const Law& first, const Law& second) {
    Law both(first.size() + second.size() - 1);
    for (std::size_t i = 0; i < first.size(); ++i) {
      for (std::size_t j = 0; j < second.size(); ++j) both[i + j] += first[i] * second[j];
    }
    return both;
  };
  std::vector<Law> gaps;
  for (std::size_t gap = 0; std::cmp_less_equal(gap, point.chain.sites); ++gap) {
    Law law(gap + 1);
    double total = 0;
    for (const Move& move : point.rule.moves) {
      for (std::size_t at = 0; at + move.to.size() <= gap; ++at, total += move.rate) {
        std::istringstream runs(std::string(gap, 'o').replace(at, move.to.size(), move.to));
        Law after = {move.rate};
        for (std::string own; std::getline(runs, own, 'x');)
          after = joined(after, gaps[own.size()]);
        for (std::size_t k = 0; k < after.size(); ++k) law[k] += after[k];
      }
    }
    if (total == 0) law[gap] = total = 1;
    for (double& value : law) value /= total;
    gaps.push_back(law);
  }
  for (double& value : gaps.back()) value = std::log(value);
  return gaps.back();
}

TEST(RareEventTables, HoldOnFortySitesWithUnequalRates) {
  if (std::getenv("SPINJAM_SLOW") == nullptr) GTEST_SKIP() << "set SPINJAM_SLOW=1";
  for (const Rule& rule : {cic(), slow_pairs(), parity()}) {
    SCOPED_TRACE(rule.name);
    Point point{rule, {40}, 1};
    point.rule.site_kind = SiteKind::bond;
    const Tree tree = run(point, 8);
    Deviations().add(tree, law_by_gaps(point));
    EXPECT_GE(std::ranges::count_if(numbers(tree, "distribution/log_probability_error"),
                                    [](double error) { return error < 1; }),
              7);
  }
}

TEST(RareEventTables, FollowTheLongRunsOfTheCic) {
  // The plain roulette gives ln P too low by up to 0.3 here, with errors that hide it.
  for (const Point& point : {Point{cic(), {100}, 1}, Point{cic(0.1), {60}, 0.995}}) {
    const Tree tree = run(point, 8, 0.5);
    Deviations deviations;
    deviations.add(tree, theory::log_energy_law(*theory::solved_quench(point), point.chain));
    EXPECT_EQ(deviations.values, exact_energy_law(point).size());
    EXPECT_LT(std::ranges::max(numbers(tree, "distribution/log_probability_error")), 0.06);
    EXPECT_FALSE(tree.has_attribute("distribution", "warnings"));
  }
}

TEST(RareEventTables, GiveNoErrorWhereEveryReplicaMayHaveLostABranch) {
  const Point point{cic(), {60}, 1};
  const std::vector<double> exact =
      theory::log_energy_law(*theory::solved_quench(point), point.chain);
  std::vector<ReplicaLaw> laws = grow({}, point, 8, 1);  // As release 1.0 grew them.
  const Tree old = rare_event_tables(point, laws);
  Deviations deviations;
  deviations.add(old, exact);
  EXPECT_GT(deviations.infinite, 0);
  EXPECT_LT(deviations.infinite, deviations.values / 2);
  EXPECT_THAT(old.attribute<std::string>("distribution", "warnings"), HasSubstr("Run it anew"));

  const std::vector<ReplicaLaw> fresh = grow({.stratified = true}, point, 2, 0.25);
  laws.insert(laws.end(), fresh.begin(), fresh.end());
  const Tree merged = rare_event_tables(point, laws);
  EXPECT_EQ(numbers(merged, "distribution/log_probability"),
            numbers(rare_event_tables(point, fresh), "distribution/log_probability"));
  EXPECT_THAT(merged.attribute<std::string>("distribution", "notes"), HasSubstr("8 replicas"));
}

TEST(RareEventTables, HaveHonestErrorsAtTheLeastEffort) {
  const Point point{cic(), {100}, 1};
  const Tree tree = rare_event_tables(point, grow({.stratified = true}, point, 8, least_effort));
  Deviations().add(tree, theory::log_energy_law(*theory::solved_quench(point), point.chain));
}

TEST(RareEventTables, HoldNoNaNAtTheEdgesOfTheParameters) {
  for (const Position sites : {1, 2, 5, 50}) {
    for (const double p : {0.0, 1e-300, 0.5, 1.0}) {
      for (const int replicas : {1, 2})
        testing::expect_no_nan(run({kawasaki(), {sites}, p}, replicas));
    }
  }
  EXPECT_TRUE(std::isinf(run({glauber(), {50}}, 1).scalar("energy/error")));
}

}  // namespace
}  // namespace spinjam
