// Parameters, formulas, the named models, and sweeps over any number.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "config/refusals.hpp"
#include "spinjam/config/joint_config.hpp"
#include "spinjam/config/named_models.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/key.hpp"
#include "spinjam/tables/attributes.hpp"

namespace spinjam {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

Config config_of(const std::string& keys) { return parse_config("{" + keys + "}", "a.yaml"); }

const std::string on_a_torus = ", lattice: square, width: 8, boundary: periodic, until: 1";

/// The value of a formula of a = 0.3, through the one key that takes any number.
double value_of_formula(const std::string& formula) {
  return config_of(fmt::format("model: {{moves: {{from: o, to: x, rate: a}}, energy: {{field: "
                               "\"{}\"}}}}, parameters: {{a: 0.3}}, sites: 4",
                               formula))
      .points[0]
      .rule.energy.field;
}

TEST(Formula, OperatorsBindAsInMathematics) {
  const std::vector<std::pair<std::string, double>> exact = {
      {"1 + 2*3", 7},
      {"2^3^2", 512},
      {"-2^2", -4},
      {"2^-2", 0.25},
      {"(-2)^3", -8},
      {"2*-3", -6},
      {"8/4/2 + 0", 1},
      {"1 - 2 - 3", -4},
      {"1 < 2 == 1", 1},
      {"1 || 0 && 0", 1},
      {"a<-1", 0},
      {"2 >= 2 && 1 != 2", 1},
      {"0 ? 1 : 0 ? 2 : 3", 3},
      {"1 > 0 ? 1 + 1 : 5", 2},
      {"0^0", 1},
      {"min(3, 1 ? 2 : 0, 4) + max(1, 5)", 7},
      {"abs(-a)", 0.3},
      {"sqrt(16)", 4},
      {"1e-3*1e3", 1},
      {"heat_bath(1, 0)", 0},
      {"heat_bath(0, 0)", 0.5},
      {"heat_bath(-1, 0)", 1},
      {"metropolis(1, 0)", 0},
      {"metropolis(0, 0)", 1},
      {"metropolis(-4, 2)", 1}};
  for (const auto& [text, value] : exact) EXPECT_EQ(value_of_formula(text), value) << text;
}

TEST(Formula, FunctionsAgreeWithTheCLibrary) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 40; ++trial) {
    const double x = std::exp(std::uniform_real_distribution(-12.0, 3.0)(random));
    const std::vector<std::pair<std::string, double>> values = {
        {"exp(-{})", std::exp(-x)},
        {"log({})", std::log(x)},
        {"tanh(-{})", -std::tanh(x)},
        {"{}^a", std::pow(x, 0.3)},
        {"metropolis({}, 2)", std::exp(-x / 2)},
        {"heat_bath({}, 2)", 1 / (1 + std::exp(x / 2))}};
    for (const auto& [text, value] : values) {
      const std::string formula = fmt::format(fmt::runtime(text), x);
      EXPECT_NEAR(value_of_formula(formula), value, 2e-15 * std::abs(value)) << formula;
    }
  }
}

TEST(Formula, AMistypedOneIsReadOrRefusedInOneLine) {
  constexpr std::string_view keys = " ()?:,+-*/^<>=!&|.e1na_#{$";
  std::mt19937 random(2);
  for (int trial = 0; trial < 1500; ++trial) {
    std::string text = "2*n > z ? min(1, a^2) : heat_bath(-a, 1e-1)";
    for (int slip = 0; slip <= trial % 4; ++slip) {
      const std::size_t at = random() % text.size();
      const std::size_t dropped = random() % 4;
      text.replace(at, dropped, 1, keys[random() % keys.size()]);
    }
    const std::string message = refusal(
        "{sites: 9, parameters: {a: 1}, model: {moves: {from: o, to: x, rate: \"" + text + "\"}}}");
    if (message == "no error") continue;
    ASSERT_THAT(message, tells({"", "a.yaml:1: ", ""})) << text;
  }
}

