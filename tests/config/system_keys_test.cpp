// The keys for lattices, particles, orientations, temperatures and the end of a run.

#include <algorithm>
#include <cmath>
#include <random>

#include "config/refusals.hpp"
#include "spinjam/config/joint_config.hpp"

namespace spinjam {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::Optional;
using testing::UnorderedElementsAre;
using Texts = std::vector<std::string>;

Config parse_keys(const std::string& keys) { return parse_config("{" + keys + "}", "a.yaml"); }
Point point_of(const std::string& keys) { return parse_keys(keys).points.at(0); }

Texts needs_of(const std::string& keys) {
  Texts patterns;
  for (const Move& move : point_of(keys).rule.moves) patterns.push_back(move.from);
  return patterns;
}

const std::string square = "lattice: square, width: 8, ";
const std::string triangular = "lattice: triangular, width: 8, ";
const std::string dimers = "lattice: square, model: {rods: 2}, ";

TEST(LatticeKeys, LengthAndSidesFollowWidthAndBoundaryUnlessGiven) {
  const Point plain = point_of(dimers + "width: 8, boundary: periodic");
  EXPECT_EQ(plain.lattice, (Lattice{LatticeKind::square, 8, Boundary::periodic}));
  EXPECT_EQ(plain.chain, (Chain{64, Boundary::periodic}));
  const Point strip = point_of(dimers + "width: 8, length: 1e6, boundary: periodic, sides: open");
  EXPECT_EQ(strip.lattice.sides, Boundary::open);
  EXPECT_EQ(strip.chain.sites, 8'000'000);
  EXPECT_EQ(point_of(dimers + "width: 8, sites: 80"), point_of(dimers + "width: 8, length: 10"));
}

TEST(LatticeKeys, ParticlesHaveTheirMovesAndStartEmpty) {
  EXPECT_THAT(needs_of("sites: 9, model: {rods: 3}"), ElementsAre("ooo"));
  EXPECT_THAT(needs_of(square + "model: {rods: 2}"), ElementsAre("oo", "o/o"));
  EXPECT_THAT(needs_of(square + "model: {rods: 1}"), ElementsAre("o"));
  EXPECT_THAT(needs_of(triangular + "model: {rods: 2}"),
              UnorderedElementsAre("oo", "o/o", ".o/o."));
  EXPECT_THAT(needs_of(square + "model: {squares: 2}"), ElementsAre("oo/oo"));
  EXPECT_THAT(needs_of(square + "model: {blockade: 1}"), ElementsAre(".o./ooo/.o."));
  EXPECT_THAT(needs_of(triangular + "model: {blockade: 1}"), ElementsAre(".oo/ooo/oo."));
  EXPECT_EQ(point_of(square + "model: {blockade: 1}").rule.beyond_ends, Beyond::empty);
  EXPECT_EQ(point_of(square + "model: {rods: 2}").p, 1);
  EXPECT_EQ(point_of(square + "model: {rods: 2}, p: 0.5").p, 0.5);
}

TEST(LatticeKeys, OrientationsAddEachDistinctImageOnce) {
  const auto images = [](const std::string& lattice, const std::string& from) {
    std::string to = from;
    std::ranges::replace(to, 'o', 'x');
    return needs_of(lattice + "model: {orientations: all, moves: {from: " + from + ", to: " + to +
                    "}}")
        .size();
  };
  // The fixed forms of the L-tromino and of the T, S, L and square tetrominoes.
  EXPECT_EQ(images(square, "oo/o."), 4);
  EXPECT_EQ(images(square, "ooo/.o."), 4);
  EXPECT_EQ(images(square, "oo./.oo"), 4);
  EXPECT_EQ(images(square, "ooo/o.."), 8);
  EXPECT_EQ(images(square, "oo/oo"), 1);
  EXPECT_EQ(images(triangular, "oo/o."), 2);  // triangles that point up and down
  EXPECT_EQ(images("sites: 9, ", "oo.o"), 2);
  EXPECT_EQ(point_of("sites: 9, model: {name: cic, orientations: all, moves: {from: oo, to: ox, "
                     "rate: 0.5}}"),
            point_of("sites: 9, model: cic"));
}

TEST(LatticeKeys, TheLargestPatternCanBeTyped) {
  std::string from(widest_pattern, 'o');
  for (int y = 1; y < widest_pattern; ++y) from += "/" + std::string(widest_pattern, 'o');
  std::string to = from;
  std::ranges::replace(to, 'o', 'x');
  const std::string moves = "moves: {from: " + from + ", to: " + to + "}}";
  EXPECT_EQ(point_of(square + "model: {" + moves).rule.moves,
            point_of(square + "model: {squares: 65}").rule.moves);
  EXPECT_THAT(refusal("{" + triangular + "model: {orientations: all, " + moves + "}"),
              tells({"", "a.yaml:1: model.orientations: ", "the limit is 65"}));
}

double rate_of(const Rule& rule, const std::string& from, const std::string& to) {
  double rate = 0;
  for (const Move& move : rule.moves) rate += move.from == from && move.to == to ? move.rate : 0;
  return rate;
}

TEST(TemperatureKeys, ReverseMovesObeyDetailedBalance) {
  const std::string rest = ", sites: 9, temperature: 0.5, until: 7";
  const Point east = point_of("model: cic, asymmetry: 0.25" + rest);
  EXPECT_THAT(east.until, Optional(7.0));
  EXPECT_NEAR(rate_of(east.rule, "ox", "oo"), 0.25 * std::exp(-4), 1e-16);
  EXPECT_NEAR(rate_of(east.rule, "xo", "oo"), 0.75 * std::exp(-4), 1e-16);
  const Rule flips = point_of("model: glauber, diffusion: 0.5" + rest).rule;
  EXPECT_NEAR(rate_of(flips, "xx", "oo"), std::exp(-8), 1e-17);
  EXPECT_EQ(rate_of(flips, "xo", "ox"), 0.5);
  EXPECT_EQ(rate_of(flips, "ox", "xo"), 0.5);
  const Rule swaps = point_of("model: kawasaki, diffusion: 1" + rest).rule;
  EXPECT_NEAR(rate_of(swaps, "xox", "ooo"), std::exp(-8), 1e-17);
  EXPECT_EQ(rate_of(swaps, "xoo", "oox"), 1);
  EXPECT_EQ(point_of("model: glauber, sites: 9, temperature: 0, diffusion: 0, until: blocked"),
            point_of("model: glauber, sites: 9"));
  EXPECT_EQ(
      rate_of(point_of("model: glauber, sites: 9, temperature: 5e-324, until: 1").rule, "xx", "oo"),
      0);
}

TEST(TimeRanges, GiveRoundTimesUpToTheirEnd) {
  const auto times = [](const std::string& range) {
    return parse_keys("model: cic, sites: 9, measure: {times: {" + range + "}}").measure.times;
  };
  EXPECT_THAT(times("from: 0, to: 0.35, step: 0.1"), ElementsAre(0, 0.1, 0.2, 0.3));
  EXPECT_THAT(times("from: 0.1, to: 100, per_decade: 1"), ElementsAre(0.1, 1, 10, 100));
  EXPECT_THAT(times("from: 1, to: 10, per_decade: 2"),
              ElementsAre(1, DoubleNear(std::sqrt(10), 1e-11), 10));
  EXPECT_EQ(times("from: 0.1, to: 1e6, per_decade: 10").size(), 71);
  EXPECT_EQ(times("from: 1, to: 1000, step: 1").size(), 1000);
  EXPECT_THAT(times("from: 2, to: 2, step: 1"), ElementsAre(2));
}

TEST(SystemKeys, AreRefusedWithTheirPlaceAndTheFix) {
  // clang-format off
  const std::vector<Case> cases = {
      {"model: cic, sites: 9, width: 3", "width: ", "add lattice: square"},
      {"model: cic, length: 9", "length: ", "for a chain give only sites"},
      {"model: cic, sites: 9, sweep: {sides: [open]}", "sweep.sides: ", "belongs to a lattice"},
      {"model: cic, lattice: square, width: 3", "model: ", "a model of chains"},
      {"model: {rods: 2}, lattice: sqare, width: 3", "lattice: ", "did you mean square?"},
      {"model: {rods: 2}, lattice: square, width: 3, sites: 10", "sites: ", "not a multiple of the width"},
      {"model: {rods: 2}, lattice: square, width: 3, sites: 9, length: 3", "sites: ", "keep one"},
      {"model: {rods: 2}, lattice: square, width: 1e8", "width: ", "a length of at most 10000000"},
      {"model: {rods: 4}, lattice: square, width: 3, length: 9, sides: periodic", "width: ", "at least 4"},
      {"model: {rods: 4}, sites: 3, boundary: periodic", "sites: ", "at least 4"},
      {"model: {rods: 66}, sites: 99", "model.rods: ", "from 1 to 65"},
      {"model: {rods: 2, name: a}, sites: 9", "model.name: ", "cannot go with rods"},
      {"model: {squares: 2}, lattice: triangular, width: 4", "model.squares: ", "use lattice: square"},
      {"model: {moves: {from: o/o, to: x/x}}, sites: 9", "model.moves.from: ", "add lattice: square"},
      {"model: {moves: {from: oo/o, to: xx/x}}, lattice: square, width: 4", "model.moves: ", "ragged"},
      {"model: {moves: {from: o, to: x}, sites_are: bonds}, lattice: square, width: 4", "model.sites_are: ", "belongs to chains"},
      {"model: {name: cic, orientations: all, moves: [{from: oo, to: ox}, {from: oo, to: xo, rate: 0}]}, sites: 9", "model.name: ", "another name"},
      {"model: {rods: 2}, lattice: square, width: 4, initial: ox/o", "initial: ", "ragged"},
      {"model: {rods: 2}, sites: 9, temperature: 1, until: 1", "temperature: ", "rods-2 has no temperature"},
      {"model: cic, sites: 9, diffusion: 1, until: 1", "diffusion: ", "only glauber and kawasaki"},
      {"model: cic, sites: 9, T: 1", "T: ", "did you mean temperature?"},
      {"model: cic, sites: 9, until: -1", "until: ", "blocked or a number from 0"},
      {"model: cic, sites: 9, measure: {times: {from: 1, to: 9}}", "measure.times: ", "per_decade"},
      {"model: cic, sites: 9, measure: {times: {from: 0, to: 9, per_decade: 1}}", "measure.times.from: ", "cannot start at 0"},
      {"model: cic, sites: 9, measure: {times: {from: 9, to: 1, step: 1}}", "measure.times.to: ", "swap them"},
      {"model: cic, sites: 9, measure: {times: {from: 0, to: 1000, step: 1}}", "measure.times.step: ", "more than 1000 times"},
      {"model: cic, sites: 9, measure: {times: {from: 1e15, to: 1.0000001e15, step: 1}}", "measure.times.step: ", "12 digits"},
  };
  // clang-format on
  for (const Case& bad : cases) {
    const std::string place = std::string("a.yaml:1: ") + bad.place;
    EXPECT_THAT(refusal(std::string("{") + bad.input + "}"),
                tells({"", place.c_str(), bad.advice}));
  }
  for (const char* keys :
       {"model: cic, temperature: 1", "model: cic, temperature: 1e-9",
        "model: glauber, sweep: {diffusion: [0, 1]}", "model: {moves: {from: xo, to: ox}}"}) {
    EXPECT_THAT(refusal(std::string("{sites: 9, ") + keys + "}"),
                tells({"", "a.yaml: until: ", "is missing"}));
  }
  EXPECT_THAT(refusal("{model: {rods: 2}, lattice: square, sites: 9}"),
              tells({"", "a.yaml: width: ", "is missing"}));
}

TEST(SystemKeys, APointIsTheSameAloneOrInASweep) {
  EXPECT_THAT(
      parse_keys(dimers + "sweep: {width: [4, 6], boundary: [open, periodic]}").points,
      ElementsAre(point_of(dimers + "width: 4"), point_of(dimers + "width: 4, boundary: periodic"),
                  point_of(dimers + "width: 6"),
                  point_of(dimers + "width: 6, boundary: periodic")));
  const std::string rest = "sites: 9, until: 1, ";
  EXPECT_THAT(
      parse_keys(rest + "diffusion: 1, sweep: {temperature: [0, 2], model: [cic, glauber]}").points,
      ElementsAre(point_of(rest + "model: cic"), point_of(rest + "model: glauber, diffusion: 1"),
                  point_of(rest + "model: cic, temperature: 2"),
                  point_of(rest + "model: glauber, diffusion: 1, temperature: 2")));
}

/// A valid config on a lattice, or of a chain at a temperature. Each key is left out, set or swept.
Config random_config(std::mt19937_64& random, bool on_lattice) {
  Texts overrides;
  const auto choose = [&](const std::string& key, Texts values, bool is_required = false) {
    std::ranges::shuffle(values, random);
    const auto way = random() % (is_required ? 2 : 3);
    if (way == 0) overrides.push_back(key + "=" + values[0]);
    if (way == 1) overrides.push_back("sweep." + key + "=[" + values[0] + ", " + values[1] + "]");
  };
  choose("p", {"1", "0.5", "0.00001"});
  choose("boundary", {"open", "periodic"});
  if (on_lattice) {
    choose("model",
           {"{rods: 2}", "{blockade: 1}", "{moves: {from: xo, to: ox}}",
            "{name: L, orientations: all, moves: {from: oo/o., to: xx/x., unless: ../.x}}"},
           true);
    choose("width", {"4", "6", "12"}, true);
    choose("sides", {"open", "periodic"});
    random() % 2 == 0 ? choose("length", {"4", "6", "1e9"}) : choose("sites", {"48", "144"});
  } else {
    overrides.emplace_back(random() % 2 == 0 ? "model=glauber" : "sweep.model=[cic, kawasaki]");
    choose("sites", {"4", "1e9"}, true);
    choose("temperature", {"0", "1e-9", "2e-9", "1/3"});
    choose("diffusion", {"0", "0.5", "1e-7"});
  }
  std::ranges::shuffle(overrides, random);
  return parse_config(std::string(on_lattice ? "lattice: triangular\n" : "") +
                          "until: 1e17\nmeasure: {times: {from: 1e-7, to: 9, per_decade: 1}}",
                      "a.yaml", overrides);
}

TEST(SystemKeys, TheResolvedConfigParsesBackToAnEqualOne) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 400; ++trial) {
    const Config config = random_config(random, trial % 2 == 0);
    const std::string text = resolved_yaml(config);
    ASSERT_TRUE(parse_config(text, "b.yaml") == config) << text;
  }
}

