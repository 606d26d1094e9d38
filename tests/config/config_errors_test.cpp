#include <gmock/gmock.h>

#include <random>

#include "config/refusals.hpp"

namespace spinjam {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

TEST(BadConfig, ALineIsRefusedWithItsPlaceAndTheFix) {
  // clang-format off
  const std::vector<Case> cases = {
      {"sampels: 3", "a.yaml:3: sampels: ", "did you mean samples?"},
      {"N: 3", "a.yaml:3: N: ", "did you mean sites?"},
      {"pressure_of_gas: 3", "a.yaml:3: pressure_of_gas: ", "use model, parameters, asymmetry, temperature"},
      {"clusters: 3", "a.yaml:3: clusters: ", "belongs under measure:"},
      {"measure:\n  seed: 3", "a.yaml:4: measure.seed: ", "top level"},
      {"sites: 3", "a.yaml:3: sites: ", "repeats the key at a.yaml:2"},
      {"---\np: 1", "a.yaml:3: ", "second YAML document"},
      {"p: 1.5", "a.yaml:3: p: ", "from 0 to 1"},
      {"p: .nan", "a.yaml:3: p: ", "not a number"},
      {"p: nan", "a.yaml:3: p: ", "not a number"},
      {"p: 1e-999", "a.yaml:3: p: ", "from 0 to 1"},
      {"p: 0,5", "a.yaml:3: p: ", "decimal comma; write 0.5"},
      {"p: 50%", "a.yaml:3: p: ", "percentage"},
      {"p:", "a.yaml:3: p: ", "has no value"},
      {"p: [0.1, 0.2]", "a.yaml:3: p: ", "sweep: {p: [...]}"},
      {"p:0.5\nseed: 1", "a.yaml:", "a colon and a space"},
      {"seed: -1", "a.yaml:3: seed: ", "from 0 to 2^64 - 1"},
      {"seed: 18446744073709551616", "a.yaml:3: seed: ", "out of range"},
      {"samples: 2.5", "a.yaml:3: samples: ", "not a whole number"},
      {"samples: 0", "a.yaml:3: samples: ", "from 1 to 1e15"},
      {"samples: 1,000", "a.yaml:3: samples: ", "has a comma"},
      {"samples: 10.000", "a.yaml:3: samples: ", "ambiguous"},
      {"samples: 10^6", "a.yaml:3: samples: ", "1e9"},
      {"samples: 1e15\nfirst_sample: 1", "a.yaml:4: first_sample: ", "use at most 0"},
      {"first_sample: 1e15", "a.yaml:3: first_sample: ", "from 0 to 1e15 - 1"},
      {"p: !mine 0.5", "a.yaml:3: p: ", "the tag !mine cannot be read"},
      {"measure: !mine {clusters: 3}", "a.yaml:3: measure: ", "the tag !mine cannot be read"},
      {"!mine p: 0.5", "a.yaml:3: ", "the tag !mine cannot be read"},
      {"<<: !mine {p: 0.5}", "a.yaml:3: <<: ", "the tag !mine cannot be read"},
      {"sweep: {p: !!set {0, 1}}", "a.yaml:3: sweep.p: ", "a set has no order"},
      {"sweep: {p: [0, !!python/complex 1j]}", "a.yaml:3: sweep.p: ", "!!python/complex"},
      {"sweep: {sites: !!python/object/apply:builtins.range [1, 9999999999, 1]}", "a.yaml:3: ", "more than 100000 values"},
      {"slabs: atuo", "a.yaml:3: slabs: ", "auto or a whole number"},
      {"boundary: ring", "a.yaml:3: boundary: ", "did you mean periodic?"},
      {"asymmetry: 0.3", "a.yaml:3: asymmetry: ", "only the model cic"},
      {"measure:\n\tclusters: 3", "a.yaml:4: ", "tab"},
      {"measure: true", "a.yaml:3: measure: ", "the keys {per_sample"},
      {"measure: {per_sample: 2}", "a.yaml:3: measure.per_sample: ", "true or false"},
      {"measure: {times: [1, -1]}", "a.yaml:3: measure.times: ", "from 0 up"},
      {"measure: {times: [0,5, 1, 2]}", "a.yaml:3: measure.times: ", "write 0.5"},
      {"measure:\n  times: 1, 2", "a.yaml:4: measure.times: ", "brackets"},
      {"measure: {times: [1, 2}\np: 1", "a.yaml:3: ", "never closed"},
      {"measure: {blocks: [101]}", "a.yaml:3: measure.blocks: ", "does not fit in 100 sites"},
      {"output: \"a.h5\np: 1\n", "a.yaml:3: ", "never closed"},
      {"output: \"a.h5\nboundary: \"open\"\n", "a.yaml:3: ", "never closed"},
      {"output: *name", "a.yaml:3: ", "no anchor"},
      {"x-loop: &q [*q]", "a.yaml:3: ", "inside its own anchor"},
      {"initial: state.h5", "a.yaml:3: initial: ", "initial: {file: NAME}"},
      {"initial: {pattern: o, file: f}", "a.yaml:3: initial: ", "keep one"},
      {"initial: ox\nsweep: {p: [0, 1]}", "a.yaml:4: sweep.p: ", "no effect"},
      {"tapping: {cycles: 4}", "a.yaml:3: tapping.flip_probability: ", "is missing"},
      {"tapping: {flip_probability: 0,1}", "a.yaml:3: tapping.1: ", "decimal comma"},
      {"tapping: {flip_probability: 1, cycles: 4, burn_in: 4}", "a.yaml:3: tapping.burn_in: ", "at most 3"},
      {"tapping: {flip_probability: 1, cycles: 4, tap: exchange}\nsweep: {model: cic}", "a.yaml:3: tapping.tap: ", "ferromagnets"},
      {"sweep: {p: []}", "a.yaml:3: sweep.p: ", "no values"},
      {"sweep: {p: [0,25]}", "a.yaml:3: sweep.p: ", "decimal comma"},
      {"sweep:\n  p:\n  - 0.5\n  - .50", "a.yaml:6: sweep.p: ", "listed twice"},
      {"sweep: {effort: [1, 2]}", "a.yaml:3: sweep.effort: ", "all points of a run share it"},
      {"checkpoint: {every: often}", "a.yaml:3: checkpoint.every: ", "never or a duration"},
      {"slurm: {array: 4%0}", "a.yaml:3: slurm.array: ", "write 8%2"},
      {"slurm: {array: 50%}", "a.yaml:3: slurm.array: ", "write 8%2"},
      {"slurm: {name: \"a\\nb\"}", "a.yaml:3: slurm.name: ", "control character"},
      {"slurm: {name: Godr\xE8" "che}", "a.yaml:3: slurm.name: ", "UTF-8"},
  };
  // clang-format on
  for (const Case& bad : cases) EXPECT_THAT(refusal(minimal + bad.input), tells(bad));
}

TEST(BadConfig, AModelIsRefusedWithItsPlaceAndTheFix) {
  // clang-format off
  const std::vector<Case> cases = {
      {"", "a.yaml: model: ", "is missing; give cic, glauber, kawasaki"},
      {"model: glaubr", "a.yaml:2: model: ", "did you mean glauber?"},
      {"model: {name: a}", "a.yaml:2: model.moves: ", "is missing"},
      {"model: {moves: [{from: o}]}", "a.yaml:2: model.moves.0.to: ", "is missing"},
      {"model: {moves: [{from: o, to: x, rate: 0}]}", "a.yaml:2: model.moves: ", "positive rate"},
      {"model:\n moves:\n - {from: o, to: x}\n - {from: .o, to: xx}", "a.yaml:5: model.moves.1: ", "may be occupied already"},
      {"model: {moves: [{from: o, to: x, rate: 1e-200}]}", "a.yaml:2: model.moves.0.rate: ", "0 or a number from 1e-100 to 1e100"},
      {"model: {moves: [{from: o, to: x, rate: 1e200}]}", "a.yaml:2: model.moves.0.rate: ", "0 or a number from 1e-100 to 1e100"},
      {"model: {name: cic, moves: [{from: o, to: x}]}", "a.yaml:2: model.name: ", "another name"},
  };
  // clang-format on
  for (const Case& bad : cases)
    EXPECT_THAT(refusal(std::string("sites: 9\n") + bad.input), tells(bad));
}

TEST(BadConfig, AnOverrideIsNamed) {
  const std::vector<Case> cases = {
      {"p=2", "--set p: \"2\"", "from 0 to 1"},
      {"p=", "--set p: ", "has no value"},
      {"sampels=null", "--set sampels: ", "did you mean samples?"},
      {"p=!mine 1", "--set p: ", "the tag !mine"},
      {"p", "--set p: ", "KEY=VALUE"},
      {"a..b=1", "--set a..b: ", "KEY=VALUE"},
      {"p=[", "--set p: ", "never closed"},
      {"mesure.clusters=1", "--set mesure.clusters: ", "measure?"},
      {"measure={time: 1}", "--set measure: measure.time: ", "times?"}};
  for (const Case& bad : cases) EXPECT_THAT(refusal(minimal, {bad.input}), tells(bad));
}

TEST(BadConfig, WhatIsNoConfigIsToldApart) {
  EXPECT_THAT(refusal("model:glauber\nsites:9"), HasSubstr("a colon and a space"));
  EXPECT_THAT(refusal("# nothing\n"), HasSubstr("is empty"));
  EXPECT_THAT(refusal("```yaml\n" + minimal + "```"),
              HasSubstr("a.yaml:1: ``` is a Markdown fence"));
  EXPECT_THAT(refusal("- model: cic"), HasSubstr("is a list"));
  EXPECT_THAT(refusal("{model: cic, sites: 9}\njunk"),
              HasSubstr("a.yaml:2: this text lies outside"));
  EXPECT_THAT(refusal(","), HasSubstr("outside"));  // yaml-cpp finds documents here without end
  EXPECT_THAT(refusal("\x89HDF\r\n"), HasSubstr("spinjam show"));
  const auto unread = [](const std::string& path) { return error_of([&] { load_config(path); }); };
  EXPECT_THAT(unread(SPINJAM_SOURCE_DIR "/configs/quickstart"), HasSubstr("/quickstart.yaml?"));
  EXPECT_THAT(unread("/no/such.yaml"), StartsWith("/no/such.yaml: no such file"));
  EXPECT_THAT(unread(SPINJAM_SOURCE_DIR), HasSubstr("is a folder"));
  EXPECT_THAT(unread("/dev/zero"), HasSubstr("not a text file"));
}

TEST(BadConfig, LimitsHold) {
  EXPECT_THAT(refusal(std::string(1000, '[') + std::string(1000, ']')), HasSubstr("levels deep"));
  std::string laughs = "a: &a [1, 1, 1, 1, 1, 1, 1, 1]\n";
  for (char name = 'b'; name <= 'z'; ++name) {
    const std::string alias = {'*', static_cast<char>(name - 1), ',', ' '};
    laughs += std::string{name, ':', ' ', '&', name, ' ', '['} + alias + alias + alias + "]\n";
  }
  EXPECT_THAT(refusal(laughs), HasSubstr("aliases expanded"));

  std::string sites = "sweep.sites=[1";
  for (int n = 2; n <= 10'000; ++n) sites.append(", ").append(std::to_string(n));
  sites += ']';
  EXPECT_EQ(parse_config(minimal, "a.yaml", {sites}).points.size(), 10'000);
  EXPECT_THAT(refusal(minimal, {sites, "sweep.p=[0, 1]"}), HasSubstr("has 20000 points"));
}

TEST(BadConfig, AMistypedConfigIsReadOrRefusedInOneLine) {
  const std::string good = read_config_text(SPINJAM_SOURCE_DIR "/configs/riviera.yaml") +
                           "sweep: {p: [0.5, 1]}\nslurm: {time: '1:00', options: [-x]}\n";
  constexpr std::string_view keys = " \t\n\"'[]{}:,-#&*!|>?%.\\0e";
  std::mt19937 random(3);
  for (int trial = 0; trial < 3000; ++trial) {
    std::string text = good.substr(good.find("model:"));
    for (int slip = 0; slip <= trial % 3; ++slip) {
      const std::size_t at = random() % text.size();
      const std::size_t dropped = random() % 2;
      text.replace(at, dropped, 1, keys[random() % keys.size()]);
    }
    const std::string message = refusal(text);
    if (message == "no error") continue;
    ASSERT_THAT(message, tells({"", "a.yaml", ""})) << text;
  }
}

}  // namespace
}  // namespace spinjam
