// The engine of attempts against its plain twin.
#include "spinjam/attempts/twin.hpp"

#include <gtest/gtest.h>

#include <map>

#include "spinjam/attempts/system.hpp"
#include "spinjam/kernel/instruction_set.hpp"
#include "support/event_trials.hpp"
#include "support/network.hpp"

namespace spinjam::attempts {
namespace {

using testing::pick;

struct AttemptTrial {
  Point point;
  events::CellLimits limits;
  int time_bits = 32;
  Kept kept;
  Interval samples;
  std::vector<Instant> stops;

  [[nodiscard]] Process process() const { return Process(point, limits, time_bits); }

  [[nodiscard]] std::uint64_t initial(std::int64_t sample, Position word, Position y) const {
    return events::SampleRandom({1, 2}, sample, events::fast_cipher())
        .initial_sites(word * point.lattice.width + y, ~std::uint64_t{0}, Threshold::of(point.p));
  }
};

/// Any rule on any system. Every fourth is of single flips, which have a loop of their own.
AttemptTrial random_attempt_trial(std::mt19937_64& random, int lanes) {
  const testing::EventTrial base = testing::random_event_trial(random);
  AttemptTrial trial = {base.point, base.limits, pick(random, 0, 2) == 0 ? 1 : 32, {}, {}, {}};
  Point& point = trial.point;
  if (pick(random, 0, 3) == 0 && point.length() > 2) {
    point.rule.moves = {{"o", "x"}, {"x", "o"}};
    for (Move& move : point.rule.moves) testing::add_random_rates(random, point.lattice, move);
  }
  if (facts_of(point).span.x > 32) trial.limits.words = 4 * trial.limits.lines;
  point.shared_clocks = lanes;
  const bool keeps = pick(random, 0, 1) == 0;
  trial.kept = {keeps, keeps, keeps};
  trial.samples = {base.sample, base.sample + 1};
  if (lanes > 1) trial.samples.end = std::min(base.sample + 70, (base.sample | (lanes - 1)) + 1);
  if (CompiledRule(point).facts().fastest == 0) return random_attempt_trial(random, lanes);

  const Process process = trial.process();
  const double attempts = std::min(12000.0, 400.0 * static_cast<double>(point.chain.sites));
  const double end = attempts / process.rate / static_cast<double>(point.chain.sites);
  for (const int part : {pick(random, 0, 50), pick(random, 50, 100), 100}) {
    trial.stops.push_back(process.instant_of(end * part / 100));
  }
  return trial;
}

/// All that can be read from a sample: by site, whether it is empty, reversed and ever flipped.
struct AttemptState {
  std::vector<int> sites;
  std::map<Position, std::uint64_t> moves;  ///< By the first site of their word.
  MoveSums sums;

  bool operator==(const AttemptState&) const = default;

