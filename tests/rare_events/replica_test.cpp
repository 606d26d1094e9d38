#include "spinjam/rare_events/replica.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <limits>
#include <random>

#include "spinjam/model/error.hpp"
#include "spinjam/rare_events/hard_cases.hpp"
#include "support/enumeration.hpp"

namespace spinjam {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

constexpr Approach plain = {};
constexpr Approach stratified = {.stratified = true};

ReplicaLaw finish(Replica replica) {
  while (!replica.done()) replica.advance();
  return replica.result();
}

ReplicaLaw run(const Point& point, std::uint64_t index = 0, double effort = 1) {
  return finish({point, index, effort});
}

Rule riviera() { return {"riviera", {{"..o..", "..x..", 1, {"xx...", ".x.x.", "...xx"}}}}; }

Rule fast_and_slow() {
  return {"fast and slow", {{"oo", "xo", 0.01}, {"ooo", "oxx", 1}, {"oo", "xx", 100}}};
}

Rule mixture() { return {"mixture", {{"ooo", "xxx", 2.5}, {"oo", "xx", 0.3}}}; }

Rule random_rule(std::mt19937& random) {
  Rule rule{"random", {}};
  rule.site_kind = random() % 2 == 0 ? SiteKind::spin : SiteKind::bond;
  rule.beyond_ends = random() % 2 == 0 ? Beyond::empty : Beyond::occupied;
  for (auto moves = 1 + random() % 3; moves > 0; --moves) {
    const std::size_t width = 1 + random() % 5;
    Move move{std::string(width, '.'), std::string(width, '.'), 0.5 * (1 + random() % 4)};
    const std::size_t filled = random() % width;
    for (std::size_t i = 0; i < width; ++i) {
      if (i == filled || random() % 2 == 0) move.from[i] = 'o';
      if (i == filled || (move.from[i] == 'o' && random() % 2 == 0)) move.to[i] = 'x';
    }
    for (auto patterns = random() % 3; patterns > 0; --patterns) {
      std::string& pattern = move.unless.emplace_back(width, '.');
      for (int marks = 0; marks < 2; ++marks) pattern[random() % width] = 'x';
    }
    rule.moves.push_back(move);
    if (random() % 4 == 0) {  // A second outcome of the same clock.
      move.to = std::string(width, '.');
      move.to[move.from.rfind('o')] = 'x';
      rule.moves.push_back(move);
    }
  }
  return rule;
}

struct ExactLaws {
  std::vector<double> energy;
  std::vector<double> magnetization;
};

ExactLaws enumerate(const Point& point) {
  const testing::Law law =
      testing::blocked_law(point.rule, point.chain, testing::initial_law(point.chain, point.p));
  ExactLaws laws{testing::energy_law(law), std::vector<double>(point.spins() + 1)};
  for (std::uint32_t state = 0; state < law.size(); ++state) {
    if (point.rule.site_kind == SiteKind::spin) {
      laws.magnetization[point.spins() - std::popcount(state)] += law[state];
      continue;
    }
    int up = 1;
    for (int bonds = 1; bonds <= point.chain.sites; ++bonds) {
      up += std::popcount(state & ((1U << bonds) - 1)) % 2 == 0 ? 1 : 0;
    }
    laws.magnetization[up] += law[state] / 2;
    laws.magnetization[point.spins() - up] += law[state] / 2;
  }
  return laws;
}

void expect_equal(const std::vector<double>& logs, const std::vector<double>& exact) {
  ASSERT_EQ(logs.size(), exact.size());
  for (std::size_t k = 0; k < exact.size(); ++k) {
    EXPECT_NEAR(std::exp(logs[k]), exact[k], 1e-11 * exact[k]) << "at " << k;
  }
}

/// With room for every future there is no roulette, and nothing but rounding is left.
void expect_exact(const Point& point) {
  const ExactLaws exact = enumerate(point);
  for (const Approach& approach : {plain, stratified}) {
    const ReplicaLaw law = finish({approach, point, 0, 10'000});
    expect_equal(law.energy, exact.energy);
    expect_equal(law.magnetization, exact.magnetization);
  }
}

TEST(Replica, FollowsEveryFutureOfAShortChain) {
  for (const Rule& rule : {cic(), cic(0), cic(0.2), glauber(), kawasaki(), riviera(), mixture()}) {
    for (const double p : {0.0, 1e-6, 0.3, 1.0}) {
      for (const Position sites : {1, 2, 3, 9}) {
        SCOPED_TRACE(::testing::Message() << rule.name << ", p " << p << ", sites " << sites);
        expect_exact({rule, {sites}, p});
      }
    }
  }
}

TEST(Replica, MatchesEnumerationForRandomRules) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 1000; ++trial) {
    SCOPED_TRACE(trial);
    const Rule rule = random_rule(random);
    // The orders of the clocks grow factorially in number.
    const Position sites = std::max<Position>(2, 9 / std::ssize(rule.moves));
    expect_exact({rule, {sites}, trial % 3 == 0 ? 1 : 0.7});
  }
}

TEST(Replica, MergesOnlyFrontiersThatHaveOneFuture) {
  // These chains are long enough for many hidden attempts. Those with too many futures are skipped.
  std::mt19937 random(2);
  int followed = 0;
  for (int trial = 0; trial < 150; ++trial) {
    SCOPED_TRACE(trial);
    Point point{random_rule(random), {8}, trial % 2 == 0 ? 1 : 0.7};
    point.rule.moves.resize(std::min<std::size_t>(point.rule.moves.size(), 2));
    const ReplicaLaw law = finish({stratified, point, 0, 0.2});
    if (law.grain > 0 || law != finish({stratified, point, 1, 0.2})) continue;
    ++followed;
    const ExactLaws exact = enumerate(point);
    expect_equal(law.energy, exact.energy);
    expect_equal(law.magnetization, exact.magnetization);
  }
  EXPECT_GT(followed, 50);
}

TEST(Scout, StratifiesOnlyWhereThePlainRouletteLosesBranches) {
  for (const Point& point :
       {Point{cic(), {1000}, 0.95}, Point{glauber(), {1000}, 1}, Point{kawasaki(), {20}, 1},
        Point{kawasaki(), {1000}, 1}, Point{{"rods", {{"oooo", "xxxx"}}}, {40}, 1},
        Point{riviera(), {60}, 0.75}, Point{fast_and_slow(), {30}, 0.5},
        Point{fast_and_slow(), {4}, 1}, Point{cic(0), {1000}, 1}}) {
    EXPECT_FALSE(approach_for(point, 1).stratified) << point.rule.name << point.chain.sites;
  }
  for (const Point& point : {Point{cic(), {1000}, 1}, Point{cic(), {30}, 1},
                             Point{fast_and_slow(), {8}, 1}, Point{fast_and_slow(), {50}, 0.99}}) {
    EXPECT_TRUE(approach_for(point, 1).stratified) << point.rule.name << point.chain.sites;
  }
}

TEST(Scout, JudgesARuleAsItWasTypedSoThatSeedsKeepTheirReplicas) {
  const auto is_hard = [](const std::vector<Move>& moves, Position sites, double longest_run) {
    return hard_cases({{"typed", moves}, {sites}, 1}, longest_run).any();
  };
  EXPECT_FALSE(is_hard({{"oo", "xx"}}, 10, 0));
  EXPECT_TRUE(is_hard({{"oo.", "xx."}}, 10, 0));
  EXPECT_TRUE(is_hard({{"oo", "xx", 1, {"x."}}}, 10, 0));
  EXPECT_TRUE(is_hard({{"oo", "xo"}}, 1000, 30));
  EXPECT_FALSE(is_hard({{"oo.", "xo."}}, 1000, 30));
}

TEST(Replica, ShorterLawsAreThoseOfShorterChains) {
  const ReplicaLaw law = run({riviera(), {10}, 0.9}, 0, 1000);
  ASSERT_EQ(law.shorter_energy.size(), 2);
  for (const std::vector<double>& shorter : law.shorter_energy) {
    expect_equal(shorter, enumerate({riviera(), {std::ssize(shorter) - 1}, 0.9}).energy);
  }
}

TEST(Replica, IsUnbiasedWhenThePopulationIsFarTooSmall) {
  // About 50 means of many replicas, within 5 standard errors: a false alarm in 10^4 seeds.
  for (const auto& [rule, approach] : {std::pair{cic(0.3), plain},
                                       {kawasaki(), plain},
                                       {riviera(), plain},
                                       {mixture(), plain},
                                       {cic(0.3), stratified},
                                       {mixture(), stratified}}) {
    const int replicas = approach.stratified ? 500 : 1500;
    const Point point{rule, {12}, 0.8};
    const std::vector<double> exact = enumerate(point).energy;
    std::vector<double> sums(exact.size());
    std::vector<double> squares(exact.size());
    for (int index = 0; index < replicas; ++index) {
      const double effort = approach.stratified ? least_effort : 0.02;
      const ReplicaLaw law = finish(Replica(approach, point, index, effort));
      for (std::size_t k = 0; k < exact.size(); ++k) {
        const double deviation = std::exp(law.energy[k]) - exact[k];
        sums[k] += deviation;
        squares[k] += deviation * deviation;
      }
    }
    for (std::size_t k = 0; k < exact.size(); ++k) {
      EXPECT_LE(std::abs(sums[k]), 5 * std::sqrt(squares[k]) + 1e-11 * replicas * exact[k])
          << rule.name << " at " << k;
    }
  }
}

TEST(Replica, HoldsProbabilitiesFarBelowTheSmallestDouble) {
  // The CIC ends with every other site empty, both ends included, only if it starts so, up to
  // terms of relative order N p.
  constexpr double p = 1e-40;
  const ReplicaLaw law = run({cic(), {401}, p});
  EXPECT_NEAR(law.energy[201], 201 * std::log(p), 1e-9);
  EXPECT_EQ(law.energy[202], -std::numeric_limits<double>::infinity());
}

TEST(Replica, GivesTheSameBitsAfterASaveAtEveryStep) {
  for (const Approach& approach : {plain, stratified}) {
    for (const Rule& rule : {cic(), kawasaki(), riviera(), mixture()}) {
      const Point point{rule, {50}, 0.8};
      Replica replica(approach, point, 3, 0.05);
      while (!replica.done()) {
        const double before = replica.progress();
        replica.step();
        replica = Replica(approach, point, 3, 0.05, replica.save());
        EXPECT_GE(replica.progress(), before);
      }
      EXPECT_EQ(replica.progress(), 1);
      EXPECT_EQ(ReplicaLaw::from_words(replica.result().to_words()),
                finish({approach, point, 3, 0.05}));
      EXPECT_NE(replica.result(), finish({approach, point, 4, 0.05}));
    }
  }
}

TEST(Replica, StartsAgainIfFormat1SavedItInAHardCase) {
  const Point point{cic(), {40}, 1};
  Replica old(plain, point, 0, 0.1);
  for (int site = 0; site < 30; ++site) old.advance();
  std::vector<std::uint64_t> words = old.save();
  EXPECT_THROW(Replica(point, 0, 0.1, words), InputError);
  words[1] = 1;  // The form in which it was saved.
  EXPECT_EQ(finish({point, 0, 0.1, words}), run(point, 0, 0.1));
}

TEST(Replica, RefusesWordsThatAreNotItsOwn) {
  const Point point{kawasaki(), {30}};
  Replica replica(point, 0, 1);
  for (int site = 0; site < 6; ++site) replica.advance();
  const std::vector<std::uint64_t> words = replica.save();
  EXPECT_THROW(Replica(point, 1, 1, words), InputError);
  EXPECT_THROW(Replica(point, 0, 2, words), InputError);
  for (std::size_t size = 0; size < words.size(); ++size) {
    EXPECT_THROW(Replica(point, 0, 1, std::span(words).first(size)), InputError);
  }
  EXPECT_THROW(ReplicaLaw::from_words(words), InputError);
}

TEST(RareEvents, SayWhatTheyCannotDo) {
  const auto refuses = [](const Point& point, const Observables& measure, double effort,
                          const std::string& words) {
    EXPECT_THAT([&] { check_rare_events(point, measure, effort); },
                ThrowsMessage<InputError>(HasSubstr(words)));
  };
  const Point point{glauber(), {100}};
  refuses({glauber(), {100, Boundary::periodic}}, {}, 1, "boundary: open");
  refuses({glauber(), {most_rare_event_sites + 1}}, {}, 1, "100000 or fewer");
  refuses({glauber(), {100}, 0.5, 1, {"ox", "", ""}}, {}, 1, "remove initial");
  refuses({glauber(), {100}, 0.5, 1, {}, Tapping{0.1, 5}}, {}, 1, "cannot tap");
  refuses(point, {.correlations = 4}, 1, "remove measure");
  refuses(point, {.more = {{"number_variance", {4}}}}, 1, "remove measure.number_variance");
  refuses({.rule = glauber(), .chain = {100}, .lattice = {LatticeKind::square, 10}}, {}, 1,
          "square lattice");
  refuses({.rule = glauber(), .chain = {100}, .until = 2}, {}, 1, "remove until");
  refuses({at_temperature(glauber(), 1, 0), {100}}, {}, 1, "temperature");
  refuses({{"growth", {{"xo", "xx"}}}, {100}}, {}, 1, "must stay blocked");
  refuses(point, {}, 0, "0.001 to 1e6");
  refuses(point, {}, 2e6, "0.001 to 1e6");
}

TEST(RareEvents, RunAtBothEndsOfTheRangeOfEffort) {
  for (const double effort : {least_effort, most_effort}) {
    EXPECT_NEAR(run({glauber(), {30}}, 0, effort).energy[6], run({glauber(), {30}}).energy[6], 1);
  }
}

}  // namespace
}  // namespace spinjam