TEST(JointConfig, HoldsEveryPointOfTheConfigsThatItJoins) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 300; ++trial) {
    const Config first = random_config(random, trial % 2 == 0);
    const Config second = random_config(random, trial % 2 == 0);
    SCOPED_TRACE(resolved_yaml(first) + "\n" + resolved_yaml(second));
    ASSERT_EQ(misfit(first, second), std::nullopt);
    const std::vector<const Config*> both = {&first, &second};
    const Config joint = joint_config(both);
    ASSERT_TRUE(parse_config(resolved_yaml(joint), "b.yaml") == joint);
    for (const Config* own : both) {
      const std::vector<std::size_t> places = places_in(joint, *own);
      for (std::size_t i = 0; i < places.size(); ++i) {
        ASSERT_TRUE(joint.points.at(places[i]) == own->points[i]);
      }
    }
    ASSERT_TRUE(joint_config(std::vector{&first, &first}) == first);
  }
}

TEST(JointConfig, SquaresOfSeveralWidthsMakeOneAxis) {
  const Config small = parse_keys(dimers + "width: 4");
  const Config large = parse_keys(dimers + "width: 8");
  EXPECT_EQ(joint_config(std::vector{&small, &large}),
            parse_keys(dimers + "sweep: {width: [4, 8]}"));
  EXPECT_EQ(misfit(small, parse_keys(triangular + "model: {rods: 2}")),
            "lattice: square versus triangular");
  EXPECT_EQ(misfit(small, parse_keys(dimers + "width: 4, until: 2")), std::nullopt);
  EXPECT_EQ(misfit(small, parse_keys(dimers + "width: 4, initial: ox")),
            "initial: random versus {pattern: \"ox\"}");
}

}  // namespace
}  // namespace spinjam