  void read(const Snapshot& snapshot, Interval slices, Position width) {
    sums.add(snapshot.moves);
    for (Position x = 0; x < slices.size(); ++x) {
      for (Position y = 0; y < width; ++y) {
        const Position word = y * ceil_div(slices.size(), 64) + x / 64;
        const events::Trace trace =
            snapshot.traces.empty() ? events::Trace{} : snapshot.traces[word];
        const auto bit = [&](std::uint64_t bits) { return static_cast<int>(bits >> x % 64 & 1); };
        const Position site = (slices.begin + x) * width + y;
        sites[site] =
            bit(snapshot.sites[word]) | bit(trace.reversed) << 1 | bit(trace.flipped) << 2;
        if (x % 64 == 0 && trace.moves > 0) moves[site] = trace.moves;
      }
    }
  }
};

AttemptState by_twin(const AttemptTrial& trial, std::int64_t sample) {
  const Process process = trial.process();
  const Position width = process.grid.y.size;
  std::vector<bool> sites(trial.point.chain.sites);
  for (Position site = 0; site < std::ssize(sites); ++site) {
    sites[site] =
        (trial.initial(sample, site / width / 64, site % width) >> site / width % 64 & 1) != 0;
  }
  AttemptState state = {std::vector<int>(sites.size()), {}, {}};
  if (trial.kept.names) state.sums.by_name.resize(process.rule.names().size());
  sites = twin::replay(process, sample, sites, trial.stops.back(), [&](const twin::Event& event) {
    if (!trial.kept.traces && !process.has_bonds) return;
    ++state.sums.count;
    for (const Offset spin : process.flips[event.move]) {
      const Position site =
          process.grid.x.wrap(event.x + spin.x) * width + process.grid.y.wrap(event.y + spin.y);
      state.sums.first_spin_flipped ^= process.has_bonds && site == 0;
      if (trial.kept.traces) state.sites[site] = (state.sites[site] ^ 2) | 4;
    }
    if (!trial.kept.traces) return;
    ++state.moves[event.x / 64 * 64 * width + event.y];
    ++state.sums.by_name[process.rule.moves()[event.move].name];
    state.sums.last = event.instant;
  });
  for (std::size_t site = 0; site < sites.size(); ++site) state.sites[site] |= sites[site];
  return state;
}

/// One rank's part in a run, which adds its slab to the states of all the samples.
void run_slab(const AttemptTrial& trial, Transport& transport, std::vector<AttemptState>& states) {
  const Process process = trial.process();
  const Team team(transport);
  const std::unique_ptr<System> system = make_system(process, team, trial.kept);
  std::vector<Snapshot> snapshots(trial.samples.size());
  system->start(trial.samples.begin / process.lanes, {}, snapshots,
                static_cast<int>(trial.samples.begin % process.lanes), [&](int own) {
                  return [&, own](Position word, Position y) {
                    return trial.initial(trial.samples.begin + own, word, y);
                  };
                });
  for (const Instant stop : trial.stops) {
    while (system->now() < stop) system->advance(stop, 0);
    system->update_snapshots();
  }
  const Interval slices = process.grid.slices_of(process.grid.columns_of(team.rank(), team.size()));
  for (std::size_t i = 0; i < snapshots.size(); ++i)
    states[i].read(snapshots[i], slices, process.grid.y.size);
}

std::vector<AttemptState> by_engine(const AttemptTrial& trial, int ranks, std::uint64_t seed) {
  std::vector<AttemptState> states(trial.samples.size(),
                                   {std::vector<int>(trial.point.chain.sites), {}, {}});
  testing::Network(ranks, seed).run([&](Transport& port) { run_slab(trial, port, states); });
  return states;
}

void expect_twins(int lanes, int trials) {
  const std::vector<std::string> sets = instruction_sets();
  std::mt19937_64 random(lanes);
  std::uint64_t moves = 0;
  for (int number = 0; number < trials; ++number) {
    SCOPED_TRACE(number);
    const AttemptTrial trial = random_attempt_trial(random, lanes);
    const AttemptState first = by_twin(trial, trial.samples.begin);
    const AttemptState last = lanes == 1 ? first : by_twin(trial, trial.samples.end - 1);
    moves += first.sums.count;
    for (std::size_t set = 0; set < sets.size(); ++set) {
      // The portable code is slow, so it takes a share of the trials.
      if (set + 1 == sets.size() && set > 0 && number % 8 != 0) continue;
      hold_instruction_set(sets[set]);
      const int ranks = std::array{1, 2, 3, 7}[(number + set) % 4];
      const std::vector<AttemptState> states = by_engine(trial, ranks, number);
      hold_instruction_set("");
      ASSERT_TRUE(states.front() == first) << sets[set] << " on " << ranks;
      ASSERT_TRUE(states.back() == last) << sets[set] << " on " << ranks;
    }
  }
  EXPECT_GT(moves, 100 * trials);
}

TEST(Attempts, EqualTheTwinOnAnyRanks) { expect_twins(1, 240); }
TEST(Attempts, EqualTheTwinWith64SharedClocks) { expect_twins(64, 100); }
TEST(Attempts, EqualTheTwinWith512SharedClocks) { expect_twins(512, 100); }

TEST(Attempts, EqualTheTwinOverSeveralEpochsAndFromAnyInstant) {
  std::mt19937_64 random(4);
  for (const int lanes : {1, 64}) {
    AttemptTrial trial = {
        {{"flips", {{"o", "x"}, {"x", "o"}}}, {600, Boundary::periodic}}, {2, 1}, 32, {}, {5, 6},
        {{epoch_beats + 77, 1U << 31}, {2 * epoch_beats + 5, 9}}};
    for (Move& move : trial.point.rule.moves) testing::add_random_rates(random, {}, move);
    trial.point.rule.moves[0].rates.values.assign(6, 0.4);
    trial.point.shared_clocks = lanes;
    const Process process = trial.process();
    SoloTransport transport;
    const std::unique_ptr<System> system = make_system(process, Team(transport), {});
    Snapshot snapshot;
    for (Position word = 0; word < 10; ++word) snapshot.sites.push_back(trial.initial(5, word, 0));
    for (Instant now; const Instant stop : trial.stops) {
      system->start(5 / lanes, std::exchange(now, stop), {&snapshot, 1}, 5 % lanes,
                    [&](int /*own*/) {
                      return [&](Position word, Position /*y*/) { return snapshot.sites[word]; };
                    });
      system->advance(stop, std::numeric_limits<double>::infinity());
      system->update_snapshots();
    }
    AttemptState state = {std::vector<int>(600), {}, {}};
    state.read(snapshot, {0, 600}, 1);
    EXPECT_TRUE(state == by_twin(trial, 5)) << lanes;
  }
}

}  // namespace
}  // namespace spinjam::attempts