TEST(Formula, BadInputIsRefusedWithItsPlaceAndTheFix) {
  const auto flip = [](const std::string& rate, const std::string& more = "") {
    return fmt::format("{{model: {{moves: {{from: o, to: x, rate: \"{}\"}}}}, sites: 9{}}}", rate,
                       more);
  };
  const auto expect = [](const std::string& text, const std::string& key, const char* advice) {
    const std::string place = "a.yaml:1: " + key + ": ";
    EXPECT_THAT(refusal(text), tells({"", place.c_str(), advice}));
  };
  const std::string rate = "model.moves.rate";
  expect(flip("1 +"), rate, "ends too soon");
  expect(flip("sin(n)"), rate, "exp, log");
  expect(flip("n**2"), rate, "a^b");
  expect(flip("1, n"), rate, "comma");
  expect(flip("n" + std::string(1000, ' ') + "+ 1"), rate, "too long");
  expect(flip(std::string(40, '(') + "n" + std::string(40, ')')), rate, "too deep");
  expect(flip("noise"), rate, "add parameters: {noise: VALUE}");
  expect(flip("nose", ", parameters: {noise: 1}"), rate, "did you mean noise?");
  expect(flip("1/temperature"), rate, "add temperature: VALUE");
  expect(flip("1 - a*n", ", parameters: {a: 0.75}"), rate,
         "negative, -0.5, at n = 2, with a = 0.75");
  expect(flip("1/n"), rate, "is not finite, at n = 0");
  expect(flip("m"), rate, "changes only one");
  expect(flip("n", ", parameters: {a: 1}"), "parameters.a", "unused");
  expect(flip("n", ", sweep: {a: [1, 2]}"), "sweep.a", "unused");
  expect(flip("n", ", parameters: {n: 1}"), "parameters.n", "another name");
  expect(flip("n", ", parameters: {sites: 1}"), "parameters.sites", "another name");
  expect(flip("n", ", temperature: 1"), "temperature", "has no temperature");
  expect(flip("n", ", p: a, parameters: {a: 2}"), "p", "from 0 to 1");
  expect(flip("n", ", initial: equilibrium"), "initial", "no known equilibrium");
  expect("{model: ising" + on_a_torus + "}", "model", "add temperature: VALUE");
  expect("{model: contact" + on_a_torus + "}", "model", "add parameters: {infection: VALUE}");
  expect("{model: contact, infection: 2" + on_a_torus + "}", "infection", "parameters: {infection");
  expect("{model: contact, parameters: {infection: -1}" + on_a_torus + "}", "parameters.infection",
         "at n = 1");
  expect("{model: ising, temperature: critical, sites: 9, until: 1}", "temperature",
         "give a number");
  expect("{model: cic, temperature: critical, sites: 9, until: 1}", "temperature", "give a number");
  expect("{model: exclusion, parameters: {injection: 1}" + on_a_torus + "}", "boundary",
         "has none");
  expect("{model: exclusion, parameters: {forward: 0}" + on_a_torus + "}", "model",
         "every rate is 0");
  expect("{model: ising, temperature: 1, sites: 2, boundary: periodic, until: 1}", "sites",
         "least 3");
  expect("{model: cic, sites: 9, sweep: {tapping.cycls: [1]}}", "sweep.tapping.cycls",
         "tapping.cycles?");
}

TEST(Formula, ARateIsCheckedOnlyWhereItCanOccur) {
  const std::string rule = "model: {beyond_ends: absent, moves: {from: o, to: x, rate: n/z}}";
  EXPECT_EQ(config_of(rule + ", sites: 2").points[0].rule.moves[0].rates({1, 1}), 1);
  EXPECT_THAT(refusal("{" + rule + ", sites: 1}"), HasSubstr("at n = 0, z = 0"));
  EXPECT_EQ(refusal("{model: {moves: {from: xo, to: xx, rate: 1/n}}, sites: 9}"), "no error");
}

