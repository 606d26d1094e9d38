#include "site_grid.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace spinjam::lattice {
namespace {

/// Calls `visit(lane)` for each lane that is set.
void for_each_set_lane(const Row& lanes, const auto& visit) {
  for (int word = 0; word < row_words; ++word) {
    for (std::uint64_t bits = lanes.words[word]; bits != 0; bits &= bits - 1) {
      visit(64 * word + std::countr_zero(bits));
    }
  }
}

}  // namespace

std::vector<SiteGrid::Mask> SiteGrid::masks_of(const std::vector<Offset>& offsets, int line) {
  std::map<std::pair<int, int>, std::uint64_t> words;
  for (const Offset offset : offsets) {
    const int x = offset.x - offsets.front().x;
    const int y = offset.y + line;
    words[{y >> 3, offset.x - x % 8}] |= std::uint64_t{1} << (x % 8 * 8 + (y & 7));
  }
  std::vector<Mask> masks;
  for (const auto& [place, sites] : words) masks.push_back({sites, place.first, place.second});
  // Sites far apart rule a move out sooner than neighbours do.
  for (std::size_t i = 1; i < masks.size() / 2; i += 2) {
    std::swap(masks[i], masks[masks.size() - i]);
  }
  return masks;
}

SiteGrid::SiteGrid(const Tile& tile) : reach_(tile.dynamics.reach) {
  bool all_are_small = true;
  for (const Stencil& stencil : tile.dynamics.stencils) {
    for (int line = 0; line < 8; ++line) {
      Shape& shape = shapes_.emplace_back();
      shape = {masks_of(stencil.needs.empty, line), masks_of(stencil.fills, line), {}};
      for (const Condition& unless : stencil.unless) {
        shape.unless.push_back(masks_of(unless.occupied, line));
      }
      if (shape.needs.size() % 2 != 0) shape.needs.push_back(shape.needs.front());
      all_are_small = all_are_small && shape.needs.size() == 2 && shape.unless.empty() &&
                      stencil.fills == stencil.needs.empty;
    }
  }
  if (all_are_small) small_shapes_.resize(shapes_.size());
  place_lanes(tile);
}

void SiteGrid::place_lanes(const Tile& tile) {
  const LatticeWeave& weave = tile.weave;
  const Position lowest = tile.panel ? tile.panel->lines().begin : 0;
  across_ = tile.panel ? Chain{tile.panel->lines().size(), Boundary::open} : tile.dynamics.across();
  padding_ = (across_.is_ring() ? 2 : 1) * reach_.y;
  bands_ = static_cast<int>(ceil_div(across_.sites + 2 * Position{padding_}, 8));
  all_bands_ = std::int64_t{bands_} * row_lanes / weave.strips;
  plain_lines_ = across_.is_ring() ? Interval{reach_.y, across_.sites - reach_.y} : everywhere;
  for (int lane = 0; lane < row_lanes; ++lane) {
    const int place = weave.sample_in(lane) * weave.along.folds + weave.fold_in(lane);
    first_y_[lane] = static_cast<int>(tile.columns.first_line[lane] - lowest);
    first_line_[lane] = place * bands_ * 8 + padding_ + first_y_[lane];
  }
}

double SiteGrid::bytes(double rows) const {
  return 2 * static_cast<double>(all_bands_ + 1) * (rows + reach_.x + 8);
}

void SiteGrid::start(const Tile& tile) {
  if (tile.panel) place_lanes(tile);
  depth_ = tile.with_outer.end + reach_.x + 8;
  for (std::size_t i = 0; i < 2 * small_shapes_.size(); ++i) {
    const Mask& mask = shapes_[i / 2].needs[i % 2];
    small_shapes_[i / 2].sites[i % 2] = mask.sites;
    small_shapes_[i / 2].bytes[i % 2] = mask.band * depth_ + mask.x;
  }
  wrapped_rows_ = tile.wraps ? tile.inner : Interval{};
  plain_rows_ =
      tile.wraps ? Interval{tile.inner.begin + reach_.x, tile.inner.end - reach_.x} : everywhere;
  const std::int64_t size = (all_bands_ + 1) * depth_;  // one more to prefetch
  std::fill_n(room_for(layers_[filled], size), size, 0);
  const bool has_walls = !across_.is_ring() && tile.dynamics.beyond_ends != Beyond::empty;
  const bool has_filled_sites = take_sites(tile);
  if (has_walls || (has_filled_sites && across_.is_ring())) {
    for_each_set_lane(tile.frame.lanes(), [&](int lane) {
      if (first_y_[lane] == 0) pad_sides(tile, lane);
    });
  }
  if (tile.wraps) return;
  std::fill_n(room_for(layers_[doubtful], size), size, 0);
  doubt_outer_rows(tile);
  if (tile.panel) doubt_cuts(*tile.panel);
}

