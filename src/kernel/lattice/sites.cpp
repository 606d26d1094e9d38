#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "spinjam/kernel/lattice_sites.hpp"
#include "spinjam/kernel/transpose.hpp"
#include "spinjam/model/pattern.hpp"

namespace spinjam {
namespace {

/// The rows of the weave that hold any site of a slab.
Interval rows_of_slices(const Weave& weave, Interval slab) {
  if (weave.folds == 1) return slab;
  return {weave.row_of(weave.sheet_start(slab.begin)),
          weave.row_of(weave.sheet_start(slab.end - 1)) + weave.depth};
}

/// Eight bytes from some byte on, or as many as there are.
std::uint64_t word_at(const std::vector<std::uint8_t>& bytes, std::int64_t first) {
  std::uint64_t word = 0;
  if (first + 8 <= std::ssize(bytes)) [[likely]] {
    std::memcpy(&word, &bytes[first], 8);
  } else {
    std::memcpy(&word, &bytes[first], bytes.size() - first);
  }
  return word;
}

void put_word(std::vector<std::uint8_t>& bytes, std::int64_t first, std::uint64_t word) {
  if (first + 8 <= std::ssize(bytes)) [[likely]] {
    std::memcpy(&bytes[first], &word, 8);
  } else {
    std::memcpy(&bytes[first], &word, bytes.size() - first);
  }
}

/// Up to 64 consecutive slots of a sheet. Transposed, they make one word for each lane, in which
/// the sites of each slice follow each other as they do in a configuration.
struct SquareOfSlots {
  const LatticeWeave& weave;
  Position width;
  Interval sites;  ///< Those that matter.
  Position top;    ///< The first slice of the sheet.
  Interval folds;
  Interval slots;