TEST(Formula, ImagesKeepTheRolesOfTheTwoSites) {
  const auto compiled = [](const std::string& move, const char* lattice) {
    return CompiledRule(config_of(fmt::format("model: {{orientations: all, moves: {}}}, lattice: "
                                              "{}, width: 8, until: 1",
                                              move, lattice))
                            .points[0]);
  };
  for (const char* move :
       {"{from: xo, to: ox, rate: 1 + n + 10*m}", "{from: .x/o., to: .o/x., rate: 1 + n + 10*m}"}) {
    const CompiledRule rule = compiled(move, "triangular");
    ASSERT_EQ(rule.moves().size(), 6);
    for (const CompiledMove& hop : rule.moves()) {
      const bool particle_is_first = hop.stencil.empties[0] == hop.writes[0];
      EXPECT_EQ(hop.rates({2, 5}, {3, 5}), particle_is_first ? 33 : 24) << move;
    }
  }
  const CompiledRule symmetric = compiled("{from: oo, to: xx, rate: 0.1*n*m*0.7}", "square");
  EXPECT_EQ(symmetric.moves().size(), 2);
  const CompiledRule lopsided = compiled("{from: oo, to: xx, rate: n}", "square");
  EXPECT_EQ(lopsided.moves().size(), 4);
}

TEST(NamedModels, EachFileRunsAndEqualsItsName) {
  for (const NamedModel& model : named_models()) {
    const std::string text(model.text);
    const Config typed = parse_config(text, "a.yaml");
    const Config named = parse_config(text, "a.yaml", {fmt::format("model={}", model.name)});
    EXPECT_EQ(named.points[0].rule.name, model.name);
    EXPECT_EQ(key_of(named.points[0]), key_of(typed.points[0])) << model.name;
    EXPECT_THAT(rule_warnings(typed), IsEmpty());
    for (const Config& config : {typed, named}) {
      EXPECT_EQ(parse_config(resolved_yaml(config), "a.yaml"), config) << resolved_yaml(config);
    }
  }
  for (const char* chain : {"cic", "glauber", "kawasaki"}) {
    EXPECT_EQ(key_of(parse_config(model_config(chain), "a.yaml").points[0]),
              key_of(config_of(fmt::format("model: {}, sites: 1e6", chain)).points[0]));
  }
}

TEST(NamedModels, StartsAndCriticalPointsHaveTheirValues) {
  const auto first = [](const std::string& keys) { return config_of(keys).points[0]; };
  EXPECT_NEAR(
      first("model: ising, temperature: critical" + on_a_torus).parameters.at("temperature"),
      2.269185314213022, 1e-15);
  EXPECT_EQ(first("model: contact, parameters: {infection: 2}" + on_a_torus).p, 0);
  EXPECT_NEAR(first("model: east, temperature: 1, initial: equilibrium" + on_a_torus).p,
              0.268941421369995, 1e-15);
  EXPECT_NEAR(first("model: cic, temperature: 2, initial: equilibrium, sites: 9, until: 1").p,
              0.268941421369995, 1e-15);
  EXPECT_EQ(first("model: kob-andersen, p: 0.2, initial: equilibrium" + on_a_torus).p, 0.2);
}

/// Sweeps that each have two points along the axis `key`.
struct SweptCase {
  std::string rest;
  std::string key;
  std::string first;
  std::string second;
};

const std::vector<SweptCase> swept_cases = {
    {"model: ising" + on_a_torus, "temperature", "2", "critical"},
    {"model: ising, temperature: 1" + on_a_torus, "field", "-0.5", "0"},
    {"model: east, initial: equilibrium" + on_a_torus, "temperature", "0", "1"},
    {"model: cic, sites: 9, temperature: 1", "until", "1", "2"},
    {"model: cic, sites: 9, p: a/2", "a", "1", "2"},
    {"model: {moves: {from: o, to: x, rate: diffusion*n}}, sites: 9, parameters: {diffusion: 3}",
     "diffusion", "1", "2"},
    {"model: {rods: 2}, sites: 9", "model.rods", "2", "3"},
    {"model: {moves: [{from: o, to: x}, {from: oo, to: xx}]}, sites: 9", "model.moves.1.rate", "1",
     "2"},
    {"model: cic, sites: 9, tapping: {cycles: 4}", "tapping.flip_probability", "0.1", "0.2"},
    {"model: cic, sites: 9, tapping: {flip_probability: 0.1}", "tapping.cycles", "4", "8"},
    {"model: cic, sites: 9", "seed", "4", "8"}};

