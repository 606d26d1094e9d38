#include "cell.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <functional>
#include <utility>

namespace spinjam::events {

namespace {

/// A HaloChange in a checkpoint. Release 1.1 knew only changes of one site, so the masks come
/// later.
struct SavedChange {
  Moment moment;
  int unused = 0;
  Offset first;

  void transfer(auto& archive) { archive(moment, unused, first.x, first.y); }
};

}  // namespace

// Its memory is taken only when it starts, which a large system does bit by bit.
Cell::Cell(const Process& process, std::shared_ptr<const Shape> shape, Position column,
           Position row, bool keeps_traces, bool counts_moves)
    : process_(&process), shape_(std::move(shape)), keeps_traces_(keeps_traces) {
  inner_.process = process_;
  inner_.shape = shape_.get();
  inner_.number = process.grid.cell_at(column, row);
  inner_.x = process.grid.x.span(column);
  inner_.y = process.grid.y.span(row);
  inner_.made.resize(counts_moves ? 2 * process.kinds.size() : 0);
}

void Cell::start(const SampleRandom& random, const InitialSites& initial) {
  inner_.sites.resize(shape_->stored_words);
  for (int word = 0; word < shape_->own_words; ++word) {
    const Offset first = shape_->first_site(word);
    inner_.sites[shape_->stored_word(first)] =
        initial((inner_.x.begin + first.x) / word_sites, inner_.y.begin + first.y);
  }
  read_halo(initial);
  inner_.traces.assign(keeps_traces_ ? shape_->own_words : 0, {});
  std::ranges::fill(inner_.made, 0);
  inner_.draw_index = 0;
  inner_.totals = {};
  now_ = {};
  news_.clear();
  begin(random);
  schedule_inner_move(inner_);
}

void Cell::read_halo(const InitialSites& initial) {
  const Grid& grid = process_->grid;
  const auto is_empty = [&](Offset site) { return inner_.is_empty(shape_->address(site)); };
  std::pair<Position, Position> last_read = {-1, -1};
  std::uint64_t word = 0;
  const auto starts_empty = [&](Offset site) {
    const Offset mirrored = shape_->wrapped(site);
    if (lies_in(shape_->own, mirrored)) return is_empty(mirrored);
    if (!grid.x.contains(inner_.x.begin + site.x) || !grid.y.contains(inner_.y.begin + site.y)) {
      return process_->rule.beyond() == Seen::empty;
    }
    const Position x = grid.x.wrap(inner_.x.begin + site.x);
    const std::pair place = {x / word_sites, grid.y.wrap(inner_.y.begin + site.y)};
    if (std::exchange(last_read, place) != place) word = initial(place.first, place.second);
    return (word >> x % word_sites & 1) != 0;
  };
  for_each_outside(shape_->with_halo, shape_->own, [&](Offset site) {
    const int bit = shape_->address(site);
    const auto differs = static_cast<std::uint64_t>(starts_empty(site) != is_empty(site));
    inner_.sites[bit / word_sites] ^= differs << bit % word_sites;
  });
}

void Cell::resume(const SampleRandom& random, std::span<const std::uint64_t> saved) {
  Words padded(saved.begin(), saved.end());
  padded.resize(saved.size() + 2);  // what release 1.1 left out reads as two empty lists
  WordReader reader(padded);
  std::vector<SavedChange> news;
  Words masks;
  Words made;
  reader(now_, inner_, news, masks, made);
  if (std::ssize(inner_.sites) != shape_->stored_words || made.size() != inner_.made.size() ||
      std::ssize(inner_.traces) != (keeps_traces_ ? shape_->own_words : 0)) {
    throw InputError("the checkpoint holds a cell of another size than this config has");
  }
  inner_.made = std::move(made);
  masks.resize(news.size(), 1);
  news_.clear();
  for (std::size_t i = 0; i < news.size(); ++i) {
    news_.push_back({news[i].moment, 0, {news[i].first, masks[i]}});
  }
  begin(random);
}

Words Cell::save() const {
  std::vector<SavedChange> news;
  Words masks;
  for (const HaloChange& change : news_) {
    news.push_back({change.moment, 0, change.sites.first});
    masks.push_back(change.sites.mask);
  }
  WordWriter writer;
  writer(now_, inner_, news, masks, inner_.made);
  return std::move(writer.words);
}

/// Works out all that follows from the sites and the time.
void Cell::begin(const SampleRandom& random) {
  inner_.random = random;
  inner_.is_at_edge = false;
  count_moves(inner_);
  attempts_.reset(static_cast<int>(shape_->slots.size()));
  review_all_seam_moves();
}

bool Cell::run(Turn& turn) {
  const Moment end = {turn.end, 0};
  const std::int64_t steps = turn.steps_left;
  while (turn.steps_left > 0) {
    const Moment next = std::min(earliest(), end);
    // Up to the floor the halo is known, so every attempt of a half possible move fails.
    // Beyond it, skipping more attempts than the turn has had steps costs more than a new turn.
    const std::int64_t taken = steps - turn.steps_left;
    if (next > turn.floor && !pass_failed_attempts(next, turn, taken > 0 ? 1 + taken : until_clear))
      return false;
    if (next == end) return false;
    if (next == Moment{inner_.due, 0}) {
      if (is_held_back(turn)) return false;
      if (turn.escort.is_spent()) return true;
      make_inner_moves(*this, inner_, last_free_tick(turn), turn);
      now_ = std::max(now_, {inner_.totals.last, 0});
    } else if (next == attempts_.earliest(possible)) {
      const Moment known = std::max(turn.floor, halo_known_until(attempts_.first(possible), turn));
      if (next > known || is_held_back(turn)) return false;
      make_seam_move(turn);
    } else {
      take_news(turn);
      --turn.steps_left;
    }
  }
  return false;
}

/// A cell that need never wait for a neighbour would otherwise bury it in news.
bool Cell::is_held_back(const Turn& turn) const {
  const int first = links_[direction_of(0, 0)].cell * directions;
  return std::ranges::max(turn.unread.subspan(first, directions)) >= room();
}

/// Up to this tick, nothing but its inner moves can change the cell.
Tick Cell::last_free_tick(const Turn& turn) const {
  const Tick known = std::max(turn.floor.tick, attempts_.earliest(half_possible).tick);
  return std::min({known, attempts_.earliest(possible).tick, next_news().tick, turn.end - 1});
}

Escort Cell::begin_escort(const Turn& turn) {
  const Moment next = earliest();
  if (next.tick >= turn.end || next != Moment{inner_.due, 0} || inner_.is_at_edge) return {};
  const Turn without_floor = {turn.horizons, turn.unread, {}, turn.end, 0, turn.posted};
  if (!pass_failed_attempts(next, without_floor, until_clear)) return {};
  return {&inner_, last_free_tick(without_floor)};
}

/// All changes before this moment to the sites that a seam move reads have been received.
Moment Cell::halo_known_until(int slot, const Turn& turn) const {
  Moment known = end_of_time;
  for (unsigned rest = shape_->slots[slot].involved; rest != 0; rest &= rest - 1) {
    known = std::min(known, turn.horizons[links_[std::countr_zero(rest)].cell]);
  }
  return known;
}

/// Skips the attempts of half possible moves before `until`, the cell's next event, for as long as
/// they are known to fail. Returns whether none is left. It gives up after `patience` of them, and
/// unless that is `endless`, as soon as the answer is clear.
bool Cell::pass_failed_attempts(Moment until, const Turn& turn, std::int64_t patience) {
  // The floor holds only while this cell makes no move.
  const Moment all_known = std::max(now_, std::min(turn.floor, until));
  for (std::int64_t done = 0; attempts_.earliest(half_possible) < until; ++done) {
    const int slot = attempts_.first(half_possible);
    const Moment known = std::max(all_known, halo_known_until(slot, turn));
    if (known < attempts_.earliest(half_possible) || done == patience) return false;
    const int kind = attempts_.label_of(slot);
    const Moment attempt = attempt_after(slot, kind, std::min(known, next_news()));
    attempts_.set(slot, attempt, half_possible, kind);
    if (patience != endless && known == all_known && attempt < until) return false;
  }
  return true;
}

void Cell::make_seam_move(Turn& turn) {
  const int slot = attempts_.first(possible);
  const int kind = attempts_.label_of(slot);
  now_ = attempts_.earliest(possible);
  inner_.totals.last = now_.tick;
  change_sites(kind, shape_->slots[slot].position(), turn);
  // A kind that has a move and its opposite may be possible still.
  const int list = attempts_.list_of(slot);
  if (list != forbidden && attempts_.label_of(slot) == kind && attempts_.moment_of(slot) == now_) {
    attempts_.set(slot, attempt_after(slot, kind, now_), list, kind);
  }
  after_seam_move(inner_);
  --turn.steps_left;
}

/// Takes all changes of the next moment that has any.
void Cell::take_news(Turn& turn) {
  assert(next_news() >= now_);
  now_ = next_news();
  while (next_news() == now_) {
    std::ranges::pop_heap(news_, std::greater(), &HaloChange::moment);
    flip(news_.back().sites);
    --turn.unread[sender_slot(news_.back())];
    news_.pop_back();
  }
  review_news();
}

void Cell::receive(const HaloChange& change, std::span<int> unread) {
  if (change.moment > now_) {
    news_.push_back(change);
    std::ranges::push_heap(news_, std::greater(), &HaloChange::moment);
    return;
  }
  // The cell has run past this moment, so no attempt in between depended on the sites.
  flip(change.sites);
  --unread[sender_slot(change)];
}

void Cell::count_unread(std::span<int> unread) const {
  for (const HaloChange& change : news_) ++unread[sender_slot(change)];
}

/// Where a change to the halo counts in Turn::unread.
int Cell::sender_slot(const HaloChange& change) const {
  const auto side_of = [](int at, int size) { return at < 0 ? -1 : static_cast<int>(at >= size); };
  const int dx = side_of(change.sites.first.x, shape_->outline.size.x);
  const int dy = side_of(change.sites.first.y, shape_->outline.size.y);
  return links_[direction_of(dx, dy)].cell * directions + direction_of(-dx, -dy);
}

Moment Cell::attempt_after(int slot, int kind, Moment after) const {
  const Offset position = shape_->slots[slot].position();
  const std::uint64_t order =
      process_->order_of(kind, inner_.x.begin + position.x, inner_.y.begin + position.y);
  return inner_.random.next_attempt(process_->kinds[kind].clock, order, after);
}

CellView Cell::view() const {
  return {inner_.x,
          inner_.y,
          shape_->line_words,
          shape_->stride,
          &inner_.sites[shape_->origin],
          inner_.traces.empty() ? nullptr : inner_.traces.data()};
}

// A step that misses the cache costs as much as reading some thousands of bytes in order. A cell of
// several trees fetches what each move needs.
void Cell::prefetch(std::int64_t steps) const {
  const auto bytes = static_cast<std::int64_t>(shape_->count_bytes());
  if (!shape_->outgrows_cache || !inner_.tops.empty() || 4096 * steps < bytes) return;
  const auto fetch = [](const auto& items) {
    const auto all = std::as_bytes(std::span(items));
    for (std::size_t i = 0; i < all.size(); i += 64) __builtin_prefetch(&all[i], 1);
  };
  fetch(inner_.counts);
  fetch(inner_.possible);
  fetch(inner_.sites);
  fetch(inner_.traces);
}

}  // namespace spinjam::events
