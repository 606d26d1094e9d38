// In each window, one cell after another makes its attempts in their order, while its sites are in
// the cache. It puts off those that could depend on another cell, and any later one that could
// depend on one that was put off. All those are then made in the order of their times.
#include "slab.hpp"

#include <algorithm>

#include "put_off.hpp"
#include "sites.hpp"
#include "timetable.hpp"

namespace spinjam::attempts {
namespace {

/// How many attempts ahead a site is fetched into the cache.
constexpr int lookahead = 12;

/// If more than this share of attempts is accepted, flipping by arithmetic beats branching.
constexpr double busy_share = 0.08;

/// The share of the sites that lie within a move's reach of an edge. Below `small_share`, a second
/// look at all of those costs little.
double share_near_edges(const events::Grid& grid, Offset reach) {
  return 2 * (reach.x / real(grid.x.size) + reach.y / real(grid.y.size));
}
constexpr double small_share = 0.07;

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
  std::array<Target, Timetable::lot + 32> targets{};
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
        moves_blindly_(!keeps_any_ && codes_.changes_per_move > 0 &&
                       (codes_.only_flips || share_near_edges(grid_, reach_) < small_share)) {}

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
    int first = 0;  ///< The index of the first attempt of the lot in hand.
    std::span<const std::uint32_t> leading = {};
    int last_move = -1;  ///< The index of the last attempt that made one.
  };

  void lay_sites(const std::function<events::InitialSites(int)>& initial) override {
    blocks_ = Blocks(key_);
    std::ranges::fill(cursors_, Timetable::unknown);
    if (slices_.empty()) return;
    sites_.lay(initial(0));
    flag_borders();
  }

  /// Flags the sites near seams and open edges, and those whose images a blind move would miss.
  void flag_borders() {
    const auto borders_of = [&](const events::Axis& axis, Interval cells, int depth) {
      std::vector<Interval> borders;
      if (axis.periodic && axis.cells == 1 && !moves_blindly_) return borders;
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
    const std::size_t earlier = shop_->put_off.size();
    if (grid_.cells() > 1) fetch_cell(timetable.size());
    timetable.for_each_lot([&](int first, std::span<const std::uint32_t> leading) {
      turn_.first = first;
      turn_.leading = leading;
      aim();
      if (!moves_blindly_ || !codes_.only_flips || !is_busy_) {
        codes_.has_one_lookup ? try_each<true>() : try_each<false>();
      } else {
        codes_.changes.size() == 1 ? flip_each<1>() : flip_each<3>();
      }
    });
    for (std::uint8_t* site : shop_->flagged) *site &= ~Codes::flag;
    shop_->flagged.clear();
    for (PutOff& attempt : std::span(shop_->put_off).subspan(earlier)) {
      const Instant instant = timetable.instant_of(static_cast<int>(attempt.time));
      attempt.time = (instant.beat - now().beat) << 32 | instant.within;
    }
    if (kept_.last_time && turn_.last_move >= 0) note_time(timetable.instant_of(turn_.last_move));
    return timetable.size();
  }

  /// Reads the cell into the cache in order, if its attempts would otherwise do so at random.
  void fetch_cell(int attempts) const {
    constexpr Position line = 64;
    if (attempts * line < turn_.x.size() * turn_.y.size()) return;
    const Position slices = std::max<Position>(line / codes_.stride, 1);
    for (Position x = turn_.x.begin; x < turn_.x.end; x += slices) {
      for (Position y = turn_.y.begin; y < turn_.y.end; y += line)
        __builtin_prefetch(sites_.at(x, y), 1, 2);
    }
  }

  [[nodiscard]] Attempt attempt_in_full(std::size_t i) const {
    return {shop_->timetable.bits_of(turn_.first + static_cast<int>(i), turn_.leading[i]),
            static_cast<std::uint64_t>(turn_.x.size()), static_cast<std::uint64_t>(turn_.y.size())};
  }

  /// Finds the targets of the lot in hand. Very few need the trailing bits to settle their site.
  void aim() {
    const Offset size = {static_cast<int>(turn_.x.size()), static_cast<int>(turn_.y.size())};
    const auto stride = static_cast<std::uint32_t>(codes_.stride);
    const std::uint32_t last_sure = 0 - static_cast<std::uint32_t>(size.x * size.y);
    const int count = static_cast<int>(turn_.leading.size());
    if (Blocks::aim(turn_.leading.data(), count, size, stride, shop_->targets.data()) <= last_sure)
      return;
    for (int i = 0; i < count; ++i) {
      if (shop_->targets[i].draw <= last_sure) continue;
      const Attempt attempt = attempt_in_full(i);
      shop_->targets[i] = {static_cast<std::uint32_t>(attempt.draw >> 32),
                           static_cast<std::uint32_t>(attempt.x * stride + attempt.y)};
    }
  }

  /// The loop for any rule. It passes quickly over the attempts that are rejected.
  template <bool has_one_lookup>
  __attribute__((noinline)) void try_each() {
    std::uint8_t* const corner = sites_.at(turn_.x.begin, turn_.y.begin);
    const Target* const targets = shop_->targets.data();
    const Codes::Lookup* const lookups = codes_.quick_lookups.data();
    const std::size_t first_entry = has_one_lookup ? codes_.lookups.front().first : 0;
    const std::uint32_t* const limits = codes_.top_limits.data() + first_entry;
    const std::size_t size = turn_.leading.size();
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size; ++i) {
      const Target target = targets[i];
      __builtin_prefetch(corner + targets[i + lookahead].offset);
      std::uint8_t* const site = corner + target.offset;
      const std::size_t entry =
          has_one_lookup ? *site : lookups[target.draw >> 24].index(*site, site);
      if (target.draw <= limits[entry]) [[unlikely]] {
        take_up(i, site, first_entry + entry, target.draw);
      }
    }
  }

