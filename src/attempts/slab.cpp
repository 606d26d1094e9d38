// In each window, one cell after another makes its attempts in their order, while its sites are in
// the cache. It puts off those that could depend on another cell, and any later one that could
// depend on one that was put off. All those are then made in the order of their times.
#include "slab.hpp"

#include <algorithm>
#include <bit>

#include "put_off.hpp"
#include "sites.hpp"
#include "timetable.hpp"

namespace spinjam::attempts {
namespace {

/// How many attempts ahead a site is fetched into the cache.
constexpr int lookahead = 12;

/// If more than this share of attempts is accepted, flipping by arithmetic beats branching.
constexpr double busy_share = 0.08;

/// The share of a system's sites that lie within a move's reach of a seam.
double share_near_seams(const events::Grid& grid, Offset reach) {
  const auto along = [](const events::Axis& axis, int depth) {
    return axis.cells == 1 ? 0 : 2.0 * depth / real(axis.span(axis.cells - 1).size());
  };
  return along(grid.x, reach.x) + along(grid.y, reach.y);
}

/// What sibling slabs share.
struct Workshop {
  explicit Workshop(const Process& process)
      : footprint(process), codes(process, footprint), timetable(process) {
    for (const Offset offset : footprint.conflicts) conflicts.push_back(codes.step(offset));
  }

  Footprint footprint;
  Codes codes;
  std::vector<std::ptrdiff_t> conflicts;
  Timetable timetable;
  std::vector<PutOff> put_off;
  std::vector<PutOff> spare;
  std::vector<std::uint8_t*> flagged;  // for the present window alone
  std::array<std::uint8_t*, Timetable::lot + lookahead> places{};
  std::array<std::uint64_t, Timetable::lot> draws{};
};

class Slab final : public System {
 public:
  Slab(const Process& process, const Team& team, Kept kept, std::shared_ptr<Workshop> shop)
      : System(process, team, kept),
        shop_(std::move(shop)),
        codes_(shop_->codes),
        grid_(process.grid),
        reach_(shop_->footprint.reach),
        sites_(process, codes_, slices_),
        cuts_(process, team, reach_, slices_),
        cursors_(columns_.size() * grid_.y.cells),
        keeps_any_(kept.traces || kept.names || kept.last_time || process.has_bonds),
        may_flip_blindly_(codes_.only_flips && !keeps_any_) {}

  [[nodiscard]] std::unique_ptr<System> sibling() const override {
    return std::make_unique<Slab>(process_, team_, kept_, shop_);
  }

  void update_snapshots() override { sites_.pack(snapshots_.front().sites); }

 private:
  /// The cell whose turn it is.
  struct Turn {
    Interval x;
    Interval y;
    /// Attempts within these depend on no other cell, and on none that has been put off.
    Interval free_x;
    Interval free_y;
    int last_move = -1;  ///< The index of the last attempt that made one.
  };

  void lay_sites(const std::function<events::InitialSites(int)>& initial) override {
    blocks_ = Blocks(key_);
    std::ranges::fill(cursors_, Timetable::unknown);
    if (slices_.empty()) return;
    sites_.lay(initial(0));
    flag_borders();
  }

  /// Flags the sites near seams and open edges, and those with images if flips would miss these.
  void flag_borders() {
    const auto borders_of = [&](const events::Axis& axis, Interval cells, int depth) {
      std::vector<Interval> borders;
      if (axis.periodic && axis.cells == 1 && !may_flip_blindly_) return borders;
      for (Position cell = cells.begin; cell < cells.end; ++cell) {
        const Interval span = axis.span(cell);
        borders.push_back(span.within({span.begin, span.begin + depth}));
        borders.push_back(span.within({span.end - depth, span.end}));
      }
      return borders;
    };
    const auto flag = [&](Interval x, Interval y) {
      for (Position slice = x.begin; slice < x.end && !y.empty(); ++slice) {
        for (std::uint8_t& code : std::span(sites_.at(slice, y.begin), y.size()))
          code |= Codes::flag;
      }
    };
    const int depth = reach_.x + (process_.rule.facts().has_end_moves ? 1 : 0);
    for (const Interval x : borders_of(grid_.x, columns_, depth)) flag(x, {0, grid_.y.size});
    for (const Interval y : borders_of(grid_.y, {0, grid_.y.cells}, reach_.y)) flag(slices_, y);
  }

