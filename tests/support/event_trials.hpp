#pragma once

#include <map>
#include <random>
#include <string>

#include "spinjam/events/system.hpp"
#include "spinjam/events/twin.hpp"
#include "spinjam/model/pattern.hpp"
#include "support/rules.hpp"

// Random systems for the event engine, and their histories by the engine and by its twin.
namespace spinjam::testing {

/// A move of that shape that needs, fills and empties any sites, with exceptions of any kind.
inline Move random_local_move(std::mt19937_64& random, Offset shape, bool only_fills) {
  std::string blank(shape.x, '.');
  for (int y = 1; y < shape.y; ++y) blank += '/' + std::string(shape.x, '.');
  const auto any_site = [&] {
    const int y = pick(random, 0, shape.y - 1);
    return y * (shape.x + 1) + pick(random, 0, shape.x - 1);
  };
  const auto any_letter = [&] { return pick(random, 0, 1) == 0 ? 'o' : 'x'; };
  Move move = {blank, blank};
  for (int left = pick(random, 0, 2); left > 0; --left) {
    const int site = any_site();
    move.from[site] = any_letter();
  }
  for (int left = pick(random, 1, 2); left > 0; --left) {
    const int site = any_site();
    move.from[site] = only_fills ? 'o' : any_letter();
    move.to[site] = move.from[site] == 'o' ? 'x' : 'o';
  }
  for (int left = pick(random, -1, 2); left > 0; --left) {
    std::string& pattern = move.unless.emplace_back(blank);
    for (int marks = pick(random, 1, 3); marks > 0; --marks) {
      const int site = any_site();
      pattern[site] = any_letter();
    }
  }
  return move;
}

/// Gives a move that changes one or two sites a rate that depends on their neighbours: one of a few
/// values, so that moves share some, or 0.
inline void add_random_rates(std::mt19937_64& random, const Lattice& lattice, Move& move) {
  int sites = 0;
  for (const char letter : move.to) sites += letter != '.' && letter != '/';
  const auto neighbours = static_cast<int>(lattice.neighbours().size());
  move.rates = RateTable::of(neighbours, sites, [&](NeighbourCount, NeighbourCount) {
    return std::array{0.0, 1.0, 0.5, 0.03}[pick(random, 0, 3)];
  });
  move.rate = 1;
}

/// Makes a rule one that is not plain: with rates that depend on neighbours, free edges and moves
/// at the ends, in any mixture. Some moves get their opposites.
inline void go_beyond_patterns(std::mt19937_64& random, Point& point) {
  Rule& rule = point.rule;
  if (pick(random, 0, 2) > 0) rule.beyond_ends = Beyond::absent;
  for (Move move : std::vector(rule.moves)) {
    if (pick(random, 0, 1) == 0) continue;
    for (std::size_t i = 0; i < move.to.size(); ++i) {
      if (move.to[i] != '.') std::swap(move.from[i], move.to[i]);
    }
    rule.moves.push_back(move);
  }
  for (Move& move : rule.moves) {
    const Offset shape = shape_of(move.from);
    if (pick(random, 0, 2) > 0 && shape.x < widest_pattern - 1) {
      add_random_rates(random, point.lattice, move);
    }
    if (!point.chain.is_ring() && pick(random, 0, 4) == 0) {
      move.at = static_cast<Placement>(pick(random, 1, 2));
    }
  }
}

struct EventTrial {
  Point point;
  events::CellLimits limits;
  std::int64_t sample = 0;
  int coarser = 0;  ///< As for a Process.

  [[nodiscard]] events::Process process() const { return {point, limits, coarser}; }
};

/// A chain or a lattice of one to many small cells, with any edges and any rule. In a third of all
/// trials a tick is so long that many events share one.
inline EventTrial random_event_trial(std::mt19937_64& random) {
  const bool is_chain = pick(random, 0, 1) > 0;
  const bool is_plain = pick(random, 0, 1) > 0;
  const int height = is_chain ? 1 : std::array{1, 2, 3, 3, 9}[pick(random, 0, 4)];
  const Offset widest = {std::array{2, 2, 3, 5, widest_pattern}[pick(random, 0, 4)], height};
  const Offset least = widest + Offset{is_plain ? 0 : 2, is_plain ? 0 : 2};  // of a periodic side
  EventTrial trial = {{}, {.words = 2, .lines = 2 * std::max(least.y, 3)}, pick(random, 0, 1000)};
  trial.coarser = pick(random, 0, 2) == 0 ? pick(random, 34, 42) : 0;
  Point& point = trial.point;
  const int longest = pick(random, 0, 3) == 0 ? 9 : is_chain ? 900 : 300;
  const int length = least.x + pick(random, 0, longest);
  if (!is_chain) {
    point.lattice = {pick(random, 0, 2) > 0 ? LatticeKind::square : LatticeKind::triangular,
                     std::max(least.y, 3) + pick(random, 0, 11),
                     static_cast<Boundary>(pick(random, 0, 1))};
  }
  point.chain = {length * point.lattice.width, static_cast<Boundary>(pick(random, 0, 1))};
  point.p = pick(random, 0, 10) / 10.0;
  point.seed = random();
  point.rule = {"random", {}, SiteKind::spin, static_cast<Beyond>(pick(random, 0, 1))};
  if (is_chain && pick(random, 0, 2) == 0) point.rule.site_kind = SiteKind::bond;
  const bool only_fills = pick(random, 0, 4) == 0;
  const int decades = pick(random, 0, 3) == 0 ? 12 : 1;
  for (int left = pick(random, 1, is_plain && pick(random, 0, 7) == 0 ? 10 : 3); left > 0; --left) {
    const Offset shape = {pick(random, 1, widest.x), pick(random, 1, widest.y)};
    Move move = random_local_move(random, shape, only_fills);
    move.rate = std::pow(10, -pick(random, 0, 4 * decades) / 4.0);
    point.rule.moves.push_back(move);
  }
  if (!is_plain) go_beyond_patterns(random, point);
  if (pick(random, 0, 3) == 0) {  // a block changes too many sites for any table
    const std::string row(std::min(std::max(widest.x, 5), length), 'x');
    std::string full = row;
    for (int y = 1; y < height; ++y) full += '/' + row;
    std::string blank = full;
    std::ranges::replace(blank, 'x', 'o');
    point.rule.moves.push_back({blank, full, 0.7});
    if (!only_fills) point.rule.moves.push_back({full, blank, 0.7});
  }
  return trial;
}

/// All that can be read from a sample.
struct EventState {
  std::vector<bool> empty;
  std::vector<bool> reversed;
  std::vector<bool> flipped;
  std::map<Position, std::uint64_t> moves;  ///< By the first site of their word.
  std::map<int, std::uint64_t> named;       ///< The moves by the index of their name.
  events::MoveTotals totals = {};

