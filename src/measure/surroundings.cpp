#include "spinjam/measure/surroundings.hpp"

#include <algorithm>
#include <bit>
#include <set>

#include "spinjam/kernel/scratch.hpp"

namespace spinjam {
namespace {

/// On a ring that is shorter than its pattern, a move would need one site twice.
bool meets_itself(const CompiledMove& move, const Chain& line) {
  std::set<std::pair<Position, int>> sites;
  for (const Offset site : move.stencil.needs.empty) sites.emplace(line.wrap(site.x), site.y);
  return line.is_ring() && sites.size() < move.stencil.needs.empty.size();
}

/// Takes out of `wanted` all lanes of each sample that has one in `found`.
void drop_samples(const Row& all_found, int lanes_per_sample, Row& wanted) {
  if (lanes_per_sample == 1) {
    wanted &= ~all_found;
    return;
  }
  Row found = all_found;
  for (int word = 0; word < row_words; ++word) {
    while (found.words[word] != 0) {
      const int first = (64 * word + std::countr_zero(found.words[word])) & -lanes_per_sample;
      const Row others = ~Row::of_lanes(first, first + lanes_per_sample);
      found &= others;
      wanted &= others;
    }
  }
}

}  // namespace

LatticeWeave weave_for_measuring(const Point& point) {
  return point.lattice.is_chain() ? LatticeWeave{Weave::of(point.length())}
                                  : LatticeWeave::of(point.length(), point.lattice.width);
}

NearbyLines::NearbyLines(const Point& point, int reach) : reach_(reach) {
  const LatticeWeave weave = weave_for_measuring(point);
  const Chain across = {point.lattice.width, point.lattice.sides};
  std::vector<Row> strips(weave.strips);
  for (int lane = 0; lane < row_lanes; ++lane) strips[weave.strip_in(lane)].flip(lane);
  for (int column = -reach; column < weave.columns + reach; ++column) {
    Row& inside = inside_.emplace_back();
    std::vector<Source>& sources = sources_.emplace_back();
    for (Position strip = 0; strip * weave.columns < across.sites; ++strip) {
      Position y = strip * weave.columns + column;
      if (across.is_ring()) y = across.wrap(y);
      if (y < 0 || y >= across.sites) continue;
      const auto own = static_cast<int>(y % weave.columns);
      const auto turn =
          static_cast<int>((strip - y / weave.columns) * weave.along.folds & (row_lanes - 1));
      if (sources.empty() || sources.back().column != own || sources.back().turn != turn) {
        sources.push_back({{}, own, turn});
      }
      sources.back().lanes |= strips[strip];
      inside |= strips[strip];
    }
  }
}

double NearbyLines::bytes(const Point& point, int reach) {
  const int columns = weave_for_measuring(point).columns + 2 * reach;
  return static_cast<double>(columns * (2 * sizeof(Row) + 4 * sizeof(Source)));
}

BondCounter::BondCounter(const Point& point)
    : steps_(point.lattice.neighbours()), lines_(point, 1) {
  std::erase_if(steps_, [](Offset step) { return step < Offset{}; });
}

LaneTotals BondCounter::count(const LatticeState& state, int column) {
  const Frame& frame = state.frame;
  LaneTotals counts{};
  frame.for_each_span(frame.core(), frame.core_rows(),
                      [&](const Frame::Span& span) { add(state, span, column, counts); });
  return counts;
}

void BondCounter::add(const LatticeState& state, const Frame::Span& span, int column,
                      LaneTotals& counts) {
  const Frame& frame = state.frame;
  Row* unlike = grown(unlike_, frame.rows());
  for (const Offset step : steps_) {
    for (int row = span.begin; row < span.end; ++row) {
      unlike[row] = state.at(row, column) ^ lines_.empty(state, row + step.x, column + step.y);
    }
    if (step.x > 0 && !frame.chain().is_ring()) {
      frame.for_each_place(frame.chain().sites - 1, [&](int fold, int row) {
        unlike[row] &= ~frame.lanes_of({fold, fold + 1});
      });
    }
    const Row both_inside = state.inside[column] & lines_.inside(column + step.y);
    count_column({frame, state.weave, state.width, unlike, 1, &both_inside}, span, 0, counts);
  }
}

class MoveFinder::Place {
 public:
  /// Only the sites whose offsets along x lie in `slices` are in the system.
  Place(const MoveFinder& finder, const LatticeState& state, const CompiledMove& move,
        Interval slices)
      : lines_(finder.lines_),
        beyond_(finder.rule_.beyond()),
        state_(state),
        move_(move),
        slices_(slices) {}

  /// Those of some lanes in which the move is possible, with its position in that row and column.
  /// This is CompiledMove::rate for 512 positions at once.
  Row possible(int row, int column, const Row& among) {
    row_ = row;
    column_ = column;
    Row lanes = holds(move_.stencil.needs, among);
    if (!lanes.any()) return lanes;
    for (const int y : {move_.write_box.low.y, move_.write_box.high.y}) {
      lanes &= lines_.inside(column + y);
    }
    for (const Condition& condition : move_.stencil.unless) lanes &= ~holds(condition, lanes);
    return move_.rates.empty() ? lanes : with_a_rate(lanes, 0, {});
  }

