#include "spinjam/kernel/kernel.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>

#include "history.hpp"
#include "rate_map.hpp"
#include "surroundings.hpp"
#include "tile_work.hpp"
#include "time_order.hpp"
#include "timing.hpp"

namespace spinjam {

class Kernel::Tiles {
 public:
  Tiles(const Dynamics& dynamics, const Weave& weave)
      : dynamics_(dynamics),
        tile_(Frame(weave, dynamics.chain)),
        costs_(dynamics),
        bounds_(dynamics),
        time_order_(dynamics),
        margin_(first_margin()) {
    work_.dynamics = &dynamics_;
    work_.frame = &tile_.frame;
    for (const Channel& channel : dynamics_.channels) {
      std::vector<Threshold>& tests = choices_.emplace_back();
      for (const Outcome& outcome : channel.outcomes)
        tests.push_back(Threshold::of(outcome.threshold));
      tests.pop_back();
    }
    work_.chosen.resize(choices_.size());
  }

  [[nodiscard]] const Dynamics& dynamics() const { return dynamics_; }
  void use(Strategy strategy) { strategy_ = strategy; }

  /// A tile is decided with margins of rows around it. No margin is trusted: if a move that matters
  /// still waits, on a chain that runs out of the frame, the tile is done again with a wider one.
  const Tile& relax(const Quench& quench, const Slab& slab, Interval core, const Wanted& wanted) {
    const bool timed = wanted.latest || wanted.histories || !wanted.times.empty();
    const bool keeps_fired = timed || wanted.moves || wanted.outcomes;
    const int behind = dynamics_.reach + 1;
    const bool is_whole_ring = slab.own == everywhere && core.size() == dynamics_.chain.sites &&
                               tile_.frame.weave().folds == 1;
    work_.wraps = is_whole_ring && (strategy_ ? strategy_ == Strategy::sorted : wrapping_pays_);
    for (int margin = work_.wraps ? 2 * dynamics_.reach : margin_;; margin += margin / 2) {
      cover(quench, slab, {core, behind + margin, wanted.ahead + margin}, wanted.ahead);
      decide_tile(quench, slab, keeps_fired, false);
      const Interval core_rows = tile_.frame.core_rows();
      const Interval rows = {core_rows.begin - behind, core_rows.end + wanted.ahead};
      const bool decided = !any_waits(rows);
      if (!work_.wraps) adapt_margin(decided);
      if (decided) {
        if (timed) timing_.read_clocks(work_, rows.within(work_.inner_rows()), wanted, tile_);
        if (wanted.outcomes) mark_outcomes(work_, tile_);
        return tile_;
      }
      if (margin > 2 * (dynamics_.chain.sites + 1024))
        throw std::logic_error("a tile cannot be decided");
    }
  }

  Halo sites_of(const Quench& quench, const Slab& slab, Interval range) {
    Frame& frame = tile_.frame;
    frame.cover(quench.samples, {range, 0, 0, true});
    lay_sites(frame, quench, slab, dynamics_.beyond_ends, grown(tile_.sites, frame.rows()));
    const std::size_t moves = range.size() * dynamics_.channel_count();
    return {read_range(frame, range, tile_.sites.data(), 1), std::vector<Row>(moves),
            std::vector<Row>(moves, frame.lanes_of({0, 1}))};
  }

  Halo decide(const Quench& quench, const Slab& slab, Interval range, int attempt) {
    const int margin = first_margin() * (attempt + 2) / 2;
    cover(quench, slab, {range, margin, margin, true}, 0);
    work_.wraps = false;
    decide_tile(quench, slab, true, true);
    return halo_of(range);
  }

  [[nodiscard]] Halo halo_of(Interval range) const {
    const int channels = dynamics_.channel_count();
    return {read_range(tile_.frame, range, tile_.initial.data(), 1),
            read_range(tile_.frame, range, tile_.fired.data(), channels),
            read_range(tile_.frame, range, work_.undecided.data(), channels)};
  }