  explicit EventState(Position sites) : empty(sites), reversed(sites), flipped(sites) {}
  bool operator==(const EventState&) const = default;

  /// Takes in the cells of a slab that keeps traces and counts moves.
  void read(const events::System& slab, Position width) {
    totals.add(slab.totals());
    for (int name = 0; const std::uint64_t count : slab.moves_by_name()) {
      if (count > 0) named[name] += count;
      ++name;
    }
    for (int cell = 0; cell < slab.cell_count(); ++cell) {
      const events::CellView view = slab.view(cell);
      for (int y = 0; y < view.y.size(); ++y) {
        for (int x = 0; x < view.x.size(); ++x) {
          const Position site = (view.x.begin + x) * width + view.y.begin + y;
          const events::Trace& trace = view.traces[y * view.line_words + x / 64];
          empty[site] = (view.word(x / 64, y) >> x % 64 & 1) != 0;
          reversed[site] = (trace.reversed >> x % 64 & 1) != 0;
          flipped[site] = (trace.flipped >> x % 64 & 1) != 0;
          if (x % 64 == 0 && trace.moves > 0) moves[site] = trace.moves;
        }
      }
    }
  }
};

/// The twin's state at `end`, or once it has made so many moves and all others of that tick. `end`
/// then becomes the next tick.
inline EventState twin_state(const events::Process& process, std::int64_t sample,
                             std::uint64_t moves, events::Tick& end) {
  const events::Grid& grid = process.grid;
  const Position width = grid.y.size;
  EventState state(grid.x.size * width);
  std::vector<Position> overshoot;
  const auto observe = [&](const events::twin::Event& event) {
    if (state.totals.moves >= moves && event.tick > state.totals.last) {
      overshoot = event.changed;
      return false;
    }
    ++state.named[process.rule.moves()[event.move].name];
    const Position x = event.position / width;
    const Position y = event.position % width;
    ++state.moves[x / 64 * 64 * width + y];
    for (const Offset spin : process.kinds[event.kind].flips) {
      const Position site = grid.x.wrap(x + spin.x) * width + grid.y.wrap(y + spin.y);
      state.reversed[site].flip();
      state.flipped[site] = true;
    }
    state.totals = {state.totals.moves + 1, event.tick, process.has_bonds && state.reversed[0]};
    return true;
  };
  state.empty = events::twin::replay(process, sample, events::twin::draw_sites(process, sample),
                                     end, observe);
  for (const Position site : overshoot) state.empty[site].flip();
  if (!overshoot.empty()) end = state.totals.last + 1;
  return state;
}

/// An end for a trial, before which the twin has only a few thousand attempts to go through.
inline events::Tick affordable_end(const events::Process& process) {
  const events::Grid& grid = process.grid;
  double attempts = 1e-3;
  for (const events::MoveKind& kind : process.kinds) {
    const Offset box = kind.read_box.high - kind.read_box.low;
    attempts += kind.rate * static_cast<double>((grid.x.cells - 1) * grid.y.size * box.x +
                                                (grid.y.cells - 1) * grid.x.size * box.y);
  }
  return events::whole_ticks(0x1p44 * 2000 / attempts);
}

/// As many moves, up to `most`, as the twin makes quickly: it tests a whole cell after each.
inline std::uint64_t affordable_moves(const events::Process& process, std::uint64_t most) {
  const Position sites = process.grid.x.span(0).size() * process.grid.y.span(0).size();
  return std::min(most, most * 3000 / (sites * std::max(process.kind_count(), 1)));
}

/// Starts a sample from drawn sites.
inline void start_drawn(events::System& slab, const events::Process& process, std::int64_t sample) {
  const events::SampleRandom random(process.key, sample, events::fast_cipher());
  slab.start(random, process.drawn_sites(random));
}

}  // namespace spinjam::testing