/// Returns whether any is filled.
bool SiteGrid::take_sites(const Tile& tile) {
  bool found = false;
  std::uint8_t* const bytes = layers_[filled].data();
  for (auto row = static_cast<int>(tile.with_outer.begin); row < tile.with_outer.end; ++row) {
    for (int column = 0; column < tile.columns.own; ++column) {
      const Row lanes =
          ~tile.sites[tile.slot(row, column)] & tile.columns.inside[column] & tile.frame.lanes();
      if (!lanes.any()) continue;
      found = true;
      for_each_set_lane(lanes, [&](int lane) {
        const Spot site = spot(row, column, lane);
        bytes[first_byte(site)] |= 1U << (site.line & 7);
      });
    }
  }
  return found;
}

/// Fills in the lines beside the sample and fold whose first strip is in a lane.
void SiteGrid::pad_sides(const Tile& tile, int lane) {
  const auto width = static_cast<int>(across_.sites);
  const Box& reads = tile.dynamics.reads;
  const std::int64_t rows = tile.with_outer.end;
  for (int beyond = reads.low.y; beyond < reads.high.y; ++beyond) {
    const int y = beyond < 0 ? beyond : width + beyond;
    if (tile.panel && (beyond < 0 ? tile.panel->is_cut_below() : tile.panel->is_cut_above()))
      continue;
    const Spot to = spot(0, y, lane);
    const Spot from = spot(0, static_cast<int>(across_.wrap(y)), lane);
    std::uint8_t* const copy = &layers_[filled][first_byte(to)];
    const std::uint8_t* const original = &layers_[filled][first_byte(from)];
    const int wall = across_.is_ring() ? 0 : 1;
    for (std::int64_t row = 0; row < rows; ++row) {
      copy[row] |= ((original[row] >> (from.line & 7) & 1) | wall) << (to.line & 7);
    }
  }
}

void SiteGrid::doubt_outer_rows(const Tile& tile) {
  const int filled_rows = tile.dynamics.fills.high.x + 1;
  for (auto row = static_cast<int>(tile.with_outer.begin); row < tile.with_outer.end; ++row) {
    if (tile.inner.contains(row)) continue;
    for_each_set_lane(tile.lanes_with_moves(row), [&](int lane) {
      if (first_y_[lane] != 0) return;
      std::uint8_t* band = &layers_[doubtful][first_byte(spot(row, -padding_, lane))];
      for (int i = 0; i < bands_; ++i, band += depth_) std::fill_n(band, filled_rows, 0xFF);
    });
  }
}

/// Whole bands become doubtful, which hold all lines within a reach of a cut.
void SiteGrid::doubt_cuts(const Panel& panel) {
  const std::int64_t bytes = std::min((2 * reach_.y + 7) / 8 + 1, bands_) * depth_;
  std::uint8_t* const first = layers_[doubtful].data();
  if (panel.is_cut_below()) std::fill_n(first, bytes, 0xFF);
  if (panel.is_cut_above()) std::fill_n(first + bands_ * depth_ - bytes, bytes, 0xFF);
}

void SiteGrid::mark(Layer layer, Spot spot, int kind) {
  std::uint8_t* const first = layers_[layer].data() + first_byte(spot);
  const std::int64_t depth = depth_;
  for (const Mask& mask : shapes_[kind * 8 + (spot.line & 7)].fills) {
    add_to_word(first + mask.band * depth + mask.x, mask.sites);
  }
}

// Across a periodic edge, a move also fills the sites of its images.
void SiteGrid::fill(Layer layer, Spot spot, int kind) {
  if (plain_rows_.contains(spot.row) && plain_lines_.contains(spot.y)) {
    mark(layer, spot, kind);
    return;
  }
  struct Images {
    int first;
    int step;
    int end;
  };
  const auto images_of = [](int position, Interval period, int reach) {
    if (period.empty()) return Images{position, 1, position + 1};
    const auto step = static_cast<int>(period.size());
    while (position - step >= period.begin - reach) position -= step;
    return Images{position, step, static_cast<int>(period.end) + reach};
  };
  const Images rows = images_of(spot.row, wrapped_rows_, reach_.x);
  const Images lines = images_of(spot.y, {0, across_.is_ring() ? across_.sites : 0}, reach_.y);
  for (int row = rows.first; row < rows.end; row += rows.step) {
    for (int y = lines.first; y < lines.end; y += lines.step) {
      mark(layer, {row, y, spot.line + y - spot.y}, kind);
    }
  }
}

}  // namespace spinjam::lattice
