#include "spinjam/attempts/twin.hpp"

#include <algorithm>
#include <tuple>

#include "spinjam/events/random.hpp"

namespace spinjam::attempts::twin {
namespace {

struct TimedAttempt {
  Instant instant;
  Position x;
  Position y;
  std::uint64_t draw;
  std::uint64_t index;  // in its cell's epoch
};

class Replay {
 public:
  Replay(const Process& process, std::int64_t sample, std::vector<bool> initial)
      : sites(std::move(initial)),
        process_(process),
        grid_(process.grid),
        key_(process.key_for(sample / process.lanes)),
        lane_(static_cast<int>(sample % process.lanes)),
        counted_(grid_.cells()) {
    for (Position cell = 0; cell < grid_.cells(); ++cell) {
      const auto [x, y] = spans_of(cell);
      limits_.push_back(process.count_limits(x.size() * y.size()));
    }
  }

  /// Those of the next beat, in order of time. Ties go by cell, and then by the cell's own order.
  std::vector<TimedAttempt> attempts_in(std::uint64_t beat) {
    std::vector<TimedAttempt> all;
    for (Position cell = 0; cell < grid_.cells(); ++cell) {
      const std::uint64_t draw = word(Stream::counts, cell, 0, beat);
      std::vector<std::uint32_t> times(std::ranges::upper_bound(limits_[cell], draw) -
                                       limits_[cell].begin());
      for (std::size_t i = 0; i < times.size(); ++i) {
        times[i] = half_word(Stream::times, cell, beat << 5, i) & process_.time_mask;
      }
      std::ranges::sort(times);
      if (beat % epoch_beats == 0) counted_[cell] = 0;
      const auto [x, y] = spans_of(cell);
      for (const std::uint32_t time : times) {
        const std::uint64_t index = counted_[cell]++;
        const std::uint64_t epoch = beat / epoch_beats << 20;
        const Attempt attempt(half_word(Stream::leading, cell, epoch, index) << 32 |
                                  half_word(Stream::trailing, cell, epoch, index),
                              x.size(), y.size());
        all.push_back(
            {{beat, time}, x.begin + attempt.x, y.begin + attempt.y, attempt.draw, index});
      }
    }
    std::ranges::stable_sort(all, {}, &TimedAttempt::instant);
    return all;
  }

  /// Returns the move that was made, or -1.
  int make(const TimedAttempt& attempt) {
    const auto site = [&](Offset offset) {
      return sites[grid_.x.wrap(attempt.x + offset.x) * grid_.y.size +
                   grid_.y.wrap(attempt.y + offset.y)];
    };
    const Family& family = process_.families[process_.family_of(attempt.draw)];
    for (const int move : family.moves) {
      const double rate = process_.rate_at(move, attempt.x, attempt.y, site);
      const bool accepts = process_.lanes == 1
                               ? attempt.draw - family.first < process_.share_of(rate)
                               : toss(attempt, Threshold::of(rate / family.rate));
      if (!accepts) continue;
      for (const Offset offset : process_.rule.moves()[move].writes) site(offset).flip();
      return move;
    }
    return -1;
  }

  std::vector<bool> sites;

 private:
  [[nodiscard]] std::pair<Interval, Interval> spans_of(Position cell) const {
    return {grid_.x.span(cell / grid_.y.cells), grid_.y.span(cell % grid_.y.cells)};
  }

  [[nodiscard]] std::uint64_t word(Stream stream, std::uint64_t place, std::uint64_t first_block,
                                   std::uint64_t index) const {
    return cipher_(counter_in(stream, place, first_block + index / 2), key_)[index % 2];
  }

  [[nodiscard]] std::uint64_t half_word(Stream stream, std::uint64_t place,
                                        std::uint64_t first_block, std::uint64_t index) const {
    return word(stream, place, first_block, index / 2) >> index % 2 * 32 & 0xFFFFFFFF;
  }

  /// Finds the first plane in which the sample has a 0, and answers with that binary digit of the
  /// probability. Digit k is asked with the chance 2^-k, so the answer is yes with that
  /// probability.
  [[nodiscard]] bool toss(const TimedAttempt& attempt, Threshold probability) const {
    const std::uint64_t epoch = attempt.instant.beat / epoch_beats;
    for (int plane = 0; plane < 64 && probability.limit != 0; ++plane) {
      const int bit = plane * process_.lanes + lane_;
      if ((word(Stream::coins, epoch, attempt.index << 8, bit / 64) >> bit % 64 & 1) == 0) {
        return (probability.limit << plane >> 63) != 0;
      }
    }
    return probability.always;
  }

  const Process& process_;
  const events::Grid& grid_;
  events::Cipher cipher_ = events::fast_cipher();
  Bits128 key_;
  int lane_;
  std::vector<std::vector<std::uint64_t>> limits_;
  std::vector<std::uint64_t> counted_;
};

}  // namespace

std::vector<bool> replay(const Process& process, std::int64_t sample, std::vector<bool> sites,
                         Instant end, const std::function<void(const Event&)>& observe) {
  Replay run(process, sample, std::move(sites));
  for (std::uint64_t beat = 0; Instant{beat} < end; ++beat) {
    for (const TimedAttempt& attempt : run.attempts_in(beat)) {
      if (attempt.instant >= end) break;
      const int move = run.make(attempt);
      if (move >= 0) observe({attempt.instant, move, attempt.x, attempt.y});
    }
  }
  return run.sites;
}

}  // namespace spinjam::attempts::twin