  /// A move flips the first spin if it starts before the seam and fills an odd number of sites
  /// after.
  Row seam_flips() {
    const int channels = dynamics_.channel_count();
    const std::int64_t seam = tile_.frame.core_rows().begin;
    Row* sites = grown(scratch_, seam + dynamics_.reach);
    std::fill_n(sites + seam, dynamics_.reach, ~Row{});
    for (int channel = 0; channel < channels; ++channel) {
      apply_moves(work_, channel, {seam - dynamics_.reach, seam}, {&tile_.fired[channel], channels},
                  sites);
    }
    Row flips;
    for (int i = 0; i < dynamics_.reach; ++i) flips ^= ~sites[seam + i];
    return flips & tile_.frame.lanes_of({0, 1});
  }

  [[nodiscard]] Interval core() const { return tile_.frame.core(); }

 private:
  [[nodiscard]] int first_margin() const { return 6 * dynamics_.reach + 2; }

  /// Keeps the margin near the width at which doing some tiles again costs least: one in 400 for
  /// narrow moves, and more for wide ones, whose margins are a larger part of a tile.
  void adapt_margin(bool was_enough) {
    const int reach = dynamics_.reach;
    if (!was_enough) {
      margin_ += reach;
      credit_ = 0;
      return;
    }
    credit_ += reach * std::max(reach, 5);
    margin_ = std::max(margin_ - credit_ / 2000, 2 * reach + 2);
    credit_ %= 2000;
  }

  void cover(const Quench& quench, const Slab& slab, Frame::Extent extent, int ahead) {
    // Past what is known nothing moves, so a few rows there are as good as many.
    const int rim = dynamics_.reach + 1;
    extent.limits = {slab.known().begin - rim,
                     std::max(slab.known().end + dynamics_.reach, extent.core.end + ahead)};
    tile_.frame.cover(quench.samples, extent);
  }

  void decide_tile(const Quench& quench, const Slab& slab, bool keep_moves, bool leave_halos) {
    const Frame& frame = tile_.frame;
    const std::int64_t moves = std::int64_t{frame.rows()} * dynamics_.channel_count();
    const auto cleared = [&](std::vector<Row>& rows) {
      return std::fill_n(grown(rows, moves), moves, Row{}) - moves;
    };
    work_.sites = grown(tile_.sites, frame.rows());
    lay_sites(frame, quench, slab, dynamics_.beyond_ends, work_.sites);
    if (keep_moves) std::copy_n(work_.sites, frame.rows(), grown(tile_.initial, frame.rows()));
    work_.fired = keep_moves ? cleared(tile_.fired) : nullptr;
    Row* foreign = leave_halos ? cleared(foreign_) : nullptr;
    work_.foreign = foreign;

    find_moves(work_, frame.lanes());
    confine_moves(work_, slab, foreign);
    timing_.set_clocks(work_, quench.draws);
    if (!quench.before.always) timing_.drop_late_moves(work_, quench.before);
    choose_outcomes(quench);

    const Strategy strategy = strategy_ ? *strategy_ : choose_strategy();
    if (strategy == Strategy::pairs) {
      if (dynamics_.one_rate) {
        order_clocks(work_, pairs_per_row(quench));
      } else {
        if (!rate_maps_) rate_maps_.emplace(dynamics_);
        order_clocks_of_several_rates(work_, bounds_, *rate_maps_);
      }
      decide_moves(work_);
    } else if (strategy == Strategy::rods && costs_.has_rods() && !leave_halos) {
      decide_rods(work_);
    } else {
      time_order_.decide(work_, bounds_);
    }
  }

