#include "timing.hpp"

#include <algorithm>
#include <bit>

#include "clocks.hpp"
#include "history.hpp"

namespace spinjam {
namespace {

void tabulate_script(const TileWork& work, const Draws& draws, int channel, Row* table) {
  const Frame& frame = *work.frame;
  for (int row = 0; row < frame.rows(); ++row, table += draw_bits) {
    for (auto sample = frame.samples().begin; sample < frame.samples().end; ++sample) {
      for (auto fold = frame.folds().begin; fold < frame.folds().end; ++fold) {
        const auto lane = frame.weave().lane_of(sample) + fold;
        const Position site = frame.chain().wrap(frame.position(fold, row));
        table[lane % 64].words[lane / 64] = draws.script(sample, site, channel);
      }
    }
    transpose(table);
    std::reverse(table, table + draw_bits);
  }
}

/// The draws whose clocks run out before a time that is some stamps off a deadline.
Threshold draws_before(Threshold deadline, std::int64_t shift, double rate) {
  constexpr auto infinity = std::int64_t{0x7FF} << 52;
  if (deadline.always) return deadline;
  const auto stamps = static_cast<std::int64_t>(std::min<std::uint64_t>(deadline.limit, infinity));
  return clocks_before(std::bit_cast<double>(std::clamp<std::int64_t>(stamps + shift, 0, infinity)),
                       rate);
}

}  // namespace

void Deadlines::set(const Dynamics& dynamics, std::span<const Threshold> stamps) {
  constexpr std::int64_t rounding = 1 << 10;  // in stamps: far more than the error of a time
  const std::size_t count = stamps.size();
  const bool is_new = stamps_.size() != count;
  stamps_.resize(count);
  tests_.resize(dynamics.channels.size());
  for (std::vector<Threshold>& tests : tests_) tests.resize(dynamics.one_rate ? count : 2 * count);
  for (std::size_t i = 0; i < count; ++i) {
    if (!is_new && stamps[i].limit == stamps_[i].limit && stamps[i].always == stamps_[i].always)
      continue;
    stamps_[i] = stamps[i];
    for (std::size_t channel = 0; channel < tests_.size(); ++channel) {
      const double rate = dynamics.channels[channel].rate;
      tests_[channel][i] = dynamics.one_rate ? stamps[i] : draws_before(stamps[i], -rounding, rate);
      if (!dynamics.one_rate) tests_[channel][count + i] = draws_before(stamps[i], rounding, rate);
    }
  }
}

Strided<const Row> Deadlines::test(const TileWork& work, int channel, Interval rows,
                                   Strided<const Row> among) {
  const auto tests = static_cast<int>(tests_[channel].size());
  const auto count = static_cast<int>(stamps_.size());
  const Strided<Row> passed = {grown(passed_, std::int64_t{strip_rows} * tests), tests, rows.begin};
  test_draws(work.clocks[channel], rows, tests_[channel], among, passed);
  for (auto row = static_cast<int>(rows.begin); row < rows.end && tests > count; ++row) {
    Row* surely = &passed[row];
    for (int i = 0; i < count; ++i) {
      const Row close = surely[count + i] & ~surely[i];
      if (!close.any()) continue;
      for (const int lane : LaneList(close)) {
        if (stamps_[i].passes(stamp_at(work, lane, {row, channel}))) surely[i].flip(lane);
      }
    }
  }
  return {passed.first, tests, rows.begin};
}

void Timing::set_clocks(TileWork& work, const Draws& draws) {
  const int channels = work.dynamics->channel_count();
  const std::int64_t table_size = std::int64_t{work.frame->rows()} * draw_bits;
  work.clocks.clear();
  for (int channel = 0; channel < channels; ++channel) {
    Stream& clocks = work.clocks.emplace_back(draws.key, *work.frame, Purpose::clock + channel);
    if (!draws.script) continue;
    Row* table = grown(scripted_, table_size * channels) + table_size * channel;
    tabulate_script(work, draws, channel, table);
    clocks.replace_by(table);
  }
}

void Timing::drop_late_moves(TileWork& work, Threshold before) {
  const Interval rows = work.frame->rows_in_chain();
  const int channels = work.dynamics->channel_count();
  end_.set(*work.dynamics, {&before, 1});
  for (auto first = rows.begin; first < rows.end; first += Deadlines::strip_rows) {
    const Interval strip = rows.within({first, first + Deadlines::strip_rows});
    for (int channel = 0; channel < channels; ++channel) {
      const Strided<Row> moves = {&work.undecided[channel], channels};
      const Strided<const Row> in_time = end_.test(work, channel, strip, {moves.first, channels});
      for (auto row = strip.begin; row < strip.end; ++row) moves[row] = in_time[row];
    }
  }
}

void Timing::read_clocks(const TileWork& work, Interval rows, const Wanted& wanted, Tile& tile) {
  // Once a sample has had a late move, one more deadline spares a look at nearly all others.
  const bool sifts = wanted.latest && wanted.latest_known > 0;
  stamps_.assign(wanted.times.begin(), wanted.times.end());
  if (sifts) stamps_.push_back({wanted.latest_known});
  tile.snapshots.resize(wanted.times.size());
  tile.histories.resize(wanted.histories ? wanted.times.size() + 1 : 0);
  for (Tile::History& history : tile.histories) clear_history(tile.frame, history);
  const int channels = work.dynamics->channel_count();
  for (int channel = 0; wanted.histories && channel < channels; ++channel) {
    add_to_history(work, channel, rows, {&tile.fired[channel], channels}, tile.histories.back());
  }
  if (!stamps_.empty())
    take_snapshots(work, rows, static_cast<int>(wanted.times.size()), sifts, tile);
  if (wanted.latest) find_latest(work, sifts ? late_.data() : tile.fired.data(), tile);
}

void Timing::take_snapshots(const TileWork& work, Interval rows, int times, bool sifts,
                            Tile& tile) {
  const int channels = work.dynamics->channel_count();
  times_.set(*work.dynamics, stamps_);
  for (std::vector<Row>& snapshot : tile.snapshots) grown(snapshot, tile.frame.rows());
  if (sifts) grown(late_, std::int64_t{tile.frame.rows()} * channels);
  const Dynamics& dynamics = *work.dynamics;
  const std::int64_t seam = tile.frame.core_rows().begin;
  const bool at_seam = dynamics.site_kind == SiteKind::bond && dynamics.chain.is_ring() &&
                       tile.frame.core().begin == 0;
  const Interval before_seam = {at_seam ? seam - dynamics.reach : seam, seam};
  tile.later_seam_flips.assign(at_seam ? times : 0, Row{});
  std::int64_t copied = 0;
  for (auto first = rows.begin; first < rows.end; first += Deadlines::strip_rows) {
    const Interval strip = rows.within({first, first + Deadlines::strip_rows});
    const std::int64_t reached = strip.end + work.dynamics->reach;
    for (std::vector<Row>& snapshot : tile.snapshots) {
      std::copy(tile.initial.begin() + copied, tile.initial.begin() + reached,
                snapshot.begin() + copied);
    }
    copied = reached;
    for (int channel = 0; channel < channels; ++channel) {
      const Strided<const Row> fired = {&tile.fired[channel], channels};
      Strided<const Row> passed = times_.test(work, channel, strip, fired);
      for (int i = 0; i < times; ++i, ++passed.first) {
        apply_moves(work, channel, strip, passed, tile.snapshots[i].data());
        const Interval near = strip.within(before_seam);
        for (auto row = near.begin; row < near.end; ++row) {
          tile.later_seam_flips[i] ^=
              flips_across(work, channel, row, fired[row] ^ passed[row], seam);
        }
        if (!tile.histories.empty())
          add_to_history(work, channel, strip, passed, tile.histories[i]);
      }
      for (auto row = strip.begin; row < strip.end && sifts; ++row) {
        late_[row * channels + channel] = fired[row] ^ passed[row];
      }
    }
  }
}

void Timing::find_latest(const TileWork& work, const Row* moves, Tile& tile) {
  const int channels = work.dynamics->channel_count();
  tile.latest.fill(0);
  for (int channel = 0; channel < channels; ++channel) {
    latest_.find(work, channel, {moves + channel, channels});
    for (const int lane : LaneList(latest_.lanes)) {
      const std::uint64_t stamp = latest_.stamps[lane];
      // The very last stamp cannot wrap.
      tile.latest[lane] = std::max({tile.latest[lane], stamp, stamp + 1});
    }
  }
}

}  // namespace spinjam