  std::uint64_t run_window(Instant end) override {
    made_ = 0;
    std::uint64_t attempts = 0;
    shop_->put_off.clear();
    for (int *cursor = cursors_.data(), column = 0; column < columns_.size(); ++column) {
      for (Position row = 0; row < grid_.y.cells; ++row, ++cursor) {
        attempts += run_cell(columns_.begin + column, row, end, *cursor);
      }
    }
    if (grid_.cells() > 1) make_put_off();
    is_busy_ = real(made_) > busy_share * real(attempts);
    return made_;
  }

  /// Returns the number of its attempts.
  int run_cell(Position column, Position row, Instant end, int& cursor) {
    const auto free_part = [](const events::Axis& axis, Position cell, int depth) {
      if (axis.cells == 1) return everywhere;
      const Interval span = axis.span(cell);
      return Interval{axis.periodic || cell > 0 ? span.begin + depth : everywhere.begin,
                      axis.periodic || cell < axis.cells - 1 ? span.end - depth : everywhere.end};
    };
    turn_ = {grid_.x.span(column), grid_.y.span(row), free_part(grid_.x, column, reach_.x),
             free_part(grid_.y, row, reach_.y)};
    Timetable& timetable = shop_->timetable;
    timetable.open(blocks_, grid_.cell_at(column, row), turn_.x.size() * turn_.y.size(), now(), end,
                   cursor);
    timetable.for_each_lot([&](int first, std::span<const std::uint64_t> bits) {
      locate(bits);
      if (!may_flip_blindly_ || !is_busy_) {
        codes_.has_one_lookup ? try_each<true>(first, bits) : try_each<false>(first, bits);
      } else {
        codes_.changes.size() == 1 ? flip_each<1>(first, bits) : flip_each<3>(first, bits);
      }
    });
    for (std::uint8_t* site : shop_->flagged) *site &= ~Codes::flag;
    shop_->flagged.clear();
    if (kept_.last_time && turn_.last_move >= 0) note_time(timetable.instant_of(turn_.last_move));
    return timetable.size();
  }

  /// Turns the bits of some attempts into their sites and draws.
  void locate(std::span<const std::uint64_t> bits) {
    std::uint8_t* const corner = sites_.at(turn_.x.begin, turn_.y.begin);
    const std::uint64_t length = turn_.x.size();
    const std::uint64_t width = turn_.y.size();
    const std::ptrdiff_t stride = codes_.stride;
    std::uint8_t** const places = shop_->places.data();
    std::uint64_t* const draws = shop_->draws.data();
    const std::size_t size = bits.size();
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size; ++i) {
      const Attempt attempt(bits[i], length, width);
      places[i] = corner + attempt.x * stride + attempt.y;
      draws[i] = attempt.draw;
    }
  }

  /// The loop for any rule. It only looks for attempts that may be accepted.
  template <bool has_one_lookup>
  void try_each(int first, std::span<const std::uint64_t> bits) {
    std::uint8_t* const* const places = shop_->places.data();
    const std::uint64_t* const draws = shop_->draws.data();
    const Codes::Lookup* const lookups = codes_.quick_lookups.data();
    const std::uint64_t* const limits = codes_.limits.data();
    const std::uint64_t* const only_limits = limits + codes_.lookups.front().first;
    const std::size_t size = bits.size();
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size; ++i) {
      const std::uint8_t* site = places[i];
      const std::uint64_t draw = draws[i];
      __builtin_prefetch(places[i + lookahead]);
      const std::uint64_t limit =
          has_one_lookup ? only_limits[*site] : limits[lookups[draw >> 56].index(*site, site)];
      if (draw <= limit) [[unlikely]] {
        look_again(first + static_cast<int>(i), bits[i]);
      }
    }
  }

