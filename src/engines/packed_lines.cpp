#include "packed_lines.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "spinjam/kernel/transpose.hpp"

namespace spinjam {
namespace {

/// A mask for the first sites of a word, of which there are `count` or 64.
std::uint64_t first_sites(Position count) {
  return ~std::uint64_t{0} >> std::max<Position>(64 - count, 0);
}

}  // namespace

PackedLines::PackedLines(const Team& team, const Point& point, const SlabCut& cut, int ahead)
    : team_(team),
      line_(point.line()),
      width_(point.lattice.width),
      slabs_(cut.busy_slabs),
      ahead_(ahead),
      slices_(cut.slices),
      stride_(ceil_div(lead + slices_.size() + ahead, 64) + 1) {}

void PackedLines::read(std::span<const SlabView> slabs) {
  if (slices_.empty()) return;
  count_ = std::ssize(slabs) * width_;
  words_.assign(count_ * stride_, 0);
  for (std::int64_t first_line = 0; const SlabView& slab : slabs) {
    for (const events::CellView& view : slab.cells) {
      for (int y = 0; y < view.y.size(); ++y) {
        std::uint64_t* line = &words_[(first_line + view.y.begin + y) * stride_];
        line += (view.x.begin - slices_.begin + lead) / 64;
        for (int i = 0; i < view.line_words; ++i) line[i] = view.word(i, y);
      }
    }
    first_line += width_;
  }
  if (slabs_ == 1 && !line_.is_ring()) return;

  paste(slices_.begin - 1, pass(events::right, copy_of({slices_.end - 1, slices_.end})));
  // What is needed may span several slabs, so each passes on what it has just been given.
  const Position step = std::min<Position>(ahead_, slabs_ == 1 ? line_.sites : events::word_sites);
  for (Position have = 0; have < ahead_; have += step) {
    const Position start = slices_.begin + have;
    const Interval range = {start, start + std::min(step, ahead_ - have)};
    paste(slices_.end + have, pass(events::left, copy_of(range)));
  }
}

Words PackedLines::copy_of(Interval range) const {
  Words copy;
  copy.reserve(count_ * ceil_div(range.size(), 64));
  for (Position x = range.begin; x < range.end; x += 64) {
    for (std::int64_t line = 0; line < count_; ++line) {
      copy.push_back(sites_from(line, x) & first_sites(range.end - x));
    }
  }
  return copy;
}

void PackedLines::paste(Position start, const Words& copy) {
  Position bit = start - slices_.begin + lead;
  for (auto next = copy.begin(); next != copy.end(); bit += 64) {
    for (std::int64_t line = 0; line < count_; ++line, ++next) {
      std::uint64_t* pair = &words_[line * stride_ + bit / 64];
      pair[0] |= *next << bit % 64;
      pair[1] |= *next >> 1 >> (63 - bit % 64);
    }
  }
}

Words PackedLines::pass(events::Side towards, Words sites) const {
  if (slabs_ == 1) return sites;
  const int step = towards == events::left ? -1 : 1;
  const Tag tag = towards == events::left ? Tag::leftward : Tag::rightward;
  const auto exists = [&](int slab) { return line_.is_ring() || (slab >= 0 && slab < slabs_); };
  const int to = team_.rank() + step;
  const int from = team_.rank() - step;
  if (exists(to)) team_.send((to + slabs_) % slabs_, tag, sites);
  return exists(from) ? team_.receive<Words>((from + slabs_) % slabs_, tag) : Words{};
}

Row PackedLines::weave(const Frame& frame, const LatticeWeave& weave, int column,
                       std::vector<Row>& rows) const {
  rows.assign(ceil_div(frame.rows(), 64) * 64 + 64, Row{});
  Row lanes;
  const Interval strips = frame.samples();
  for (std::int64_t strip = 0; strip < strips.size(); ++strip) {
    const Position y = strip % weave.strips * weave.columns + column;
    if (y >= width_) continue;
    const std::int64_t line = strip / weave.strips * width_ + y;
    for (auto fold = frame.folds().begin; fold < frame.folds().end; ++fold) {
      const auto lane = static_cast<int>(weave.along.lane_of(strips.begin + strip) + fold);
      lanes.flip(lane);
      for (int row = 0; row < frame.rows(); row += 64) {
        rows[row + lane % 64].words[lane / 64] = sites_from(line, frame.position(fold, row));
      }
    }
  }
  for (int row = 0; row < frame.rows(); row += 64) transpose(&rows[row]);
  return lanes;
}

Configurations PackedLines::configurations(Interval samples, Interval slices) const {
  Configurations out(samples, {slices.begin * width_, slices.end * width_});
  for (std::int64_t line = 0; line < count_; ++line) {
    std::uint8_t* bytes = &out.bytes[line / width_ * out.line_bytes()];
    for (Position x = 0; x < slices.size(); x += 64) {
      std::uint64_t empty = sites_from(line, slices.begin + x) & first_sites(slices.size() - x);
      if (width_ == 1) {
        std::memcpy(bytes + x / 8, &empty, std::min<Position>(8, out.line_bytes() - x / 8));
        continue;
      }
      for (; empty != 0; empty &= empty - 1) {
        const Position site = (x + std::countr_zero(empty)) * width_ + line % width_;
        bytes[site / 8] |= 1U << site % 8;
      }
    }
  }
  return out;
}

}  // namespace spinjam
