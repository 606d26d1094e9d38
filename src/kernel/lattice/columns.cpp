#include "columns.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <map>

namespace spinjam::lattice {
namespace {

/// A run of lines, and the lanes that hold it: one for each sample and fold.
struct Run {
  Interval lines;
  int first_lane;
  Row lanes;
};

/// The strips of a lattice or the pieces of a panel, in order of their lines. None is empty.
std::vector<Run> runs_of(Position width, const LatticeWeave& weave,
                         const std::optional<Panel>& panel) {
  std::vector<Run> runs;
  for (int piece = 0; panel && piece < row_lanes; ++piece) {
    const int lane = piece % row_words * Panel::strips + piece / row_words;
    runs.push_back({panel->lines_in(lane), lane, Row::of_lanes(lane, lane + 1)});
  }
  for (int strip = 0; !panel && strip < weave.strips; ++strip) {
    const Position first = Position{strip} * weave.columns;
    Run run = {{first, std::min(first + weave.columns, width)}, weave.lane_of(0, strip, 0), {}};
    for (int sample = 0; sample < weave.bundle_size(); ++sample) {
      const int lane = weave.lane_of(sample, strip, 0);
      run.lanes |= Row::of_lanes(lane, lane + weave.along.folds);
    }
    runs.push_back(run);
  }
  std::erase_if(runs, [](const Run& run) { return run.lines.empty(); });
  return runs;
}

/// How many runs begin before a line.
std::int64_t runs_before(const std::vector<Run>& runs, Position line) {
  const auto is_before = [&](const Run& run) { return run.lines.begin < line; };
  return std::ranges::partition_point(runs, is_before) - runs.begin();
}

}  // namespace

Columns::Columns(const LatticeDynamics& dynamics, const LatticeWeave& weave, int guards_before,
                 int guards_after, const std::optional<Panel>& panel)
    : own(panel ? panel->columns() : weave.columns),
      before(guards_before),
      stride(before + own + guards_after) {
  const Chain across = dynamics.across();
  const std::vector<Run> runs = runs_of(across.sites, weave, panel);
  for (int lane = 0; lane < row_lanes; ++lane) {
    first_line[lane] = panel ? panel->lines_in(lane).begin : Position{weave.strip_in(lane)} * own;
  }

  std::vector<Row> lanes_below = {Row{}};
  std::map<Position, Row> by_size;
  for (const Run& run : runs) {
    lanes_below.push_back(lanes_below.back() | run.lanes);
    by_size[run.lines.size()] |= run.lanes;
  }
  std::vector<Interval> positions(dynamics.kinds(), everywhere);
  for (int kind = 0; kind < dynamics.kinds() && !across.is_ring(); ++kind) {
    positions[kind] = dynamics.y_positions(kind);
  }
  for (int column = 0; column < own; ++column) {
    Row& lanes = inside.emplace_back();
    for (const auto& [size, those] : by_size) lanes |= column < size ? those : Row{};
    for (const Interval lines : positions) {
      movable.push_back(lanes & lanes_below[runs_before(runs, lines.end - column)] &
                        ~lanes_below[runs_before(runs, lines.begin - column)]);
    }
  }

  std::map<std::array<int, 4>, Row> copies;
  std::map<std::pair<int, bool>, Row> beyond;
  const Interval seen = {runs.front().lines.begin, runs.back().lines.end};
  for (const Run& run : runs) {
    for (int overhang = -guards_before; overhang <= guards_after; ++overhang) {
      if (overhang == 0) continue;
      const int column =
          overhang < 0 ? overhang : static_cast<int>(run.lines.size()) - 1 + overhang;
      const Position line = run.lines.begin + column;
      const bool is_outside = !across.is_ring() && !Interval{0, across.sites}.contains(line);
      const Position y = panel ? line : across.wrap(line);
      if (is_outside || !seen.contains(y)) {
        beyond[{column, !is_outside || dynamics.beyond_ends == Beyond::empty}] |= run.lanes;
        continue;
      }
      const Run& source = runs[runs_before(runs, y + 1) - 1];
      const int turn = (run.first_lane - source.first_lane) & (row_lanes - 1);
      copies[{column, static_cast<int>(y - source.lines.begin), turn, overhang}] |= run.lanes;
    }
  }
  for (const auto& [key, lanes] : copies) links.push_back({lanes, key[0], key[1], key[2], key[3]});
  for (const auto& [key, lanes] : beyond) outside.push_back({lanes, key.first, key.second});
}

std::vector<Columns::Link> Columns::links_within(int low, int high) const {
  std::vector<Link> reached;
  std::ranges::copy_if(links, std::back_inserter(reached), [&](const Link& link) {
    return low <= link.overhang && link.overhang <= high;
  });
  return reached;
}

}  // namespace spinjam::lattice