  /// The loop for single flips of which many are accepted. It changes each site, often by nothing.
  template <int count>
  void flip_each(int first, std::span<const std::uint64_t> bits) {
    std::uint8_t* const* const places = shop_->places.data();
    const std::uint64_t* const draws = shop_->draws.data();
    const std::uint64_t* const limits = codes_.limits.data() + codes_.lookups.front().first;
    std::array<Codes::Change, count> changes{};
    std::ranges::copy(codes_.changes, changes.begin());
    std::uint32_t made = 0;
    const std::size_t size = bits.size();
#pragma GCC unroll 2
    for (std::size_t i = 0; i < size; ++i) {
      std::uint8_t* const site = places[i];
      const unsigned code = *site;
      if (code >= Codes::flag) [[unlikely]] {
        look_again(first + static_cast<int>(i), bits[i]);
        continue;
      }
      const std::uint32_t mask = 0 - static_cast<std::uint32_t>(draws[i] < limits[code]);
      for (const Codes::Change change : changes)
        Sites::apply(site, {change.offset, change.bits & mask});
      made -= mask;
    }
    made_ += made;
  }

  __attribute__((noinline)) void look_again(int index, std::uint64_t bits) {
    const Attempt attempt(bits, turn_.x.size(), turn_.y.size());
    const Position x = turn_.x.begin + attempt.x;
    const Position y = turn_.y.begin + attempt.y;
    if ((*sites_.at(x, y) & Codes::flag) != 0 &&
        !(turn_.free_x.contains(x) && turn_.free_y.contains(y))) {
      return put_off(index, x, y, attempt.draw);
    }
    const int move = sites_.decide(x, y, attempt.draw);
    if (move == Codes::no_move) return;
    make(move, x, y);
    turn_.last_move = index;
  }

  void put_off(int index, Position x, Position y, std::uint64_t draw) {
    const Instant instant = shop_->timetable.instant_of(index);
    shop_->put_off.push_back({(instant.beat - now().beat) << 32 | instant.within, draw, x,
                              static_cast<std::int32_t>(y),
                              static_cast<std::int32_t>(shop_->put_off.size())});
    // All that could depend on it is flagged, and left out of the free part of the cell.
    const auto leave_out = [](Interval& free, Position at, int reach) {
      if (free.contains(at)) return false;
      free = free.within(at < free.begin ? Interval{at + reach + 1, everywhere.end}
                                         : Interval{everywhere.begin, at - reach});
      return true;
    };
    const auto is_clear = [](Interval free, Position at, int reach) {
      return at + reach < free.begin || at - reach >= free.end;
    };
    if (!is_clear(turn_.free_x, x, reach_.x) && !is_clear(turn_.free_y, y, reach_.y) &&
        !leave_out(turn_.free_x, x, reach_.x)) {
      leave_out(turn_.free_y, y, reach_.y);
    }
    const auto flag = [&](std::uint8_t* site) {
      if ((*site & Codes::flag) == 0) shop_->flagged.push_back(site);
      *site |= Codes::flag;
    };
    if (sites_.alone_x().contains(x - reach_.x) && sites_.alone_x().contains(x + reach_.x) &&
        sites_.alone_y().contains(y - reach_.y) && sites_.alone_y().contains(y + reach_.y)) {
      for (const std::ptrdiff_t step : shop_->conflicts) flag(sites_.at(x, y) + step);
      return;
    }
    for (const Offset step : shop_->footprint.conflicts) {
      const Position own_x = grid_.x.periodic ? grid_.x.wrap(x + step.x) : x + step.x;
      const Position own_y = grid_.y.periodic ? grid_.y.wrap(y + step.y) : y + step.y;
      if (turn_.x.contains(own_x) && turn_.y.contains(own_y)) flag(sites_.at(own_x, own_y));
    }
  }

  void make_put_off() {
    std::vector<PutOff>& attempts = shop_->put_off;
    if (cuts_.exist()) cuts_.announce(attempts, traffic_);
    sort_by_time(attempts, shop_->spare, grid_);
    const auto make_own = [this](const PutOff& attempt) {
      const int move = sites_.decide(attempt.x, attempt.y, attempt.draw);
      if (move == Codes::no_move) return move;
      make(move, attempt.x, attempt.y);
      if (kept_.last_time) {
        note_time({now().beat + (attempt.time >> 32), static_cast<std::uint32_t>(attempt.time)});
      }
      return move;
    };
    for (std::size_t i = 0; i < attempts.size(); ++i) {
      const PutOff& later = attempts[std::min(i + lookahead, attempts.size() - 1)];
      __builtin_prefetch(sites_.at(later.x, later.y));
      if (!cuts_.holds_back(attempts[i])) cuts_.note(attempts[i], make_own(attempts[i]));
    }
    if (!cuts_.exist()) return;
    cuts_.settle(
        {make_own, [this](const PutOff& attempt, int move) { make(move, attempt.x, attempt.y); }},
        traffic_);
  }

