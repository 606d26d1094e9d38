// The simplest program that runs any rule: it draws a site and a move, and accepts the move by its
// rate. Like the other units of speed it has a cheap generator, and measures only the coverage.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <ctime>
#include <limits>

#include "benchmark/generator.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/error.hpp"

namespace spinjam {
namespace {

class PlainLoop {
 public:
  explicit PlainLoop(const Point& point)
      : point_(point),
        rule_(point),
        length_(point.length()),
        width_(point.lattice.width),
        reads_(rule_.facts().reads),
        empty_(point.chain.sites) {
    for (const CompiledMove& move : rule_.moves()) {
      starts_.push_back(total_rate_);
      total_rate_ += move.stencil.rate;
    }
  }

  /// The mean number of attempts in a span of time.
  [[nodiscard]] double attempts_in(double time) const {
    return time * total_rate_ * static_cast<double>(point_.chain.sites);
  }

  void start() {
    const double p = point_.initial.is_seed ? 1 : point_.p;
    for (IsEmpty& site : empty_) site = {random_.uniform() < p};
    if (point_.initial.is_seed) empty_[point_.middle()] = {false};
  }

  void attempt(std::int64_t count) {
    const std::span<const CompiledMove> moves = rule_.moves();
    for (; count > 0; --count) {
      const std::uint64_t bits = random_();
      const auto x = static_cast<Position>((bits >> 32) * length_ >> 32);
      const auto y = static_cast<Position>((bits & 0xFFFFFFFF) * width_ >> 32);
      const double draw = random_.uniform() * total_rate_;
      int drawn = -1;  // Counting beats a search, whose branches cannot be predicted.
      for (const double start : starts_) drawn += static_cast<int>(start <= draw);
      if (draw - starts_[drawn] >= rate_at(moves[drawn], x, y)) continue;
      for (const Offset site : moves[drawn].writes) {
        empty_[index_of(x + site.x, y + site.y)].value ^= true;
      }
    }
  }

  [[nodiscard]] bool is_blocked() const {
    for (const CompiledMove& move : rule_.moves()) {
      for (Position x = 0; x < length_; ++x) {
        for (Position y = 0; y < width_; ++y) {
          if (rate_at(move, x, y) > 0) return false;
        }
      }
    }
    return true;
  }

  [[nodiscard]] double coverage() const {
    return static_cast<double>(std::ranges::count(empty_, false, &IsEmpty::value)) /
           static_cast<double>(empty_.size());
  }

 private:
  /// A byte whose stores, unlike those of a char, leave all else in its register.
  struct IsEmpty {
    bool value;
  };
  static constexpr Position outside = -1;

  [[nodiscard]] Position index_of(Position x, Position y) const {
    if (x < 0 || x >= length_) {
      if (!point_.chain.is_ring()) return outside;
      x = point_.line().wrap(x);
    }
    if (y < 0 || y >= width_) {
      if (point_.lattice.sides == Boundary::open) return outside;
      y = Chain{width_}.wrap(y);
    }
    return x * width_ + y;
  }

  [[nodiscard, gnu::flatten]] double rate_at(const CompiledMove& move, Position x,
                                             Position y) const {
    const auto seen = [](IsEmpty site) { return site.value ? Seen::empty : Seen::occupied; };
    if (!move.is_placed_at(x, length_)) return 0;
    if (x + reads_.low.x >= 0 && x + reads_.high.x < length_ && y + reads_.low.y >= 0 &&
        y + reads_.high.y < width_) {
      const IsEmpty* here = &empty_[x * width_ + y];
      return move.rate([&](Offset site) { return seen(here[site.x * width_ + site.y]); });
    }
    const auto index = [&](Offset site) { return index_of(x + site.x, y + site.y); };
    if (index(move.write_box.low) == outside || index(move.write_box.high) == outside) return 0;
    return move.rate([&](Offset site) {
      return index(site) == outside ? rule_.beyond() : seen(empty_[index(site)]);
    });
  }

  const Point& point_;
  CompiledRule rule_;
  Position length_;
  Position width_;
  Box reads_;
  std::vector<IsEmpty> empty_;
  std::vector<double> starts_;  // of each move's share of the total rate
  double total_rate_ = 0;
  Generator random_;
};

/// Prints the share of the work that was done in the time given, and the mean coverage of the
/// samples that ended. Without `until`, a sample that was cut short counts as done.
void run(const Config& config, double seconds) {
  const Point& point = config.points.front();
  if (!(point.initial.is_random() || point.initial.is_seed) || point.tapping ||
      config.method != Method::direct || point.length() >> 32 != 0) {
    throw InputError("only direct runs from random sites or a seed, shorter than 2^32, untapped");
  }
  PlainLoop loop(point);
  const double attempts = point.until ? std::round(loop.attempts_in(*point.until))
                                      : std::numeric_limits<double>::infinity();
  // The clock is slow to read. A search for a possible move takes at most one try of each.
  constexpr double between_readings = 1 << 18;
  const double lot =
      point.until ? between_readings : std::min(between_readings, std::ceil(loop.attempts_in(1)));
  double samples = 0;
  double coverage = 0;
  double unread = 0;
  const auto print = [&](double begun) {
    fmt::print(R"({{"done": {}, "coverage": {}}})"
               "\n",
               (samples + begun) / static_cast<double>(config.samples),
               coverage / std::max(samples, 1.0));
  };
  for (; samples < static_cast<double>(config.samples); ++samples) {
    loop.start();
    for (double made = 0; point.until ? made < attempts : !loop.is_blocked();) {
      const double count = std::min(lot, attempts - made);
      loop.attempt(std::llround(count));
      made += count;
      if ((unread += count) < between_readings) continue;
      unread = 0;
      if (static_cast<double>(std::clock()) > seconds * CLOCKS_PER_SEC) {
        return print(point.until ? made / attempts : 1);
      }
    }
    coverage += loop.coverage();
  }
  print(0);
}

}  // namespace
}  // namespace spinjam

int main(int argc, char** argv) {
  if (argc != 3) {
    fmt::print(stderr, "Usage: benchmark_plain_loop MOST_CPU_SECONDS 'YAML TEXT'\n");
    return 2;
  }
  try {  // With an engine named, reading the config makes no trial to choose one.
    spinjam::run(spinjam::parse_config(argv[2], "config", {"engine=events", "shared_clocks=1"}),
                 std::atof(argv[1]));
  } catch (const spinjam::InputError& error) {
    fmt::print(stderr, "benchmark_plain_loop: {}\n", error.what());
    return 2;
  }
}