  /// Judged by a few rows of the tile, which also tell whether the next had better wrap.
  Strategy choose_strategy() {
    if (costs_.always_pairs()) return Strategy::pairs;
    const int channels = dynamics_.channel_count();
    const Interval inner = work_.inner_rows().within(tile_.frame.rows_in_chain());
    const std::int64_t middle = (inner.begin + inner.end) / 2;
    const Interval rows = inner.within({middle - dynamics_.reach - 8, middle + 8});
    const auto per_row = [&](const Row* first, int stride) {
      const auto bits = count_bits({first, 1}, {rows.begin * stride, rows.end * stride});
      return static_cast<double>(bits) /
             static_cast<double>(std::max<std::int64_t>(rows.size(), 1));
    };
    const double moves = per_row(work_.undecided.data(), channels);
    const double empty_sites = per_row(work_.sites, 1) * tile_.frame.lanes().count() / row_lanes;
    const auto sites = static_cast<double>(dynamics_.chain.sites);
    const double without_margins = sites / (sites + 2 * margin_ - dynamics_.reach);
    wrapping_pays_ = costs_.cheapest(moves, empty_sites, without_margins) == Strategy::sorted;
    return work_.wraps ? Strategy::sorted : costs_.cheapest(moves, empty_sites);
  }

  /// Roughly how many lanes of a row have both moves of a conflict possible. It only tunes speed.
  [[nodiscard]] double pairs_per_row(const Quench& quench) const {
    const Frame& frame = tile_.frame;
    const double empty = quench.given != nullptr ? 0.5 : quench.p;
    auto pairs = static_cast<double>(frame.samples().size() * frame.folds().size()) * empty;
    if (dynamics_.channels.empty()) return 0;
    for (std::size_t i = 0; i < dynamics_.channels.front().needs.size(); ++i) pairs *= empty;
    return pairs;
  }

  void choose_outcomes(const Quench& quench) {
    const Frame& frame = tile_.frame;
    const int channels = dynamics_.channel_count();
    for (int channel = 0; channel < channels; ++channel) {
      const std::vector<Threshold>& tests = choices_[channel];
      if (tests.empty()) continue;
      const Stream stream(quench.draws.key, frame, Purpose::outcome + channel);
      Row* chosen = grown(work_.chosen[channel], frame.rows() * std::ssize(tests));
      if (tests.size() == 1) {
        test_draws(stream, frame.rows_in_chain(), tests.front(), chosen);
      } else {
        test_draws(stream, frame.rows_in_chain(), tests, {&work_.undecided[channel], channels},
                   {chosen, static_cast<int>(tests.size())});
      }
    }
  }

  [[nodiscard]] bool any_waits(Interval rows) const {
    const int channels = dynamics_.channel_count();
    const auto first = std::ranges::lower_bound(work_.waiting, rows.begin * channels);
    return first != work_.waiting.end() && *first < rows.end * channels;
  }

  Dynamics dynamics_;
  std::vector<std::vector<Threshold>> choices_;  // for each channel, all outcomes but the last
  Tile tile_;
  TileWork work_;
  StrategyCosts costs_;
  std::optional<Strategy> strategy_;
  StampBounds bounds_;
  std::optional<RateMaps> rate_maps_;
  TimeOrder time_order_;
  Timing timing_;
  std::vector<Row> foreign_;
  std::vector<Row> scratch_;
  int margin_;
  bool wrapping_pays_ = false;
  int credit_ = 0;  // towards a narrower margin
};

Kernel::Kernel(const Dynamics& dynamics, const Weave& weave)
    : tiles_(std::make_unique<Tiles>(dynamics, weave)) {}

Kernel::~Kernel() = default;

const Dynamics& Kernel::dynamics() const { return tiles_->dynamics(); }

void Kernel::use(Strategy strategy) { tiles_->use(strategy); }

const Tile& Kernel::relax(const Quench& quench, const Slab& slab, Interval core,
                          const Wanted& wanted) {
  return tiles_->relax(quench, slab, core, wanted);
}

Halo Kernel::sites_of(const Quench& quench, const Slab& slab, Interval range) {
  return tiles_->sites_of(quench, slab, range);
}

Halo Kernel::decide(const Quench& quench, const Slab& slab, Interval range, int attempt) {
  return tiles_->decide(quench, slab, range, attempt);
}

Row Kernel::seam_flips() { return tiles_->seam_flips(); }

Halo Kernel::trailing_halo() const {
  const Position end = tiles_->core().end;
  return tiles_->halo_of({end - left_halo_width(), end});
}

}  // namespace spinjam
