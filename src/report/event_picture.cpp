#include "event_picture.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "first_state.hpp"
#include "spinjam/events/system.hpp"

namespace spinjam::report {
namespace {

using events::word_sites;

constexpr Position most_pictured_system = 20'000;
constexpr Position pictured_sites = 300;
constexpr int pictured_times = 400;
constexpr double most_pictured_steps = 2e7;
constexpr Position most_tried_seeds = 32;

/// Returns whether it was too large. Whole periods of an initial pattern are kept.
bool shrink_for_picture(Point& point) {
  if (point.chain.sites <= most_pictured_system) return false;
  const Offset period =
      point.initial.pattern.empty() ? Offset{1, 1} : shape_of(point.initial.pattern);
  const Position side = point.lattice.is_chain() ? 2 * pictured_sites : 100;
  const Position length = std::min(point.length(), ceil_div(side, period.x) * period.x);
  point.lattice.width = std::min(point.lattice.width, ceil_div(side, period.y) * period.y);
  point.chain.sites = length * point.lattice.width;
  return true;
}

/// One sample after another of a point.
class Replay {
 public:
  explicit Replay(const Point& point)
      : point_(point), process_(point), system_(process_, {0, process_.grid.x.cells}, false) {}

  struct Life {
    double end;  ///< How far the picture can go.
    events::Tick last_move;
    bool has_died;  ///< No move is left.
    std::int64_t steps;
  };

  [[nodiscard]] std::int64_t most_steps() const {
    return static_cast<std::int64_t>(1 + most_pictured_steps / process_.effort_per_move());
  }

  Life try_out(std::int64_t sample) {
    start(sample);
    const events::Tick end = point_.until ? process_.scale.tick_of(*point_.until) : events::never;
    const std::int64_t steps = system_.run(end, most_steps());
    const events::Tick next = system_.earliest().tick;
    const events::Tick last = system_.totals().last;
    return {next < end ? process_.scale.time_of(next)
                       : point_.until.value_or(1.15 * process_.scale.time_of(last)),
            last, next == events::never, steps};
  }

  void start(std::int64_t sample) {
    random_.emplace(process_.key, sample, events::fast_cipher());
    const events::InitialSites given = [state = FirstState(point_)](Position word, Position y) {
      std::uint64_t sites = 0;
      for (int i = 0; i < word_sites; ++i) {
        sites |= std::uint64_t{state.is_empty(word * word_sites + i, y)} << i;
      }
      return sites;
    };
    system_.start(*random_, point_.initial.is_random() ? process_.drawn_sites(*random_) : given);
  }

  void run_until(double time) { system_.run(process_.scale.tick_of(time), std::int64_t{1} << 62); }

  [[nodiscard]] const events::System& system() const { return system_; }

 private:
  const Point& point_;
  events::Process process_;
  events::System system_;
  std::optional<events::SampleRandom> random_;
};

/// A rectangle of sites at several times.
struct Film {
  Interval x;
  Interval y;
  std::vector<double> times = {};
  std::vector<std::int64_t> empty = {};

  void add(double time, const events::System& system) {
    times.push_back(time);
    const std::size_t first = empty.size();
    empty.resize(first + x.size() * y.size());
    for (int index = 0; index < system.cell_count(); ++index) {
      const events::CellView cell = system.view(index);
      const Interval along = cell.x.within(x);
      const Interval across = cell.y.within(y);
      for (Position i = along.begin; i < along.end; ++i) {
        for (Position j = across.begin; j < across.end; ++j) {
          const std::uint64_t word = cell.word(static_cast<int>((i - cell.x.begin) / word_sites),
                                               static_cast<int>(j - cell.y.begin));
          empty[first + (i - x.begin) * y.size() + j - y.begin] =
              static_cast<std::int64_t>(word >> i % word_sites & 1);
        }
      }
    }
  }

  [[nodiscard]] Tree tables(std::int64_t sample, bool is_stand_in) const {
    Tree tree;
    tree.set_column("time", times, "Time since the quench");
    tree.set_column("empty", empty, "1 where a site is empty, by time and then site");
    if (is_stand_in) tree.set_scalar("stand_in", 1, "Of another system with the same dynamics");
    tree.attributes[""] = {{"sample", sample},
                           {"x", x.begin},
                           {"y", y.begin},
                           {"length", x.size()},
                           {"width", y.size()}};
    return tree;
  }
};

/// At most so many sites of a side: those around a seed, or else the first.
Interval shown_of(const Point& point, Position side, Position most) {
  const Position first = point.initial.is_seed ? std::max<Position>(side / 2 - most / 2, 0) : 0;
  return {first, std::min(first + most, side)};
}

std::vector<double> times_up_to(double last, const std::vector<double>& measured) {
  const auto positive = std::ranges::upper_bound(measured, 0.0);
  const bool is_logarithmic = measured.end() - positive > 2 &&
                              std::min(last, measured.back()) > 50 * *positive &&
                              positive[2] - positive[1] > 1.01 * (positive[1] - positive[0]);
  std::vector<double> times;
  for (int i = 0; i < pictured_times; ++i) {
    const double share = static_cast<double>(i) / (pictured_times - 1);
    times.push_back(is_logarithmic ? *positive * std::pow(last / *positive, share) : last * share);
  }
  return times;
}

}  // namespace

Tree event_pictures(Point point, const Observables& measure, Interval samples) {
  const bool is_stand_in = shrink_for_picture(point) || point.engine != Scheme::events;
  point.engine = Scheme::events;
  Replay replay(point);
  std::int64_t sample = samples.begin;
  Replay::Life life = replay.try_out(sample);
  const Position tries = point.initial.is_seed ? std::min(samples.size(), most_tried_seeds) : 1;
  for (std::int64_t next = 1, steps = life.steps;
       next < tries && life.has_died && steps < replay.most_steps(); ++next) {
    const Replay::Life other = replay.try_out(samples.begin + next);
    steps += other.steps;
    if (other.has_died && other.last_move <= life.last_move) continue;
    life = other;
    sample = samples.begin + next;
  }
  if (life.end == 0) return {};

  const Position width = point.lattice.width;
  Film line = {shown_of(point, point.length(), pictured_sites), shown_of(point, width, 1)};
  Film patch = {line.x, shown_of(point, width, pictured_sites)};
  const std::vector<double> times = times_up_to(life.end, measure.times);
  // The snapshots lie evenly in the logarithm of time, after the first.
  constexpr int last = pictured_times - 1;
  const std::array<int, 4> snapshots = times.front() > 0
                                           ? std::array{0, last / 3, 2 * last / 3, last}
                                           : std::array{0, last / 25, last / 5, last};
  replay.start(sample);
  for (int i = 0; i < pictured_times; ++i) {
    replay.run_until(times[i]);
    line.add(times[i], replay.system());
    if (!point.lattice.is_chain() && std::ranges::count(snapshots, i) > 0) {
      patch.add(times[i], replay.system());
    }
  }
  Tree tree;
  tree.graft("space_time", line.tables(sample, is_stand_in));
  if (!patch.times.empty()) tree.graft("snapshots", patch.tables(sample, is_stand_in));
  return tree;
}

}  // namespace spinjam::report