  /// Makes a move of this slab, or that part of a neighbour's which lies here or in the halo.
  void make(int move, Position x, Position y) {
    for (const Offset site : process_.rule.moves()[move].writes)
      sites_.flip(x + site.x, y + site.y);
    made_ += slices_.contains(x) ? 1 : 0;
    if (keeps_any_) record(move, x, y);
  }

  void record(int move, Position x, Position y) {
    Snapshot& snapshot = snapshots_.front();
    const auto trace_at = [&](Position own_x, Position own_y) -> events::Trace& {
      return snapshot.traces[own_y * line_words_ + (own_x - slices_.begin) / 64];
    };
    if (slices_.contains(x)) {
      ++snapshot.moves.count;
      if (kept_.names) ++snapshot.moves.by_name[process_.rule.moves()[move].name];
      if (kept_.traces) ++trace_at(x, y).moves;
    }
    for (const Offset spin : process_.flips[move]) {
      const Position own_x = cuts_.exist() ? x + spin.x : grid_.x.wrap(x + spin.x);
      if (!slices_.contains(own_x)) continue;
      snapshot.moves.first_spin_flipped ^= process_.has_bonds && own_x == 0;
      if (!kept_.traces) continue;
      trace_at(own_x, grid_.y.wrap(y + spin.y)).record(std::uint64_t{1} << own_x % 64, 0);
    }
  }

  void note_time(Instant instant) {
    Instant& last = snapshots_.front().moves.last;
    last = std::max(last, instant);
  }

  [[nodiscard]] bool can_move() override {
    for (Position x = slices_.begin; x < slices_.end; ++x) {
      for (Position y = 0; y < grid_.y.size; ++y) {
        if (sites_.can_move_at(x, y)) return true;
      }
    }
    return false;
  }

  std::shared_ptr<Workshop> shop_;
  const Codes& codes_;
  const events::Grid& grid_;
  Offset reach_;
  Sites sites_;
  Cuts cuts_;
  Blocks blocks_;
  std::vector<int> cursors_;  // by cell
  bool keeps_any_;
  bool may_flip_blindly_;
  bool is_busy_ = true;
  Turn turn_;
  std::uint64_t made_ = 0;  // in this window
};

}  // namespace

std::unique_ptr<System> make_slab(const Process& process, const Team& team, Kept kept) {
  return std::make_unique<Slab>(process, team, kept, std::make_shared<Workshop>(process));
}

// Long windows use the cache best, but in them chains of attempts that are put off grow long, and
// their list large.
std::uint64_t beats_between_seams(const Process& process, int slabs) {
  const Footprint footprint(process);
  const events::Grid& grid = process.grid;
  const double sites = real(grid.x.size * grid.y.size) / grid.busy_slabs(slabs);
  const double put_off = std::min(2 * share_near_seams(grid, footprint.reach), 1.0) * sites;
  const double per_site = std::min({0.5, 4 / real(footprint.conflicts.size()), 0x1p27 / sites,
                                    std::max(0x1p15, sites / 256) / put_off});
  const double beats = per_site / (process.rate * process.beat);
  return std::bit_floor(static_cast<std::uint64_t>(std::clamp(beats, 1.0, real(epoch_beats))));
}

SystemBytes bytes_of_slab(const Process& process, int slabs) {
  const Workshop shop(process);
  const events::Grid& grid = process.grid;
  const Position slices =
      std::min(grid.slices_of(grid.columns_of(0, slabs)).size() + 64, grid.x.size);
  const double own = Sites::bytes(shop.codes, slices);
  const double attempts = real(beats_between_seams(process, slabs)) * process.rate * process.beat *
                          real(slices * grid.y.size);
  const double put_off = std::min(2 * share_near_seams(grid, shop.footprint.reach), 1.0) * attempts;
  return {own + (own < 0x1p19 ? 0 : 0x1p21) + (slabs > 1 ? 16 * real(grid.y.size) : 0) + 1e3,
          10.0 * real(shop.codes.limits.size()) + 4 * sizeof(PutOff) * put_off + 1e5, 0};
}

}  // namespace spinjam::attempts