TEST(Sweep, AnyNumberGivesThePointsOfSingleRunsAndMerges) {
  for (const SweptCase& own : swept_cases) {
    SCOPED_TRACE(own.key);
    const auto swept = [&](const std::string& values) {
      return config_of(fmt::format("{}, sweep: {{{}: [{}]}}", own.rest, own.key, values));
    };
    const Config both = swept(own.first + ", " + own.second);
    const Config first = swept(own.first);
    const Config second = swept(own.second);
    EXPECT_THAT(both.points, ElementsAre(first.points[0], second.points[0]));
    EXPECT_NE(first.points[0], second.points[0]);
    EXPECT_EQ(parse_config(resolved_yaml(both), "a.yaml"), both) << resolved_yaml(both);
    EXPECT_TRUE(first_difference(first, second));
    if (own.key != "seed") {
      EXPECT_NE(attributes_of(both, 0).at(own.key), attributes_of(both, 1).at(own.key));
    }
    EXPECT_EQ(misfit(first, second), std::nullopt);
    EXPECT_EQ(joint_config(std::vector{&first, &second}), both);
    EXPECT_THAT(places_in(both, second), ElementsAre(1));
  }
}

TEST(Sweep, RunsThatDifferInAParameterMergeIntoOne) {
  const std::string rest = "model: contact" + on_a_torus;
  const Config low = config_of(rest + ", parameters: {infection: 1}");
  const Config high = config_of(rest + ", parameters: {infection: 2}");
  const Config both = config_of(rest + ", sweep: {infection: [1, 2]}");
  EXPECT_EQ(joint_config(std::vector{&low, &high}), both);
  EXPECT_EQ(first_difference(low, high), "parameters.infection: 1 versus 2");
  EXPECT_EQ(parse_config(resolved_yaml(both), "a.yaml", {"parameters.infection=2"}), high);
  EXPECT_EQ(parse_config(resolved_yaml(low), "a.yaml", {"sweep.infection=[1, 2]"}), both);
}

TEST(RuleAdvice, AMoveThatIsThereTwiceDrawsAWarning) {
  const auto warnings = [](const std::string& moves, bool is_turned = true) {
    return rule_warnings(config_of(fmt::format("model: {{moves: [{}], orientations: {}}}", moves,
                                               is_turned ? "all" : "as-written") +
                                   on_a_torus));
  };
  const auto doubled = ElementsAre(HasSubstr("doubled"));
  EXPECT_THAT(warnings("{from: oo, to: xx}, {from: o/o, to: x/x}"), doubled);
  EXPECT_THAT(warnings("{from: xo, to: ox}, {from: .xo, to: .ox, rate: 2}", false), doubled);
  EXPECT_THAT(warnings("{from: oo., to: ox., unless: [..x]}"), doubled);
  EXPECT_THAT(warnings("{from: .o., to: .x., unless: [x.x, x.o]}, {from: oo, to: ox}", false),
              doubled);
  EXPECT_THAT(warnings("{from: oo, to: xx}, {from: o/o, to: x/x}", false), IsEmpty());
  EXPECT_THAT(warnings("{from: oo, to: ox}"), IsEmpty());
  EXPECT_THAT(warnings("{from: o, to: x, rate: n}, {from: o, to: x}"), IsEmpty());
}

TEST(RuleAdvice, TwoDefaultsThatSurpriseGetANote) {
  const auto notes = [](const std::string& text) {
    return rule_notes(parse_config(text, "a.yaml"), text, "a.yaml");
  };
  EXPECT_THAT(notes("{model: {moves: {from: oo, to: xx}}, sites: 9}"),
              ElementsAre(HasSubstr("p: 1")));
  EXPECT_THAT(notes("{model: {moves: {from: oo, to: xx}}, sites: 9, p: 0.5}"), IsEmpty());
  const std::string contact =
      "{sites: 9, until: 1, model: {orientations: all, moves: [{from: xo, to: xx}, {from: x, to: "
      "o}]";
  EXPECT_THAT(notes(contact + "}}"), ElementsAre(HasSubstr("beyond_ends: absent")));
  EXPECT_THAT(notes(contact + "}, boundary: periodic}"), IsEmpty());
  EXPECT_THAT(notes(contact + ", beyond_ends: absent}}"), IsEmpty());
}

}  // namespace
}  // namespace spinjam
