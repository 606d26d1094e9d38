#include "spinjam/events/twin.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace spinjam::events::twin {
namespace {

struct PlacedMove {
  int kind;
  Position x;
  Position y;
};

struct Cell {
  std::vector<PlacedMove> inner;  ///< By kind, then y, then x.
  std::uint64_t draws = 0;
  Tick due = never;
  PlacedMove next = {};
};

/// Whether the coordinates from `low` to `high` all lie in one cell, or past an open edge.
bool in_one_cell(const Axis& axis, Position low, Position high) {
  const auto cell_of = [&](Position coordinate) {
    return axis.cell_of(axis.periodic ? axis.wrap(coordinate)
                                      : std::clamp<Position>(coordinate, 0, axis.size - 1));
  };
  return cell_of(low) == cell_of(high) && cell_of(low) == cell_of((low + high) / 2);
}

class Replay {
 public:
  Replay(const Process& process, std::int64_t sample, Sites sites)
      : process_(process),
        grid_(process.grid),
        random_(process.key, sample, ars),
        sites_(std::move(sites)),
        cells_(grid_.cells()) {
    for (int kind = 0; kind < process.kind_count(); ++kind) {
      for (Position y = 0; y < grid_.y.size; ++y) {
        for (Position x = 0; x < grid_.x.size; ++x) enlist({kind, x, y});
      }
    }
    for (Position cell = 0; cell < grid_.cells(); ++cell) choose_next(cell, 0);
  }

  Sites run(Tick end, const std::function<bool(const Event&)>& observe) {
    while (true) {
      const Cell& first = *std::ranges::min_element(cells_, {}, &Cell::due);
      const Moment attempt = attempts_.empty() ? end_of_time : attempts_.begin()->first;
      if (std::min(first.due, attempt.tick) >= end) break;
      if (first.due <= attempt.tick) {
        if (!observe(make(first.next, first.due))) break;
        continue;
      }
      const PlacedMove move = attempts_.extract(attempts_.begin()).mapped();
      schedule_attempt(move, attempt);
      if (is_possible(move)) {
        if (!observe(make(move, attempt.tick))) break;
      } else if (first.due >= never && is_blocked()) {
        break;
      }
    }
    return sites_;
  }

 private:
  [[nodiscard]] bool exists(Position x, Position y) const {
    return grid_.x.contains(x) && grid_.y.contains(y);
  }
  [[nodiscard]] Position index_of(Position x, Position y) const {
    return grid_.x.wrap(x) * grid_.y.size + grid_.y.wrap(y);
  }
  [[nodiscard]] Position cell_of(Position index) const {
    return grid_.cell_at(grid_.x.cell_of(index / grid_.y.size),
                         grid_.y.cell_of(index % grid_.y.size));
  }

  void enlist(PlacedMove move) {
    const MoveKind& kind = process_.kinds[move.kind];
    for (const Offset site : kind.writes) {
      if (!exists(move.x + site.x, move.y + site.y)) return;
    }
    const auto [low, high] = kind.read_box;
    if (in_one_cell(grid_.x, move.x + low.x, move.x + high.x) &&
        in_one_cell(grid_.y, move.y + low.y, move.y + high.y)) {
      cells_[cell_of(index_of(move.x, move.y))].inner.push_back(move);
    } else {
      schedule_attempt(move, {});
    }
  }

  void schedule_attempt(PlacedMove move, Moment after) {
    const std::uint64_t order = process_.order_of(move.kind, move.x, move.y);
    attempts_[random_.next_attempt(process_.kinds[move.kind].clock, order, after)] = move;
  }

  /// The rule's move that is possible as that kind, or `none`.
  [[nodiscard]] int possible_move(PlacedMove placed) const {
    const auto seen = [&](Offset site) {
      const Position x = placed.x + site.x;
      const Position y = placed.y + site.y;
      if (!exists(x, y)) return process_.rule.beyond();
      return sites_[index_of(x, y)] ? Seen::empty : Seen::occupied;
    };
    const MoveKind& kind = process_.kinds[placed.kind];
    for (const int index : kind.moves) {
      if (index == none) continue;
      const CompiledMove& move = process_.rule.moves()[index];
      if (move.is_placed_at(placed.x, grid_.x.size) && move.rate(seen) == kind.true_rate) {
        return index;
      }
    }
    return none;
  }
  [[nodiscard]] bool is_possible(PlacedMove move) const { return possible_move(move) != none; }

  /// Whether no move will ever be made again.
  [[nodiscard]] bool is_blocked() const {
    return std::ranges::none_of(attempts_, [&](const auto& attempt) {
      return attempt.first < end_of_time && is_possible(attempt.second);
    });
  }

  /// The n-fold way: a waiting time for the total rate, a kind in proportion to its part of that,
  /// and one of the possible moves of the kind.
  void choose_next(Position index, Tick now) {
    Cell& cell = cells_[index];
    std::vector<std::vector<PlacedMove>> possible(process_.kinds.size());
    for (const PlacedMove move : cell.inner) {
      if (is_possible(move)) possible[move.kind].push_back(move);
    }
    std::vector<double> cumulative;
    double total = 0;
    for (int kind = 0; kind < process_.kind_count(); ++kind) {
      total += process_.kinds[kind].rate * static_cast<double>(possible[kind].size());
      cumulative.push_back(total);
    }
    const InnerDraw draw = random_.inner(index, cell.draws++);
    cell.due = draw.due(now, total);
    if (cell.due >= never) return;
    const auto kind = std::ranges::upper_bound(cumulative, draw.kind_fraction() * total);
    const std::vector<PlacedMove>& moves = possible[kind - cumulative.begin()];
    cell.next = moves[draw.place(static_cast<int>(moves.size()))];
  }

  Event make(PlacedMove move, Tick now) {
    Event event = {now, move.kind, possible_move(move), index_of(move.x, move.y), {}};
    std::set<Position> changed_cells;
    for (const Offset site : process_.kinds[move.kind].writes) {
      const Position index = index_of(move.x + site.x, move.y + site.y);
      sites_[index].flip();
      event.changed.push_back(index);
      changed_cells.insert(cell_of(index));
    }
    for (const Position cell : changed_cells) choose_next(cell, now);
    return event;
  }

  const Process& process_;
  const Grid& grid_;
  SampleRandom random_;
  Sites sites_;
  std::vector<Cell> cells_;
  std::map<Moment, PlacedMove> attempts_;  // the next of each seam move
};

}  // namespace

Sites sites_of(const Process& process, const InitialSites& initial) {
  const Grid& grid = process.grid;
  Sites sites(grid.x.size * grid.y.size);
  for (Position y = 0; y < grid.y.size; ++y) {
    std::uint64_t word = 0;
    for (Position x = 0; x < grid.x.size; ++x) {
      if (x % word_sites == 0) word = initial(x / word_sites, y);
      sites[x * grid.y.size + y] = (word >> x % word_sites & 1) != 0;
    }
  }
  return sites;
}

Sites draw_sites(const Process& process, std::int64_t sample) {
  return sites_of(process, process.drawn_sites({process.key, sample, ars}));
}

Sites replay(const Process& process, std::int64_t sample, Sites sites, Tick end,
             const std::function<bool(const Event&)>& observe) {
  return Replay(process, sample, std::move(sites)).run(end, observe);
}

}  // namespace spinjam::events::twin
