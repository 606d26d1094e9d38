// What follows when some of a cell's sites change: which neighbours are told, which inner moves are
// counted, and on which list each seam move stands. A rule with families is followed site by site,
// and any other by testing its patterns again round the sites that changed.

#include <algorithm>
#include <bit>

#include "cell.hpp"

namespace spinjam::events {

bool Cell::change_sites(int kind, Offset position, Turn& turn) {
  const Shape::Kind& move = shape_->kinds[kind];
  const bool near_edge = !lies_in(move.far_from_edges, position);
  if (lies_in(shape_->own, position)) ++inner_.totals.moves;
  if (process_->has_bonds || keeps_traces_ || !inner_.made.empty()) trace_move(kind, position);
  now_ = std::max(now_, {inner_.totals.last, 0});
  for (const Stroke sites : move.writes) {
    shape_->for_each_own_part(sites + position, [&](Stroke part) {
      flip(part);
      if (near_edge) tell_neighbours(part, turn);
    });
  }
  review_boxes(Changed::own_sites);
  return near_edge && (!shape_->slots.empty() || !turn.posted.empty());
}

void Cell::trace_move(int kind, Offset position) {
  const auto record = [&](Offset site, std::uint64_t flips, std::uint64_t moves) {
    if (!keeps_traces_) return;
    Trace& trace = inner_.traces[site.y * shape_->line_words + site.x / word_sites];
    trace.record(flips << site.x % word_sites, moves);
  };
  if (lies_in(shape_->own, position)) {
    record(position, 0, 1);
    const int state = inner_.is_empty(shape_->address(position)) ? 1 : 0;
    if (!inner_.made.empty()) ++inner_.made[2 * kind + state];
  }
  for (const Offset offset : process_->kinds[kind].flips) {
    const Offset spin = shape_->wrapped(position + offset);
    if (!lies_in(shape_->own, spin)) continue;
    record(spin, 1, 0);
    inner_.totals.first_spin_flipped ^=
        process_->has_bonds && inner_.number == 0 && spin == Offset{};
  }
}

/// Passes the change of some own sites on to each halo that has any, this cell's included.
void Cell::tell_neighbours(Stroke sites, Turn& turn) {
  const Offset last = shape_->own.high;
  const Offset low_end = process_->facts.ahead - Offset{1, 1};
  const Offset high_begin = shape_->outline.size - process_->facts.behind;
  const int last_x = sites.first.x + static_cast<int>(std::bit_width(sites.mask)) - 1;
  const int own = links_[direction_of(0, 0)].cell;
  for (int dx = sites.first.x <= low_end.x ? -1 : 0; dx <= (last_x >= high_begin.x ? 1 : 0); ++dx) {
    const int y = sites.first.y;
    for (int dy = y <= low_end.y ? -1 : 0; dy <= (y >= high_begin.y ? 1 : 0); ++dy) {
      const Link& link = links_[direction_of(dx, dy)];
      if (link.cell == none || (dx == 0 && dy == 0)) continue;
      const Box seen = {{dx > 0 ? high_begin.x : 0, y}, {dx < 0 ? low_end.x : last.x, y}};
      const Stroke copy = sites.within(seen) + link.shift;
      if (link.cell == own) {
        flip(copy);
      } else {
        turn.posted.push_back({now_, link.cell, copy});
        ++turn.unread[own * directions + direction_of(dx, dy)];
        turn.floor = std::min(turn.floor, now_);
      }
    }
  }
}

/// Flips some stored sites, own ones or those of the halo.
void Cell::flip(Stroke sites) {
  if (!shape_->families.empty()) {
    for (std::uint64_t rest = sites.mask; rest != 0; rest &= rest - 1) {
      flip_by_families(sites.first + Offset{std::countr_zero(rest), 0});
    }
    return;
  }
  const unsigned bit = shape_->address(sites.first);
  inner_.sites[bit / word_sites] ^= sites.mask << bit % word_sites;
  inner_.sites[bit / word_sites + 1] ^= sites.mask >> 1 >> (~bit % word_sites);
  const int length = static_cast<int>(std::bit_width(sites.mask));
  const Box box = {sites.first, sites.first + Offset{length - 1, 0}};
  for (Box& earlier : changed_) {
    if (is_empty(overlap(earlier, {box.low - Offset{8, 1}, box.high + Offset{8, 1}}))) continue;
    earlier = earlier.with(box);
    return;
  }
  changed_.push_back(box);
}

void Cell::flip_by_families(Offset site) {
  const unsigned bit = shape_->address(site);
  inner_.sites[bit / word_sites] ^= std::uint64_t{1} << bit % word_sites;
  for (const Family& family : shape_->families) {
    const Box tabled = family.tabled(inner_);
    for (std::size_t i = 0; i < family.sites.size(); ++i) {
      const Offset position = site - family.sites[i];
      if (!lies_in(family.places.all, position)) continue;
      const bool is_inner = lies_in(family.places.inner, position);
      const bool is_tabled = lies_in(tabled, position);
      const unsigned key = family.key_in(inner_.sites, shape_->address(position));
      const int before = family.kind_of(key ^ 1U << i, is_tabled, inner_, position);
      const int after = family.kind_of(key, is_tabled, inner_, position);
      const auto if_inner = [&](int kind) {
        return is_inner || kind == none || lies_in(shape_->kinds[kind].places.inner, position)
                   ? kind
                   : none;
      };
      if (before != after) count_change(inner_, position, if_inner(before), if_inner(after));
      if (!is_inner) review_position(family, position, key, is_tabled, 1U << i);
    }
  }
}

/// For the seam moves at a position, at which the bits `flipped` of the key have just changed.
void Cell::review_position(const Family& family, Offset position, unsigned key, bool is_tabled,
                           unsigned flipped) {
  const auto kind_of = [&](unsigned any) {
    return family.kind_of(any, is_tabled, inner_, position);
  };
  const int possible_kind = kind_of(key);
  // The own sites allow the kinds that some state of the other cells' sites would make possible.
  const unsigned foreign = family.key_in(shape_->foreign, shape_->address(position));
  const auto any_allowed = [&](const auto& test) {
    for (unsigned others = 0; true; others = (others - foreign) & foreign) {
      if (const int kind = kind_of(key ^ others); kind != none && test(kind)) return true;
      if (others == foreign) return false;
    }
  };
  const int* slots = &family.first_slots[family.places.seam_index(position)];
  for (int slot = slots[0]; slot < slots[1] && (flipped & ~foreign) != 0; ++slot) {
    if (!any_allowed([&](int kind) { return kind == attempts_.label_of(slot); }))
      attempts_.erase(slot);
  }
  any_allowed([&](int kind) {
    int found = none;  // its slot, or else a free one
    for (int slot = slots[0]; slot < slots[1]; ++slot) {
      const bool is_free = attempts_.list_of(slot) == forbidden;
      if (is_free ? found == none : attempts_.label_of(slot) == kind) found = slot;
    }
    if (found != none && !lies_in(shape_->kinds[kind].places.inner, position)) {
      set_status(found, kind, kind == possible_kind ? possible : half_possible);
    }
    return false;
  });
}

void Cell::review_all_seam_moves() {
  for (const Family& family : shape_->families) {
    const Box tabled = family.tabled(inner_);
    for_each_outside(family.places.all, family.places.inner, [&](Offset position) {
      const unsigned key = family.key_in(inner_.sites, shape_->address(position));
      review_position(family, position, key, lies_in(tabled, position), 0);
    });
  }
  for (int kind = 0; kind < process_->kind_count() && shape_->families.empty(); ++kind) {
    review_seam_moves(kind, shape_->kinds[kind].places.all, Changed::own_sites);
  }
}

void Cell::review_boxes(Changed changed) {
  for (const Box& sites : changed_) {
    for (int kind = 0; kind < process_->kind_count(); ++kind) {
      const Places& places = shape_->kinds[kind].places;
      for (const Box& band : shape_->kinds[kind].bands) {
        const Box positions = overlap({sites.low - band.high, sites.high - band.low}, places.all);
        if (is_empty(positions)) continue;
        const Box inner = overlap(positions, places.inner);
        if (!is_empty(inner) && changed == Changed::own_sites) recount_moves(inner_, kind, inner);
        if (inner.low != positions.low || inner.high != positions.high) {
          review_seam_moves(kind, positions, changed);
        }
      }
    }
  }
  changed_.clear();
}

void Cell::review_seam_moves(int kind, const Box& positions, Changed changed) {
  const auto review_run = [&](int low, int high, int y) {
    for (int x = low & -word_sites; low <= high && x <= high; x += word_sites) {
      review_word(kind, {{x, y}, mask_of({{low, y}, {high, y}}, {x, y})}, changed);
    }
  };
  const Box inner = overlap(shape_->kinds[kind].places.inner, positions);
  for (int y = positions.low.y; y <= positions.high.y; ++y) {
    if (lies_in(inner, {inner.low.x, y})) {
      review_run(positions.low.x, inner.low.x - 1, y);
      review_run(inner.high.x + 1, positions.high.x, y);
    } else {
      review_run(positions.low.x, positions.high.x, y);
    }
  }
}

/// For a run of positions of seam moves, in the word that begins at `positions.first`.
void Cell::review_word(int kind, Stroke positions, Changed changed) {
  const Shape::Kind& tests = shape_->kinds[kind];
  const int low = std::countr_zero(positions.mask);
  const int lowest_slot =
      tests.first_slot + tests.places.seam_index(positions.first + Offset{low, 0});
  const auto on_list = [&](Status list) {
    return attempts_.members(list, lowest_slot) << low & positions.mask;
  };
  const std::uint64_t were_half = on_list(half_possible);
  const std::uint64_t were_allowed = on_list(possible) | were_half;

  const int at = static_cast<int>(shape_->stored_word(positions.first));
  // Tests a term on `sites(stored, foreign)`. No position here looks at a word before the first.
  const auto on = [&](const auto& sites) {
    return [&, sites](const Term& term) {
      const auto word = [&](int index) {
        index = std::max(index, 0);
        return sites(inner_.sites[index] ^ term.flip, shape_->foreign[index]);
      };
      return term.holds(word(at + term.words), word(at + term.words + 1));
    };
  };
  const auto holds = on([](std::uint64_t match, std::uint64_t) { return match; });
  const auto may_hold =
      on([](std::uint64_t match, std::uint64_t foreign) { return match | foreign; });
  const auto must_hold =
      on([](std::uint64_t match, std::uint64_t foreign) { return match & ~foreign; });

  const bool is_news = changed == Changed::halo;  // which leaves what the own sites allow
  std::uint64_t allowed = is_news ? were_allowed : 0;
  std::uint64_t moves = 0;
  for (const std::vector<Term>& needs : tests.needs) {
    if (!is_news) allowed |= where_all(needs, positions.mask, may_hold);
    moves |= where_all(needs, allowed, holds);
  }
  for (const std::vector<Term>& unless : tests.unless) {
    if (!is_news) allowed ^= where_all(unless, allowed, must_hold);
    moves ^= where_all(unless, moves, holds);
  }
  if (!process_->is_plain) moves = inner_.possible_among({positions.first, moves}, kind);
  const std::uint64_t differ = (allowed ^ were_allowed) | (allowed ^ moves ^ were_half);
  for (std::uint64_t rest = differ; rest != 0; rest &= rest - 1) {
    const std::uint64_t bit = rest & -rest;
    const int slot = lowest_slot + std::countr_zero(rest) - low;
    if ((allowed & bit) == 0) {
      attempts_.erase(slot);
    } else if (shape_->slots[slot].involved != 0) {
      set_status(slot, kind, (moves & bit) != 0 ? possible : half_possible);
    }
  }
}

/// Puts a seam move that the own sites allow on the list where it now belongs.
void Cell::set_status(int slot, int kind, Status status) {
  const int list = attempts_.list_of(slot);
  if (list == status) return;
  if (list == possible) return attempts_.set(slot, attempts_.moment_of(slot), status, kind);
  // A half possible move may be listed before its next attempt, or beyond some that were skipped.
  // While that list lags behind the cell anyway, the attempt is left to be found when it matters.
  const bool can_wait = status == half_possible && attempts_.earliest(half_possible) < now_;
  attempts_.set(slot, can_wait ? now_ : attempt_after(slot, kind, now_), status, kind);
}

}  // namespace spinjam::events
