#include "spinjam/kernel/sites.hpp"

#include <array>
#include <bit>
#include <cstring>

#include "stream.hpp"

namespace spinjam {
namespace {

static_assert(std::endian::native == std::endian::little, "words are copied to bytes as they lie");

using Square = std::array<Row, 64>;

/// Calls `visit(word of the square, offset in the bytes, sites)` for each lane's part of `core`.
/// The square is transposed, and its first fold starts at the site `start`.
template <class Visit>
void for_each_word(const Weave& weave, const Configurations& lines, Interval core, Position start,
                   Square& square, Visit visit) {
  for (auto sample = lines.samples.begin; sample < lines.samples.end; ++sample) {
    const std::int64_t line = (sample - lines.samples.begin) * lines.line_bytes();
    for (int fold = weave.fold_of(core.begin); fold <= weave.fold_of(core.end - 1); ++fold) {
      const Position site = start + Position{fold} * weave.depth;
      if (!core.contains(site)) continue;
      const int lane = weave.lane_of(sample) + fold;
      visit(square[lane % 64].words[lane / 64], line + (site - lines.sites.begin) / 8,
            std::min<Position>(64, core.end - site));
    }
  }
}

Interval rows_of(const Weave& weave, Interval slab) {
  if (weave.folds == 1) return {slab.begin, ceil_div(slab.end, 64) * 64};
  return {weave.row_of(weave.sheet_start(slab.begin)),
          weave.row_of(weave.sheet_start(slab.end - 1)) + weave.depth};
}

}  // namespace

void GivenSites::copy_to(const Frame& frame, Row* rows) const {
  for (const Frame::Run& run : frame.runs()) {
    for (auto i = run.rows.begin; i < run.rows.end; ++i) {
      if (frame.straight_rows().contains(i)) {
        rows[i] = row(i + frame.straight_offset());
        continue;
      }
      rows[i] = {};
      for (const Frame::Piece& piece : frame.pieces(run)) {
        rows[i] |= row(i + piece.offset).turned(piece.turn) & piece.lanes;
      }
    }
  }
}

RepeatedSites::RepeatedSites(const std::string& pattern, const Weave& weave)
    : weave_(weave), by_phase_(pattern.size()) {
  for (std::size_t phase = 0; phase < pattern.size(); ++phase) {
    for (int lane = 0; lane < row_lanes; ++lane) {
      const auto ahead = static_cast<std::size_t>(lane % weave.folds) * weave.depth;
      if (pattern[(phase + ahead) % pattern.size()] == 'o') by_phase_[phase].flip(lane);
    }
  }
}

const Row& RepeatedSites::row(std::int64_t index) const {
  return by_phase_[weave_.site_of(index) % std::ssize(by_phase_)];
}

void unweave(const Frame& frame, const Row* rows, Configurations& lines) {
  Square square;
  const Interval core_rows = frame.core_rows();
  for (auto row = core_rows.begin; row < core_rows.end; row += 64) {
    std::copy(rows + row, rows + std::min(row + 64, core_rows.end), square.begin());
    transpose(square.data());
    for_each_word(frame.weave(), lines, frame.core(), frame.position(0, row), square,
                  [&](std::uint64_t word, std::int64_t offset, Position sites) {
                    if (sites == 64) {
                      std::memcpy(&lines.bytes[offset], &word, 8);
                    } else {
                      word &= (std::uint64_t{1} << sites) - 1;
                      std::memcpy(&lines.bytes[offset], &word, ceil_div(sites, 8));
                    }
                  });
  }
}

StoredSites::StoredSites(const Weave& weave, Interval slab)
    : weave_(weave), row_range_(rows_of(weave, slab)), rows_(row_range_.size()) {}

std::int64_t StoredSites::bytes(const Weave& weave, Interval slab) {
  return rows_of(weave, slab).size() * std::int64_t{sizeof(Row)};
}

const Row& StoredSites::row(std::int64_t index) const {
  return row_range_.contains(index) ? rows_[index - row_range_.begin] : none_;
}

void StoredSites::store(const Frame& frame, const Row* rows) {
  frame.for_each_span(frame.core(), frame.core_rows(), [&](const Frame::Span& span) {
    Row* stored = &rows_[weave_.row_of(frame.position(0, span.begin)) - row_range_.begin];
    if ((~span.lanes).any()) {
      for (int i = span.begin; i < span.end; ++i)
        stored[i - span.begin].assign(span.lanes, rows[i]);
    } else {
      std::copy(rows + span.begin, rows + span.end, stored);
    }
  });
}

void StoredSites::copy_out(Frame& frame, Configurations& lines) const {
  std::vector<Row> rows(weave_.depth);
  for_each_sheet(weave_, lines.sites, [&](Interval core) {
    frame.cover(lines.samples, {core});
    copy_to(frame, rows.data());
    unweave(frame, rows.data(), lines);
  });
}

void StoredSites::store(const Configurations& lines) {
  for_each_sheet(weave_, lines.sites, [&](Interval core) {
    const std::int64_t first = weave_.row_of(weave_.sheet_start(core.begin));
    const Interval rows = row_range_.within({first, first + weave_.depth});
    for (auto row = rows.begin; row < rows.end; row += 64) {
      Square square;
      std::copy_n(&rows_[row - row_range_.begin], 64, square.begin());
      transpose(square.data());
      for_each_word(weave_, lines, core, weave_.site_of(row), square,
                    [&](std::uint64_t& word, std::int64_t offset, Position sites) {
                      std::memcpy(&word, &lines.bytes[offset], ceil_div(sites, 8));
                    });
      transpose(square.data());
      std::ranges::copy(square, &rows_[row - row_range_.begin]);
    }
  });
}

}  // namespace spinjam