  __attribute__((noinline)) void take_up(std::size_t i, std::uint8_t* site, std::size_t entry,
                                         std::uint32_t draw) {
    if (!moves_blindly_ || draw >= codes_.bounds[entry].accepted) return look_again(i);
    const std::size_t count = codes_.changes_per_move;
    for (const Codes::Change change :
         std::span(&codes_.changes_by_move[codes_.moves[entry] * count], count)) {
      Sites::apply(site, change);
    }
    ++made_;
  }

  /// The loop for single flips of which many are accepted. It changes each site, often by nothing.
  template <int count>
  __attribute__((noinline)) void flip_each() {
    std::uint8_t* const corner = sites_.at(turn_.x.begin, turn_.y.begin);
    const Codes::Bounds* const bounds = codes_.bounds.data() + codes_.lookups.front().first;
    std::array<std::uint8_t*, count> rows{};
    std::array<std::uint32_t, count> bits{};
    for (std::size_t k = 0; k < count; ++k) {
      rows[k] = corner + (k < codes_.changes.size() ? codes_.changes[k].offset : 0);
      bits[k] = k < codes_.changes.size() ? codes_.changes[k].bits : 0;
    }
    const Target* const begin = shop_->targets.data();
    const Target* const end = begin + turn_.leading.size();
    std::uint32_t made = 0;
    for (const Target* target = begin; target != end; ++target) {
      // The inner loop calls nothing, so all that it needs stays in registers.
#pragma GCC unroll 2
      for (; target != end; ++target) {
        const std::ptrdiff_t offset = target->offset;
        __builtin_prefetch(corner + target[lookahead].offset);
        const Codes::Bounds& own = bounds[corner[offset]];
        const std::uint64_t excess = std::uint64_t{target->draw} - own.accepted;
        if (excess <= own.doubtful) break;
        const auto mask = static_cast<std::uint32_t>(excess >> 32);
        for (std::size_t k = 0; k < count; ++k) Sites::apply(rows[k], {offset, bits[k] & mask});
        made -= mask;
      }
      if (target == end) break;
      look_again(target - begin);
    }
    made_ += made;
  }

  __attribute__((noinline)) void look_again(std::size_t i) {
    const int index = turn_.first + static_cast<int>(i);
    const Target target = shop_->targets[i];
    Attempt attempt(std::uint64_t{turn_.leading[i]} << 32, turn_.x.size(), turn_.y.size());
    if (attempt.draw >> 32 != target.draw) attempt = attempt_in_full(i);
    const Position x = turn_.x.begin + attempt.x;
    const Position y = turn_.y.begin + attempt.y;
    if ((*sites_.at(x, y) & Codes::flag) != 0 &&
        !(turn_.free_x.contains(x) && turn_.free_y.contains(y))) {
      return put_off(index, x, y, attempt_in_full(i).draw);
    }
    int move = sites_.decide_by_top(x, y, target.draw);
    if (move == Codes::undecided) move = sites_.decide(x, y, attempt_in_full(i).draw);
    if (move == Codes::no_move) return;
    make(move, x, y);
    turn_.last_move = index;
  }

  void put_off(int index, Position x, Position y, std::uint64_t draw) {
    // Its index stands for its time until the cell's turn is over.
    shop_->put_off.push_back({static_cast<std::uint64_t>(index), draw, x,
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
    // Marks that leave the cell fall on flagged sites or on the padding, unless it wraps on itself.
    const auto wraps = [](const events::Axis& axis, Position at, int reach) {
      return axis.periodic && axis.cells == 1 && (at < reach || at >= axis.size - reach);
    };
    if (!wraps(grid_.x, x, reach_.x) && !wraps(grid_.y, y, reach_.y)) {
      std::uint8_t* const site = sites_.at(x, y);
      for (const std::ptrdiff_t step : shop_->conflicts) flag(site + step);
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
  bool moves_blindly_;  // whether a move at a site with no flag needs only its list of changes
  bool is_busy_ = true;
  Turn turn_;
  std::uint64_t made_ = 0;  // in this window
};

}  // namespace

std::unique_ptr<System> make_slab(const Process& process, const Team& team, Kept kept) {
  return std::make_unique<Slab>(process, team, kept, std::make_shared<Workshop>(process));
}

}  // namespace spinjam::attempts
