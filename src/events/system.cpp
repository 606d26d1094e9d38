#include "spinjam/events/system.hpp"

#include <algorithm>
#include <cassert>
#include <map>
#include <utility>

#include "cell.hpp"

namespace spinjam::events {
namespace {

/// The most steps that a cell takes in one turn, so that none runs far ahead of those it writes to.
constexpr std::int64_t longest_turn = 1 << 14;

/// The search for an escort pays only while turns have so many steps. It asks so many cells.
constexpr std::int64_t shortest_escorted_turn = 16;
constexpr int most_asked = 8;

std::array<Edge, 2> edges_of(const Axis& axis, Position cell) {
  if (axis.periodic && axis.cells == 1) return {Edge::itself, Edge::itself};
  return {axis.periodic || cell > 0 ? Edge::another : Edge::open,
          axis.periodic || cell < axis.cells - 1 ? Edge::another : Edge::open};
}

Outline outline_of(const Grid& grid, Position column, Position row) {
  return {{static_cast<int>(grid.x.span(column).size()), static_cast<int>(grid.y.span(row).size())},
          edges_of(grid.x, column),
          edges_of(grid.y, row)};
}

/// What a coordinate gains in going from a cell to the one a `step` of -1, 0 or 1 away.
int shift_along(const Axis& axis, Position cell, int step) {
  if (step >= 0) return -step * static_cast<int>(axis.span(cell).size());
  return static_cast<int>(axis.span((cell + axis.cells - 1) % axis.cells).size());
}

/// Calls `visit(slot)` for the three counts of a cell's unread changes towards a side.
void for_each_slot(int cell, Side towards, const auto& visit) {
  for (int dy = -1; dy <= 1; ++dy) {
    visit(cell * directions + direction_of(towards == left ? -1 : 1, dy));
  }
}

Side opposite(Side side) { return side == left ? right : left; }

}  // namespace

System::System(const Process& process, Interval columns, bool keeps_traces, bool counts_moves)
    : process_(&process), columns_(columns) {
  const Grid& grid = process.grid;
  const bool is_part = !columns.empty() && columns.size() < grid.x.cells;
  has_neighbour_ = {is_part && (grid.x.periodic || columns.begin > 0),
                    is_part && (grid.x.periodic || columns.end < grid.x.cells)};
  std::map<Outline, std::shared_ptr<const Shape>> shapes;
  cells_.reserve(columns.size() * rows());
  for (Position column = columns.begin; column < columns.end; ++column) {
    for (Position row = 0; row < rows(); ++row) {
      const Outline outline = outline_of(grid, column, row);
      auto& shape = shapes[outline];
      if (!shape) shape = std::make_shared<const Shape>(process, outline);
      cells_.emplace_back(process, shape, column, row, keeps_traces, counts_moves);
    }
  }
  for (int index = 0; index < cell_count(); ++index) {
    link_cell(index, columns.begin + index / rows(), index % rows());
  }
  horizons_.resize(outside_cell(right, rows()));
  unread_.resize(horizons_.size() * directions);
  agenda_.reset(cell_count());
}

System::System(const System& other) = default;
System::~System() = default;

int System::cell_count() const { return static_cast<int>(cells_.size()); }

void System::link_cell(int index, Position column, Position row) {
  const Grid& grid = process_->grid;
  const auto exists = [](const Axis& axis, Position cell) {
    return axis.periodic || (cell >= 0 && cell < axis.cells);
  };
  for (int dx = -1; dx <= 1; ++dx) {
    for (int dy = -1; dy <= 1; ++dy) {
      if (!exists(grid.x, column + dx) || !exists(grid.y, row + dy)) continue;
      const auto next_row = static_cast<int>((row + dy + rows()) % rows());
      const Position next_column = (column + dx + grid.x.cells) % grid.x.cells;
      const int cell = columns_.contains(next_column)
                           ? static_cast<int>(grid.cell_at(next_column - columns_.begin, next_row))
                           : outside_cell(dx < 0 ? left : right, next_row);
      cells_[index].link(direction_of(dx, dy),
                         {cell, {shift_along(grid.x, column, dx), shift_along(grid.y, row, dy)}});
    }
  }
}

void System::start(const SampleRandom& random, const InitialSites& initial, Interval cells) {
  cells = cells.within({0, cell_count()});
  for (auto index = cells.begin; index < cells.end; ++index) cells_[index].start(random, initial);
  if (cells.end == cell_count()) enlist_cells();
}

void System::resume(const SampleRandom& random,
                    const std::function<std::span<const std::uint64_t>(int cell)>& saved,
                    Interval cells) {
  cells = cells.within({0, cell_count()});
  for (auto index = static_cast<int>(cells.begin); index < cells.end; ++index) {
    cells_[index].resume(random, saved(index));
  }
  if (cells.end == cell_count()) enlist_cells();
}

void System::enlist_cells() {
  floor_ = {};
  std::ranges::fill(horizons_, Moment{});
  std::ranges::fill(unread_, 0);
  for (int index = 0; index < cell_count(); ++index) {
    update(index);
    cells_[index].count_unread(unread_);
  }
  // What lies unread in another slab is unknown, so there is no room until its first letter.
  for (const Side side : {left, right}) {
    for (int row = 0; has_neighbour_[side] && row < rows(); ++row) {
      const int room = cells_.front().room();
      for_each_slot(edge_cell(side, row), side, [&](int slot) { unread_[slot] += room; });
      for_each_slot(outside_cell(side, row), opposite(side),
                    [&](int slot) { unread_[slot] -= room; });
    }
  }
}

void System::update(int cell) {
  agenda_.set(cell, cells_[cell].earliest());
  horizons_[cell] = cells_[cell].horizon();
}

/// No change from another slab has been left untold before this moment.
Moment System::outside_horizon() const {
  Moment horizon = end_of_time;
  for (const Side side : {left, right}) {
    for (int row = 0; has_neighbour_[side] && row < rows(); ++row) {
      horizon = std::min(horizon, horizons_[outside_cell(side, row)]);
    }
  }
  return std::max(horizon, floor_);
}

// It is always the turn of the cell with the earliest event. Without other slabs that event is the
// earliest of all, so the cell can go on, and a cell in which nothing happens is never visited.
std::int64_t System::run(Tick end, std::int64_t quota) {
  Moment outside = outside_horizon();  // or the event of a cell that waits, if that is earlier
  std::int64_t steps = 0;
  while (steps < quota && earliest().tick < end) {
    const int index = agenda_.first();
    const std::int64_t allowed = std::min(quota - steps, longest_turn);
    const Moment floor = std::min(agenda_.second_earliest(), outside);
    Turn turn = {horizons_, unread_, floor, end, allowed, posted_};
    give_turn(index, turn);
    last_steps_ = allowed - turn.steps_left;
    steps += last_steps_;
    update(index);
    deliver(posted_);
    posted_.clear();
    if (turn.steps_left < allowed) continue;
    assert(has_neighbour_[left] || has_neighbour_[right]);
    outside = std::min(outside, earliest());
    agenda_.erase(index);
    waiting_.push_back(index);
  }
  for (const int index : waiting_) update(index);
  waiting_.clear();
  return steps;
}

void System::give_turn(int index, Turn& turn) {
  cells_[index].prefetch(last_steps_);
  const bool seeks_escort = last_steps_ >= shortest_escorted_turn && cell_count() > 1 &&
                            cells_[index].has_vicinity_table();
  for (bool goes_on = true; goes_on;) {
    if (seeks_escort) find_escort(index, turn);
    goes_on = cells_[index].run(turn);
    if (turn.escort.state == nullptr) continue;
    cells_[escort_].end_escort();
    update(escort_);
  }
}

void System::find_escort(int escorted, Turn& turn) {
  turn.escort = {};
  for (int asked = 0; asked < std::min(most_asked, cell_count()); ++asked) {
    if (asked > 0) escort_ = escort_ + 1 < cell_count() ? escort_ + 1 : 0;
    if (escort_ == escorted) continue;
    turn.escort = cells_[escort_].begin_escort(turn);
    if (turn.escort.state == nullptr) continue;
    if (asked > 0) cells_[escort_].prefetch(last_steps_);
    return;
  }
}

void System::deliver(std::span<const HaloChange> changes) {
  for (const HaloChange& change : changes) {
    if (const int place = change.cell - cell_count(); place >= 0) {
      unsent_[place / rows()].push_back({change.moment, place % rows(), change.sites});
    } else {
      cells_[change.cell].receive(change, unread_);
    }
  }
  for (int last = none; const HaloChange& change : changes) {
    if (change.cell >= cell_count() || std::exchange(last, change.cell) == change.cell) continue;
    cells_[change.cell].review_news();
    update(change.cell);
  }
}

Letter System::letter_to(Side side) {
  Letter letter = {std::exchange(unsent_[side], {}), {}, {}};
  const Turn turn = {horizons_, unread_, std::min(earliest(), outside_horizon()), 0, 0, posted_};
  for (int row = 0; row < rows(); ++row) {
    const int index = edge_cell(side, row);
    cells_[index].look_ahead(turn);
    horizons_[index] = cells_[index].horizon();
    letter.horizons.push_back(std::max(horizons_[index], turn.floor));
    for_each_slot(outside_cell(side, row), opposite(side),
                  [&](int slot) { letter.receipts.push_back(std::exchange(unread_[slot], 0)); });
  }
  return letter;
}

void System::read_letter(Side from, Letter letter) {
  assert(std::ssize(letter.horizons) == rows());
  for (HaloChange& change : letter.changes) change.cell = edge_cell(from, change.cell);
  deliver(letter.changes);
  auto receipt = letter.receipts.begin();
  for (int row = 0; row < rows(); ++row) {
    Moment& horizon = horizons_[outside_cell(from, row)];
    horizon = std::max(horizon, letter.horizons[row]);
    for_each_slot(edge_cell(from, row), from, [&](int slot) { unread_[slot] += *receipt++; });
  }
}

CellView System::view(int cell) const { return cells_[cell].view(); }

MoveTotals System::totals() const {
  MoveTotals totals;
  for (const Cell& cell : cells_) totals.add(cell.totals());
  return totals;
}

std::vector<std::uint64_t> System::moves_by_name() const {
  std::vector<std::uint64_t> counts(process_->rule.names().size());
  for (const Cell& cell : cells_) {
    for (std::size_t i = 0; i < cell.moves_made().size(); ++i) {
      const int move = process_->kinds[i / 2].moves[i % 2];
      if (move != none) counts[process_->rule.moves()[move].name] += cell.moves_made()[i];
    }
  }
  return counts;
}

Words System::save(int cell) const { return cells_[cell].save(); }

System::Bytes System::bytes_per_cell(const Process& process, bool keeps_traces) {
  // No cell is larger than this one, or has more seams.
  const Grid& grid = process.grid;
  Outline outline = outline_of(grid, 0, 0);
  outline.size.x = std::max(outline.size.x, outline_of(grid, grid.x.cells - 1, 0).size.x);
  outline.x_edges[0] = outline.x_edges[1];
  outline.y_edges[0] = outline.y_edges[1];
  const Shape shape(process, outline);

  const std::size_t kinds = process.kinds.size();
  const std::size_t words = shape.own_words;
  const std::size_t state =
      8 * (shape.stored_words + 2 * kinds) + (keeps_traces ? sizeof(Trace) * words : 0);
  // A neighbour with room for one more change may make one more move, which a periodic edge may cut
  // in two. A vector can hold twice what it needs.
  const int neighbours = (grid.x.cells > 1 ? 2 : 0) + (grid.y.cells > 1 ? 2 : 0) +
                         (grid.cells() > 1 && grid.y.size > 1 ? 4 : 0);
  const std::size_t news = sizeof(HaloChange) * neighbours * (shape.room + 2 * shape.most_strokes);
  constexpr std::size_t for_malloc = 384;
  const Position shapes = std::min<Position>(grid.x.cells, 4) * std::min<Position>(grid.y.cells, 4);
  return {static_cast<double>(sizeof(Cell) + for_malloc + state + shape.count_bytes() + 2 * news +
                              Agenda::bytes_per_slot * (shape.slots.size() + 4)),
          static_cast<double>(shapes * shape.bytes()), static_cast<double>(128 + state + news)};
}

}  // namespace spinjam::events
