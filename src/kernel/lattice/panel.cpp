#include "panel.hpp"

#include <algorithm>
#include <stdexcept>

namespace spinjam::lattice {
namespace {

Position margin_in_lines(const LatticeDynamics& dynamics, int margin) {
  const Offset reach = dynamics.reach;
  return margin * std::max<Position>(ceil_div(reach.y, std::max(reach.x, 1)), 1);
}

}  // namespace

bool Panel::suits(const LatticeDynamics& dynamics, const LatticeWeave& weave, int margin) {
  const Position lines = margin_in_lines(dynamics, margin);
  return weave.strips == row_lanes && lines > 0 && lines <= Position{strips / 8} * weave.columns;
}

Panel::Panel(const LatticeDynamics& dynamics, const LatticeWeave& weave, int first_of_core,
             int margin)
    : across_(dynamics.across()),
      per_strip_(weave.columns),
      all_strips_(static_cast<int>(ceil_div(across_.sites, per_strip_))),
      first_(first_of_core) {
  const Position lines = margin_in_lines(dynamics, margin);
  while (is_cut_below() && lines_of_strips({first_, first_of_core}).size() < lines) --first_;
  core_ = {first_of_core, std::min(first_ + strips, all_strips_)};
  while (is_cut_above() && lines_of_strips({core_.end, first_ + strips}).size() < lines) {
    --core_.end;
  }
  if (core_.empty()) {
    throw std::length_error("a chain of waiting moves runs through more lines than a tile holds");
  }
  lowest_ = (first_ + all_strips_) % all_strips_;
}

Interval Panel::lines_of_strips(Interval some) const {
  const auto first_line = [&](std::int64_t strip) {
    const std::int64_t turns = floor_div(strip, all_strips_);
    const Position line = turns * across_.sites + (strip - turns * all_strips_) * per_strip_;
    return across_.is_ring() ? line : std::min(line, across_.sites);
  };
  return {first_line(some.begin), first_line(some.end)};
}

Interval Panel::lines_in(int lane) const {
  const int strip = first_ + lane % strips;
  const Interval all = lines_of_strips({strip, strip + 1});
  const Position first = all.begin + column_in_weave(0, lane);
  return all.within({first, first + columns()});
}

Row Panel::gather(const Row* slice, int step, int column) const {
  Row slot;
  for (int piece = 0; piece < pieces_in(column); ++piece) {
    slot.words[piece] =
        word_of(slice[std::int64_t{column_in_weave(column, piece * strips)} * step]);
  }
  return slot;
}

void Panel::scatter(const Row& slot, Row* slice, int step, int column) const {
  const auto first = static_cast<int>(core_.begin);
  const int word = first / 64;
  const int bit = first % 64;
  const std::uint64_t mask = ~std::uint64_t{0} >> (strips - core_.size());
  for (int piece = 0; piece < pieces_in(column); ++piece) {
    auto& words = slice[std::int64_t{column_in_weave(column, piece * strips)} * step].words;
    const std::uint64_t bits = slot.words[piece] >> (first - first_) & mask;
    words[word] = (words[word] & ~(mask << bit)) | bits << bit;
    if (bit + core_.size() <= 64) continue;
    words[word + 1] = (words[word + 1] & ~(mask >> (64 - bit))) | bits >> (64 - bit);
  }
}

}  // namespace spinjam::lattice