 private:
  [[nodiscard]] Row lanes_with(Seen seen, Offset site) const {
    if (!slices_.contains(site.x)) return seen == beyond_ ? ~Row{} : Row{};
    if (site.y == 0 && seen != Seen::absent) {
      const Row& own = state_.at(row_ + site.x, column_);
      return seen == Seen::empty ? own : ~own;
    }
    const Row& inside = lines_.inside(column_ + site.y);
    Row lanes;
    if (seen != Seen::absent) lanes = lines_.empty(state_, row_ + site.x, column_ + site.y);
    if (seen == Seen::occupied) lanes ^= inside;
    return seen == beyond_ ? lanes | ~inside : lanes;
  }

  [[nodiscard]] Row holds(const Condition& condition, const Row& among) const {
    Row lanes = among;
    for (const Seen seen : {Seen::empty, Seen::occupied}) {
      for (const Offset site : seen == Seen::empty ? condition.empty : condition.occupied) {
        if (!lanes.any()) return lanes;
        lanes &= lanes_with(seen, site);
      }
    }
    return lanes;
  }

  /// Splits the lanes by what each counted neighbour is, from the `next` on.
  [[nodiscard]] Row with_a_rate(const Row& lanes, std::size_t next,  // NOLINT(misc-no-recursion)
                                const std::array<NeighbourCount, 2>& counts) const {
    if (!lanes.any()) return lanes;
    const std::size_t of_first = move_.counted[0].size();
    if (next == of_first + move_.counted[1].size()) {
      return move_.rates(counts[0], counts[1]) > 0 ? lanes : Row{};
    }
    const int role = next < of_first ? 0 : 1;
    const Offset site = move_.counted[role][next - role * of_first];
    Row found;
    for (const Seen seen : {Seen::empty, Seen::occupied, Seen::absent}) {
      std::array<NeighbourCount, 2> more = counts;
      more[role].all += seen != Seen::absent ? 1 : 0;
      more[role].occupied += seen == Seen::occupied ? 1 : 0;
      found |= with_a_rate(lanes & lanes_with(seen, site), next + 1, more);
    }
    return found;
  }

  const NearbyLines& lines_;
  Seen beyond_;
  const LatticeState& state_;
  const CompiledMove& move_;
  Interval slices_;
  int row_ = 0;
  int column_ = 0;
};

MoveFinder::MoveFinder(const Point& point)
    : rule_(point), line_(point.line()), lines_(point, rule_.facts().span.y - 1) {
  for (const CompiledMove& move : rule_.moves()) {
    if (!meets_itself(move, line_)) moves_.push_back(&move);
  }
}

void MoveFinder::drop_active(const LatticeState& state, Row& wanted) {
  for (auto move = moves_.begin(); move != moves_.end() && wanted.any(); ++move) {
    const Row before = wanted;
    drop_with(**move, state, wanted);
    if (wanted != before) std::rotate(moves_.begin(), move, move + 1);
  }
}

void MoveFinder::drop_with(const CompiledMove& move, const LatticeState& state, Row& wanted) const {
  const Frame& frame = state.frame;
  // Tries the positions that lie `lead` slices after those to which they belong.
  const auto search = [&](Interval owners, int lead, Interval slices) {
    Place place(*this, state, move, slices);
    frame.for_each_span(
        frame.core().within(owners), frame.core_rows(), [&](const Frame::Span& span) {
          for (int row = span.begin; row < span.end && (wanted & span.lanes).any(); ++row) {
            for (int column = 0; column < state.weave.columns; ++column) {
              const Row lanes = wanted & span.lanes & state.inside[column];
              const Row found = place.possible(row + lead, column, lanes);
              if (found.any())
                drop_samples(found, state.weave.strips * state.weave.along.folds, wanted);
            }
          }
        });
  };
  const int lead = -move.read_box.low.x;
  if (line_.is_ring()) {
    if (move.at == Placement::anywhere) search(everywhere, lead, everywhere);
    return;
  }
  const Position length = line_.sites;
  const Interval positions = {-move.write_box.low.x, length - move.write_box.high.x};
  const Interval bulk = {lead, std::max<Position>(length - move.read_box.high.x, lead)};
  // A move that is confined to an end may lie within it, at one end of the bulk.
  const Interval left = positions.within({0, bulk.begin + 1});
  const Interval right = positions.within({std::max(bulk.end - 1, left.end), length});
  if (move.at == Placement::anywhere) search({0, bulk.end - lead}, lead, everywhere);
  for (const Interval end : {left, right}) {
    for (Position x = end.begin; x < end.end; ++x) {
      if (!move.is_placed_at(x, length)) continue;
      const Position owner = std::max<Position>(x - lead, 0);
      search({owner, owner + 1}, static_cast<int>(x - owner), {-x, length - x});
    }
  }
}

}  // namespace spinjam
