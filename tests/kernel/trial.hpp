#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <optional>
#include <random>

#include "spinjam/kernel/instruction_set.hpp"
#include "spinjam/kernel/kernel.hpp"
#include "spinjam/kernel/twin.hpp"
#include "support/rules.hpp"

// Comparing the kernel with its twin.
namespace spinjam::testing {

struct Trial {
  Rule rule;
  Chain chain;
  Quench quench;
  std::optional<Strategy> strategy = {};
  double halfway_time = 0.6;
};

/// What the kernel says of one sample of a trial.
struct Said {
  twin::Sites blocked;
  twin::Sites halfway;
  std::uint64_t latest = 0;
  bool operator==(const Said&) const = default;
};

inline twin::Sites line_of(const Configurations& lines, std::int64_t sample) {
  twin::Sites sites(lines.sites.size());
  const std::uint8_t* line = &lines.bytes[(sample - lines.samples.begin) * lines.line_bytes()];
  for (std::size_t i = 0; i < sites.size(); ++i) sites[i] = (line[i / 8] >> i % 8 & 1) != 0;
  return sites;
}

inline Said by_kernel(const Trial& trial, std::int64_t sample, bool timed) {
  const Dynamics dynamics(trial.rule, trial.chain);
  const Weave& weave = trial.quench.draws.weave;
  const Threshold time = dynamics.stamps_before(trial.halfway_time);
  Kernel kernel(dynamics, weave);
  if (trial.strategy) kernel.use(*trial.strategy);
  Configurations blocked(trial.quench.samples, {0, trial.chain.sites});
  Configurations halfway = blocked;
  std::uint64_t latest = 0;
  for_each_sheet(weave, blocked.sites, [&](Interval core) {
    const Wanted wanted = timed ? Wanted{0, false, {&time, 1}, true, latest} : Wanted{};
    const Tile& tile = kernel.relax(trial.quench, Slab::whole(trial.chain), core, wanted);
    unweave(tile.frame, tile.sites.data(), blocked);
    if (!timed) return;
    unweave(tile.frame, tile.snapshots[0].data(), halfway);
    for (int fold = 0; fold < weave.folds; ++fold) {
      latest = std::max(latest, tile.latest[weave.lane_of(sample) + fold]);
    }
  });
  return {line_of(blocked, sample), line_of(halfway, sample), latest};
}

inline Said by_twin(const Trial& trial, std::int64_t sample) {
  const Dynamics dynamics(trial.rule, trial.chain);
  twin::Sites sites =
      twin::draw_sites(trial.quench.draws, sample, trial.chain.sites, trial.quench.p);
  const twin::History history = twin::relax(dynamics, trial.quench.draws, sample, sites);
  for (const twin::Event& event : history.events) {
    if (dynamics.time_of(event.tick) >= trial.halfway_time) break;
    for (const Position site : event.filled) sites[site] = false;
  }
  return {history.blocked, sites, history.events.empty() ? 0 : history.events.back().tick + 1};
}

inline void expect_twins(const Trial& trial, std::int64_t sample) {
  const Said expected = by_twin(trial, sample);
  const Weave& weave = trial.quench.draws.weave;
  for (const std::string& set : instruction_sets()) {
    SCOPED_TRACE(::testing::Message()
                 << trial.rule.name << ", " << trial.chain.sites << " sites, "
                 << name_of(trial.chain.boundary) << ", weave " << weave.depth << " x "
                 << weave.folds << ", p = " << trial.quench.p << ", key "
                 << trial.quench.draws.key[0] << ", " << set << ", strategy "
                 << (trial.strategy ? static_cast<int>(*trial.strategy) : -1));
    hold_instruction_set(set);
    EXPECT_TRUE(by_kernel(trial, sample, false).blocked == expected.blocked);
    EXPECT_TRUE(by_kernel(trial, sample, true) == expected);
    if (set != instruction_sets().front()) continue;
    Trial ended = trial;
    ended.quench.before = Dynamics(trial.rule, trial.chain).stamps_before(trial.halfway_time);
    EXPECT_TRUE(by_kernel(ended, sample, false).blocked == expected.halfway);
  }
  hold_instruction_set("");
}

/// Checks one random sample of a random bundle, of which a random part is run.
inline void expect_twins(Trial trial, const Weave& weave, std::mt19937_64& random) {
  const int size = weave.bundle_size();
  const std::int64_t start = static_cast<std::int64_t>(random() % most_samples) / size * size;
  const int index = pick(random, 0, size - 1);
  const int others = trial.quench.draws.script ? 1 : size;
  trial.quench.samples =
      Interval{start + index - pick(random, 0, others), start + index + 1 + pick(random, 0, others)}
          .within({start, start + size});
  trial.quench.draws.key = {random(), random()};
  trial.quench.draws.weave = weave;
  expect_twins(trial, start + index);
}

inline Quench with_p(double p) { return {{}, {}, p}; }

}  // namespace spinjam::testing