  /// Calls `visit(lane, place in its word, bit of lines, mask)` for runs of up to 56 sites.
  void for_each_run(const Configurations& lines, const auto& visit) const {
    const std::int64_t line_bits = 8 * lines.line_bytes();
    for (std::int64_t slot = slots.begin, count = 0; slot < slots.end; slot += count) {
      const Position slice = top + slot / weave.columns;
      const Position column = slot % weave.columns;
      count = std::min({slots.end - slot, weave.columns - column, Position{56}});
      for (int strip = 0; strip < weave.strips; ++strip) {
        const Position y = Position{strip} * weave.columns + column;
        for (auto fold = static_cast<int>(folds.begin); fold < folds.end && y < width; ++fold) {
          const Position site = (slice + Position{fold} * weave.along.depth) * width + y;
          const Interval run = sites.within({site, site + std::min(count, width - y)});
          if (run.empty()) continue;
          const auto shift = static_cast<int>(slot - slots.begin + run.begin - site);
          std::int64_t bit = run.begin - lines.sites.begin;
          for (auto sample = lines.samples.begin; sample < lines.samples.end; ++sample) {
            visit(weave.lane_of(sample, strip, fold), shift, bit, (1ULL << run.size()) - 1);
            bit += line_bits;
          }
        }
      }
    }
  }
};

}  // namespace

void unweave(const LatticeState& state, Configurations& lines) {
  const Frame& frame = state.frame;
  const LatticeWeave& weave = state.weave;
  // For each lane, where its site of row 0 and column 0 would be among all the bits of `lines`.
  std::array<std::int64_t, row_lanes> starts{};
  for (int lane = 0; lane < row_lanes; ++lane) {
    const std::int64_t sample = frame.bundle() * weave.bundle_size() + weave.sample_in(lane);
    starts[lane] = (sample - lines.samples.begin) * lines.line_bytes() * 8 - lines.sites.begin +
                   frame.position(weave.fold_in(lane), 0) * state.width +
                   Position{weave.strip_in(lane)} * weave.columns;
  }
  std::uint8_t* bytes = lines.bytes.data();
  frame.for_each_span(frame.core(), frame.core_rows(), [&](const Frame::Span& span) {
    for (int row = span.begin; row < span.end; ++row) {
      for (int column = 0; column < weave.columns; ++column) {
        const Row empty = state.at(row, column) & span.lanes & state.inside[column];
        const std::int64_t offset = row * state.width + column;
        for (int word = 0; word < row_words; ++word) {
          for (std::uint64_t bits = empty.words[word]; bits != 0; bits &= bits - 1) {
            const std::int64_t bit = starts[word * 64 + std::countr_zero(bits)] + offset;
            bytes[bit >> 3] |= 1U << (bit & 7);
          }
        }
      }
    }
  });
}

RepeatedSlices::RepeatedSlices(const std::string& pattern, const LatticeWeave& weave)
    : weave_(weave),
      period_(shape_of(pattern).x),
      by_phase_(static_cast<std::size_t>(period_) * weave.columns) {
  const Offset shape = shape_of(pattern);
  Row* slot = by_phase_.data();
  for (Position phase = 0; phase < period_; ++phase) {
    for (Position column = 0; column < weave.columns; ++column, ++slot) {
      for (int lane = 0; lane < row_lanes; ++lane) {
        const Position x = phase + Position{weave.fold_in(lane)} * weave.along.depth;
        const Position y = column + Position{weave.strip_in(lane)} * weave.columns;
        if (starts_empty(pattern, shape, x, y)) slot->flip(lane);
      }
    }
  }
}

const Row* RepeatedSlices::slots(std::int64_t row) const {
  return &by_phase_[weave_.along.site_of(row) % period_ * weave_.columns];
}

std::int64_t RepeatedSlices::bytes(const std::string& pattern, const LatticeWeave& weave) {
  return std::int64_t{sizeof(Row)} * shape_of(pattern).x * weave.columns;
}

StoredSlices::StoredSlices(const LatticeWeave& weave, Position width, Interval slab)
    : weave_(weave),
      width_(width),
      end_(slab.end * width),
      rows_(rows_of_slices(weave.along, slab)),
      slots_((rows_.size() + 1) * weave.columns) {}

std::int64_t StoredSlices::bytes(const LatticeWeave& weave, Interval slab) {
  return std::int64_t{sizeof(Row)} * (rows_of_slices(weave.along, slab).size() + 1) * weave.columns;
}

const Row* StoredSlices::slots(std::int64_t row) const {
  return &slots_[(rows_.contains(row) ? row - rows_.begin : rows_.size()) * weave_.columns];
}

void StoredSlices::store(const LatticeState& state) {
  const Frame& frame = state.frame;
  frame.for_each_span(frame.core(), frame.core_rows(), [&](const Frame::Span& span) {
    const std::int64_t first = weave_.along.row_of(frame.position(frame.folds().begin, span.begin));
    Row* slot = &slots_[(first - rows_.begin) * weave_.columns];
    for (int row = span.begin; row < span.end; ++row) {
      for (int column = 0; column < weave_.columns; ++column, ++slot) {
        slot->assign(span.lanes, state.at(row, column));
      }
    }
  });
}

void StoredSlices::for_each_square(const Configurations& lines, const auto& visit) const {
  const Weave& along = weave_.along;
  const Interval sites = lines.sites.within({0, end_});
  if (sites.empty()) return;
  for_each_sheet(along, {sites.begin / width_, ceil_div(sites.end, width_)}, [&](Interval slices) {
    const Position top = along.sheet_start(slices.begin);
    const Interval folds = {along.fold_of(slices.begin), along.fold_of(slices.end - 1) + 1};
    const Position first_row = slices.begin % along.depth;
    const Interval rows = folds.size() == 1 ? Interval{first_row, first_row + slices.size()}
                                            : Interval{0, along.depth};
    const Interval all = {rows.begin * weave_.columns, rows.end * weave_.columns};
    const std::int64_t origin = (along.row_of(top) - rows_.begin) * weave_.columns;
    for (auto first = all.begin; first < all.end; first += 64) {
      const SquareOfSlots square = {weave_, width_, sites,
                                    top,    folds,  all.within({first, first + 64})};
      visit(origin + first, square);
    }
  });
}

void StoredSlices::store(const Configurations& lines) {
  for_each_square(lines, [&](std::int64_t first, const SquareOfSlots& square) {
    std::array<Row, 64> words;
    std::copy_n(&slots_[first], square.slots.size(), words.begin());
    transpose(words.data());
    square.for_each_run(lines, [&](int lane, int shift, std::int64_t bit, std::uint64_t mask) {
      std::uint64_t& word = words[lane % 64].words[lane / 64];
      word = (word & ~(mask << shift)) | (word_at(lines.bytes, bit / 8) >> bit % 8 & mask) << shift;
    });
    transpose(words.data());
    std::copy_n(words.begin(), square.slots.size(), &slots_[first]);
  });
}

void StoredSlices::copy_out(Configurations& lines) const {
  for_each_square(lines, [&](std::int64_t first, const SquareOfSlots& square) {
    std::array<Row, 64> words;
    std::copy_n(&slots_[first], square.slots.size(), words.begin());
    transpose(words.data());
    square.for_each_run(lines, [&](int lane, int shift, std::int64_t bit, std::uint64_t mask) {
      const std::uint64_t run = words[lane % 64].words[lane / 64] >> shift & mask;
      put_word(lines.bytes, bit / 8, word_at(lines.bytes, bit / 8) | run << bit % 8);
    });
  });
}

}  // namespace spinjam
