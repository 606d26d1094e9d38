#include <gmock/gmock.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>

#include "config/refusals.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/model/error.hpp"

namespace spinjam {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Optional;
using testing::StartsWith;
using Overrides = std::vector<std::string>;

Config parse(const std::string& text, const Overrides& overrides = {}) {
  return parse_config(text, "runs/a.yaml", overrides);
}
Config with(const Overrides& overrides) { return parse(minimal, overrides); }

TEST(Config, DefaultsAreThoseOfTheStructs) {
  Config expected;
  expected.points = {Point{.rule = glauber(), .chain = {100}}};
  expected.output = "a.h5";
  EXPECT_EQ(parse(minimal), expected);
}

TEST(Config, ATimeThatRoundingHasPutPastTheEndIsTheEnd) {
  const auto times = [](const std::string& until, const std::string& list) {
    return with({"until=" + until, "measure.times=" + list}).measure.times;
  };
  EXPECT_THAT(times("20", "[0.1, 20.000000000000004]"), ElementsAre(0.1, 20));
  EXPECT_THAT(times("20", "[20, 20.000000000000004, 20.000000001]"), ElementsAre(20));
  EXPECT_THAT(times("3e-20", "[3.000000000000001e-20]"), ElementsAre(3e-20));
  EXPECT_THAT(times("0.29999999999999993", "{from: 0.2, to: 0.3, step: 0.1}"),
              ElementsAre(0.2, 0.29999999999999993));
  EXPECT_THAT(times("20", "[19.999999999999996]"), ElementsAre(19.999999999999996));
  EXPECT_THROW(times("20", "[20.000001]"), InputError);
  EXPECT_THROW(times("1e-20", "[2e-20]"), InputError);
}

TEST(Config, FullWidthLettersSpellANameToo) {
  EXPECT_EQ(with({"model=\uFF23\uFF49\uFF43"}).points.front().rule, cic());
}

TEST(Config, EveryKeyReachesItsField) {
  const Config config = parse(R"(
model: cic
asymmetry: 0.25
p: 1/4
sites: 2.5e9
boundary: periodic
initial: oOx
samples: 7
first_sample: 3
seed: 18446744073709551615
slabs: 2
method: rare_events
replicas: 5
effort: 2.5
measure: {per_sample: yes, configurations: on, jamming_time: True, times: [2, 0.5, 2, -0.0],
          correlations: 8, clusters: 9, blocks: [24, 12]}
tapping: {flip_probability: 0.1, cycles: 101}
checkpoint: {every: 90}
output: b c.h5
slurm: {nodes: 2, tasks: 8, time: 90, partition: p, account: 007, name: n, modules: [a, b],
        launcher: srun --mpi=pmix, array: 4, options: --exclusive}
)");
  const Config expected = {
      .points = {{cic(0.25),
                  {2'500'000'000, Boundary::periodic},
                  0.25,
                  UINT64_MAX,
                  {"oox", "", ""},
                  Tapping{0.1, 101, 50, Tap::flip}}},
      .sweep = {},
      .samples = 7,
      .first_sample = 3,
      .slabs = 2,
      .method = Method::rare_events,
      .replicas = 5,
      .effort = 2.5,
      .measure = {true, true, true, {0, 0.5, 2}, 8, 9, {12, 24}},
      .checkpoint_every = 90,
      .output = "b c.h5",
      .slurm = {2, 8, 5400, "p", "007", "n", {"a", "b"}, "srun --mpi=pmix", 4, {"--exclusive"}}};
  EXPECT_EQ(config, expected);
}

TEST(Config, WholeNumbersAreExactInEverySpelling) {
  const std::vector<std::pair<std::string, std::uint64_t>> spellings = {
      {"1e9", 1'000'000'000},
      {"1E+3", 1000},
      {"1_000_000", 1'000'000},
      {"010", 10},
      {"08", 8},
      {"'12'", 12},
      {"+5", 5},
      {"1000.0", 1000},
      {"1200e-2", 12},
      {"0x10", 16},
      {"0e99", 0},
      {"9.007199254740993e15", 9'007'199'254'740'993}};
  for (const auto& [text, value] : spellings) {
    EXPECT_EQ(with({"seed=" + text}).points[0].seed, value) << text;
  }
}

TEST(Config, EncodingsAndLineEndsChangeNothing) {
  const std::u16string text =
      u"\uFEFFmodel: Glauber # \u00E9\r\nsites:\u00A0100\r\n\t\r\noutput: \U0001D70E\u03C3";
  std::string little;
  std::string big;
  for (const char16_t unit : text) {
    little += {static_cast<char>(unit), static_cast<char>(unit >> 8)};
    big += {static_cast<char>(unit >> 8), static_cast<char>(unit)};
  }
  for (const std::string& bytes : {little, big, little.substr(2), big.substr(2)}) {
    EXPECT_EQ(parse(bytes), with({"output=\U0001D70E\u03C3"}));
  }
  for (const char* bytes : {"\xEF\xBB\xBFmodel: glauber\rsites:\t100\r",
                            "# Godr\xE8"
                            "che's\n---\nmodel: glauber\nsites: 100\n...\n",
                            "{\n\t\"model\": \"glauber\",\n\t\"sites\":100\n}",
                            "model: glauber\nsites: 100\nmeasure:\ntapping:\n"}) {
    EXPECT_EQ(parse(bytes), parse(minimal)) << bytes;
  }
}

TEST(Config, AnchorsAndMergeKeysExpand) {
  const Config config = parse(R"(
x-base: &base {sites: 5, p: 0.1}
<<: *base
sites: &n 7
samples: *n
model:
  moves:
    - &move {from: oo, to: ox, rate: 2}
    - {to: xo, <<: [*move]}
)");
  EXPECT_EQ(config.samples, 7);
  EXPECT_EQ(config.points[0], (Point{{"custom", {{"oo", "ox", 2}, {"oo", "xo", 2}}}, {7}, 0.1}));
}

TEST(Config, ARuleWithABuiltInsNameAndMovesIsThatModel) {
  EXPECT_EQ(with({"model={name: Glauber, moves: [{from: oo, to: xx}]}"}), parse(minimal));
  EXPECT_EQ(with({"model={name: cic, moves: [{from: oo, to: ox, rate: 0.9}, {from: oo, to: xo, "
                  "rate: 0.1}]}"}),
            with({"model=cic", "asymmetry=0.9"}));
}

TEST(Config, ASweepRunsItsLastKeyFastest) {
  const Config config = parse("sweep: {sites: [1e1, 20], model: [CIC, glauber], asymmetry: 0}");
  EXPECT_THAT(config.points, ElementsAre(Point{cic(0), {10}}, Point{glauber(), {10}},
                                         Point{cic(0), {20}}, Point{glauber(), {20}}));
  EXPECT_THAT(config.sweep,
              ElementsAre(SweepAxis{"sites", {"10", "20"}}, SweepAxis{"model", {"cic", "glauber"}},
                          SweepAxis{"asymmetry", {"0"}}));
}

TEST(Config, OverridesApplyInOrder) {
  const std::string swept = minimal + "sweep: {p: [0.1, 0.2], sites: [5, 6, 7]}";
  EXPECT_EQ(parse(swept, {"p=0.3"}).points.size(), 3);
  EXPECT_EQ(parse(swept, {"p=0.3", "sites=100"}), with({"p=0.3"}));
  EXPECT_EQ(parse(swept, {"sweep=null"}), parse(minimal));
  EXPECT_EQ(parse(swept, {"sweep.sites=null", "p=~", "until=null"}), parse(minimal));
  EXPECT_EQ(with({"sweep.p=[0,1]"}).points.size(), 2);
  EXPECT_EQ(with({"samples=2", "samples=3"}).samples, 3);
  EXPECT_EQ(with({"slurm.options=--mem=4G"}).slurm.options[0], "--mem=4G");
  EXPECT_EQ(with({"model={moves: [{from: o, to: x}]}", "model.moves.0.rate=3"})
                .points[0]
                .rule.moves[0]
                .rate,
            3);
  EXPECT_EQ(with({"checkpoint=never"}).checkpoint_every, 0);
}

TEST(Config, AnInitialFileIsSoughtHereAndThenBesideTheConfig) {
  const auto initial = [](const std::string& file) {
    return parse_config(minimal, "/data/a.yaml", {"initial.file=" + file}).points[0].initial;
  };
  const std::string here = "initial-" + std::to_string(getpid()) + ".h5";
  EXPECT_EQ(initial(here), (Initial{"", "/data/" + here, "/points/0/samples/configuration"}));
  std::ofstream(here).put('x');
  EXPECT_EQ(initial("./" + here).file, fs::current_path() / here);
  fs::remove(here);
}

TEST(Config, PlaceOfFindsTheLineTheOverrideOrTheFile) {
  const std::string text = minimal + "measure:\n  clusters: 3\nsweep:\n  p: [0, 1]\n";
  const auto place = [&](const std::string& key) {
    return place_of(text, "a.yaml", {"slabs=2"}, key);
  };
  EXPECT_EQ(place("measure.clusters"), "a.yaml:4: measure.clusters");
  EXPECT_EQ(place("p"), "a.yaml:6: sweep.p");
  EXPECT_EQ(place("slabs"), "--set slabs");
  EXPECT_EQ(place("samples"), "a.yaml: samples");
}

TEST(Duration, ReadsUnitsAndSlurmsForms) {
  const std::vector<std::pair<std::string, double>> durations = {{"90", 90},
                                                                 {"90s", 90},
                                                                 {"10m", 600},
                                                                 {"1.5h", 5400},
                                                                 {"2d", 172800},
                                                                 {"1h30m", 5400},
                                                                 {"1h 30 min", 5400},
                                                                 {"10 Minutes", 600},
                                                                 {"1e-3s", 0.001},
                                                                 {"500ms", 0.5},
                                                                 {"05:30", 330},
                                                                 {"01:00:01", 3601},
                                                                 {"1-00:00:01", 86401},
                                                                 {"1-2", 93600},
                                                                 {"1-02:30", 95400}};
  for (const auto& [text, seconds] : durations) EXPECT_EQ(parse_duration(text), seconds) << text;
  EXPECT_EQ(parse_duration("2", 60), 120);
  for (const char* text : {"", "m", "-1", "-1s", "1h30", "1x", "1:", ":1", "1:2:3:4", "1:2-3",
                           "1-2-3", "inf", "1,5h"}) {
    EXPECT_THROW(parse_duration(text), InputError) << text;
  }
}

/// A valid config, with each key left out or drawn from values that are awkward to write back.
Config random_config(std::mt19937_64& random) {
  const auto real = [&] { return std::to_string(random() >> 11) + "e-16"; };
  const std::string rule =
      "{name: 'a \"b\": #c\\', beyond_ends: empty, sites_are: bonds, moves: "
      "[{from: .o., to: .x., unless: [x.., ..x], rate: 1" +
      real() + "}]}";
  const std::string typed_cic =
      "{name: cic, moves: [{from: oo, to: ox}, {from: oo, to: xo, rate: 0}]}";
  const std::vector<Overrides> choices = {
      {"model=kawasaki", "model=cic", "model=" + rule, "model=" + typed_cic,
       "model={name: glauber, sites_are: spins, moves: {from: oo, to: xx}}"},
      {"p=" + real(), "p=5e-324", "sweep.p=[1, " + real() + "]", "initial=xo",
       "initial.file=../x y"},
      {"sweep.model=[" + typed_cic + ", " + rule + ", cic]", "sweep.model=[cic]"},
      {"sites=1e15", "sweep.sites=[30, 1e9]"},
      {"boundary=periodic", "sweep.boundary=[periodic, open]"},
      {"seed=" + std::to_string(random())},
      {"method=rare-events", "effort=1" + real(), "samples=1e15", "first_sample=1e14", "slabs=3"},
      {"measure={times: [" + real() + ", 1e300], blocks: 30, per_sample: true}"},
      {"tapping={flip_probability: " + real() + ", cycles: 1e7, burn_in: 0}"},
      {"checkpoint=0", "checkpoint=" + real(), "checkpoint=1e-9", "checkpoint=36h"},
      {"output='null'", "output=\"it's [a] $b \xE8\""},
      {"slurm={time: 1.7, modules: ['a, b', '~'], options: ['--x=\"y\"'], name: \u03C3}"}};
  Overrides overrides;
  for (const Overrides& choice : choices) {
    if (random() % 3 != 0) overrides.push_back(choice[random() % choice.size()]);
  }
  if (std::ranges::any_of(overrides,
                          [](const std::string& text) { return text.ends_with("cic]"); })) {
    overrides.push_back(random() % 2 == 0 ? "asymmetry=" + real() : "sweep.asymmetry=[0, 0.3]");
  }
  return with(overrides);
}

TEST(ResolvedConfig, ParsesBackToAnEqualConfigFromAnyFolder) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 400; ++trial) {
    const Config config = random_config(random);
    const std::string text = resolved_yaml(config);
    ASSERT_EQ(parse_config(text, "/elsewhere/b.yaml"), config) << text;
  }
}

TEST(ResolvedConfig, ParsesBackEvenIfItOutgrowsTheLimitsOfAFile) {
  std::string models = "sweep.model=[";
  for (int i = 1; i <= 8000; ++i) {
    models += "{moves: {from: o, to: x, rate: " + std::to_string(i) + "}}, ";
  }
  const Config config = with({models + "]"});
  EXPECT_TRUE(parse(resolved_yaml(config)) == config);
}

TEST(ResolvedConfig, FollowsTheStruct) {
  Config config = parse(minimal);
  config.samples = 9;
  config.points[0].seed = 4;
  EXPECT_EQ(parse(resolved_yaml(config)), with({"samples=9", "seed=4"}));
}

TEST(FirstDifference, NamesTheKeyAndBothValues) {
  const auto after = [](const Overrides& overrides) {
    return first_difference(parse(minimal), with(overrides));
  };
  EXPECT_EQ(after({"p=0.25", "seed=2"}), "p: 0.5 versus 0.25");
  EXPECT_EQ(after({"measure.times=1"}), "measure.times: [] versus [1]");
  EXPECT_EQ(after({"method=rare-events"}), "method: direct versus rare-events");
  EXPECT_EQ(after({"sweep.p=[0, 1]"}), "sweep: none versus over p");
  EXPECT_THAT(after({"tapping={flip_probability: 1, cycles: 2}"}),
              Optional(StartsWith("tapping.")));
  EXPECT_EQ(after({"slabs=2", "checkpoint=1", "output=b", "slurm.nodes=2", "effort=2"}),
            std::nullopt);
}

TEST(FirstDifference, FindsANewSeedInAnyConfig) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 50; ++trial) {
    const Config config = random_config(random);
    EXPECT_EQ(first_difference(config, config), std::nullopt);
    Config other = config;
    for (Point& point : other.points) ++point.seed;
    EXPECT_THAT(first_difference(config, other), Optional(StartsWith("seed: ")));
  }
}

std::string source_file(const std::string& name) {
  return read_config_text(SPINJAM_SOURCE_DIR "/" + name);
}

TEST(ShippedConfigs, AllParse) {
  int count = 0;
  for (const auto& file : fs::recursive_directory_iterator(SPINJAM_SOURCE_DIR "/configs")) {
    if (file.path().extension() != ".yaml") continue;
    const Config config = load_config(file.path());
    EXPECT_EQ(parse(resolved_yaml(config)), config) << file;
    ++count;
  }
  EXPECT_GE(count, 10);
}

TEST(ConfigKeys, HelpSchemaAndManualNameEveryKey) {
  const std::string manual = source_file("docs/config.md");
  const std::string schema = config_schema();
  std::istringstream help(config_help());
  int count = 0;
  for (std::string line; std::getline(help, line);) {
    const std::size_t start = line.find_first_not_of(' ');
    if (start == 0 || line[start] == '(') continue;
    const std::string name = line.substr(start, line.find(' ', start) - start);
    EXPECT_THAT(schema, HasSubstr('"' + name + "\": {"));
    EXPECT_NE(manual.find(name + '`'), std::string::npos) << name;
    ++count;
  }
  EXPECT_GT(count, 50);
}

}  // namespace
}  // namespace spinjam
