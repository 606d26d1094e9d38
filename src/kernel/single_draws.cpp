#include "single_draws.hpp"

#include <algorithm>
#include <bit>

#include "clocks.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "single_draws.cpp"
#include <hwy/foreach_target.h>

#include "stream-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {
namespace {

/// One lane of some planes, as a number.
template <int count>
HWY_INLINE std::uint64_t number_in(const Row* planes, int lane) {
  std::uint64_t number = 0;
  SPINJAM_UNROLL
  for (int i = 0; i < count; ++i)
    number += number + (planes[i].words[lane >> 6] >> (lane & 63) & 1);
  return number;
}

#if HWY_TARGET == HWY_EMU128

template <int planes>
std::uint64_t encrypt_lane(const Stream& stream, std::int64_t row, int lane) {
  std::uint64_t draw = 0;
  for (int plane = 0; plane < planes; ++plane) {
    const Bits128 bits = encrypt_block(stream, row, plane, lane / 128);
    draw += draw + (bits[lane / 64 % 2] >> lane % 64 & 1);
  }
  return draw;
}

#else

/// Each block of a vector goes through its own share of the planes.
template <int planes, class Tag>
HWY_INLINE std::uint64_t encrypt_lane(Tag tag, const Stream& stream, std::int64_t row, int lane) {
  constexpr int words = static_cast<int>(hn::MaxLanes(Tag()));
  constexpr int share = 2 * planes / words;
  constexpr int batch = HWY_MIN(share, 8);
  static constexpr auto first_planes = [] {
    Row fields;
    for (int i = 0; i < words; i += 2) fields.words[i] = counter_of(0, {}, 0, i / 2 * share, 0)[0];
    return fields;
  }();
  const auto low_words = [&](std::uint64_t word) SPINJAM_LAMBDA {
    return hn::OddEven(hn::Zero(tag), hn::Set(tag, word));
  };
  const auto step = low_words(counter_of(0, {}, 0, 1, 0)[0]);
  const auto bit = hn::Set(tag, std::uint64_t{1} << (lane & 63));
  auto counter =
      low_words(counter_of(0, {}, row, 0, lane >> 7)[0]) | hn::Load(tag, first_planes.words.data());
  auto bits = hn::Zero(tag);
  for (int plane = 0; plane < share; plane += batch) {
    hn::Vec<Tag> states[batch];
    SPINJAM_UNROLL
    for (auto& state : states) {
      state = counter ^ hn::LoadDup128(tag, stream.round_keys[0].data());
      counter = counter + step;
    }
    SPINJAM_UNROLL
    for (int round = 1; round <= ars_rounds; ++round) {
      SPINJAM_UNROLL
      for (auto& state : states) state = run_round(stream, round, state);
    }
    SPINJAM_UNROLL
    for (auto& state : states) bits = bits + bits - hn::VecFromMask(tag, hn::TestBit(state, bit));
  }
  Row shares;
  hn::Store(bits, tag, shares.words.data());
  std::uint64_t draw = 0;
  for (int i = lane >> 6 & 1; i < words; i += 2) draw = draw << (share % 64) | shares.words[i];
  return draw;
}

template <int planes>
std::uint64_t encrypt_lane(const Stream& stream, std::int64_t row, int lane) {
  return has_vector_aes(stream) ? encrypt_lane<planes>(WordTag(), stream, row, lane)
                                : encrypt_lane<planes>(BlockTag(), stream, row, lane);
}

#endif

template <int planes>
std::uint64_t first_planes_of(const Stream& stream, int row, int lane) {
  if (stream.straight_rows.contains(row)) {
    return encrypt_lane<planes>(stream, row + stream.straight_offset, lane);
  }
  if (stream.table != nullptr) {
    return number_in<planes>(stream.table + std::int64_t{row} * draw_bits, lane);
  }
  for (const Frame::Piece& piece : stream.frame->pieces_of_row(row)) {
    if (!piece.lanes[lane]) continue;
    return encrypt_lane<planes>(stream, row + piece.offset, (lane - piece.turn) & (row_lanes - 1));
  }
  return 0;
}

std::uint64_t draw_one(const Stream& stream, int row, int lane) {
  return first_planes_of<draw_bits>(stream, row, lane);
}

std::uint64_t draw_leading(const Stream& stream, int row, int lane) {
  return first_planes_of<leading_planes>(stream, row, lane);
}

std::int64_t take_early(const Stream& clocks, int channel, Interval rows, unsigned most,
                        Strided<Row> moves, std::vector<ListedMove>& list, std::int64_t size) {
  const FirstPlanes<leading_planes> source(clocks);
  Planes<leading_planes> planes;
  const auto* plane_rows = reinterpret_cast<const Row*>(planes.plane);  // NOLINT: may alias
  for (auto row = static_cast<int>(rows.begin); row < rows.end; ++row) {
    const Bits lanes = load(moves[row]);
    if (!any(lanes)) continue;
    source.draw(row, planes);
    Bits exceeds = no_bits();
    SPINJAM_UNROLL
    for (int i = 0; i < leading_planes; ++i) {
      const Bits& plane = planes.plane[leading_planes - 1 - i];
      exceeds = (most >> i & 1) != 0 ? exceeds & plane : exceeds | plane;
    }
    store(moves[row], lanes & exceeds);
    Row early;
    store(early, lanes - exceeds);
    const LaneList early_lanes(early);
    if (HWY_UNLIKELY(std::ssize(list) < size + row_lanes)) list.resize(size + 16 * row_lanes);
    for (const std::uint16_t lane : early_lanes) {
      list[size++] = {static_cast<std::uint32_t>(row) & 0x3FFFFFF,
                      static_cast<std::uint32_t>(channel) & 63, lane,
                      static_cast<std::uint16_t>(number_in<leading_planes>(plane_rows, lane))};
    }
  }
  return size;
}

/// Raises the latest stamps to those of some lanes of a row.
void raise(const TileWork& work, Place move, const Row& lanes, LatestStamps& latest) {
  const Stream& stream = work.clocks[move.channel];
  const int row = move.row;
  const auto note = [&](int lane, std::uint64_t draw) SPINJAM_LAMBDA {
    const Dynamics& dynamics = *work.dynamics;
    latest.stamps[lane] = std::max(latest.stamps[lane],
                                   dynamics.one_rate ? draw : dynamics.stamp(draw, move.channel));
  };
  const LaneList list(lanes);
  if (list.size() <= 12) {
    for (const int lane : list) note(lane, draw_one(stream, row, lane));
    return;
  }
  Row numbers[draw_bits];
  for (int first = 0; first < draw_bits; first += 8) {
    const Planes<8> some = draw<8>(stream, row, first);
    for (int i = 0; i < 8; ++i) store(numbers[draw_bits - 1 - first - i], some.plane[i]);
  }
  transpose(numbers);
  for (const int lane : list) note(lane, numbers[lane % 64].words[lane / 64]);
}

/// A pass down keeps the greatest first planes of each lane. A pass back up meets the one or two
/// draws that have them, and only those are drawn in full. A test checks that rounding never gives
/// greater first planes an earlier time.
void find_latest(const TileWork& work, int channel, Strided<const Row> among,
                 LatestStamps& latest) {
  const Stream& stream = work.clocks[channel];
  constexpr int count = 8;
  const Frame& frame = *stream.frame;
  LatestStamps::Record* records = grown(latest.records, frame.core_rows().size());
  int* record_rows = grown(latest.record_rows, frame.core_rows().size());
  const FirstPlanes<count> source(stream);
  Planes<count> highest;
  for (Bits& plane : highest.plane) plane = no_bits();
  int size = 0;
  frame.for_each_span(frame.core(), frame.core_rows(), [&](const Frame::Span& span) HWY_ATTR {
    for (int row = span.begin; row < span.end; ++row) {
      const Bits lanes = load(span.lanes) & load(among[row]);
      if (!any(lanes)) continue;
      Planes<count> planes;
      source.draw(row, planes);
      const Comparison order = compare<count>(planes.plane, highest.plane);
      const Bits reaches = lanes - order.less;
      SPINJAM_UNROLL
      for (int i = 0; i < count; ++i) {
        highest.plane[i] = select(reaches, planes.plane[i], highest.plane[i]);
      }
      store(records[size].reaches, reaches);
      store(records[size].exceeds, reaches & order.differ);
      record_rows[size++] = row;
    }
  });
  Bits found = no_bits();
  Bits done = no_bits();
  if (size > 0) latest.stamps.fill(0);
  while (size-- > 0) {
    const Bits lanes = load(records[size].reaches) - done;
    if (!any(lanes)) continue;
    found = found | lanes;
    done = done | load(records[size].exceeds);
    store(records[size].reaches, lanes);
    raise(work, {record_rows[size], channel}, records[size].reaches, latest);
  }
  store(latest.lanes, found);
}

}  // namespace
}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spinjam {

HWY_EXPORT(draw_one);
HWY_EXPORT(draw_leading);
HWY_EXPORT(take_early);
HWY_EXPORT(find_latest);

std::uint64_t draw_at(const Stream& stream, int row, int lane) {
  return HWY_DYNAMIC_DISPATCH(draw_one)(stream, row, lane);
}

std::uint16_t leading_at(const Stream& stream, int row, int lane) {
  return static_cast<std::uint16_t>(HWY_DYNAMIC_DISPATCH(draw_leading)(stream, row, lane));
}

std::int64_t take_early_moves(const Stream& clocks, int channel, Interval rows, unsigned most,
                              Strided<Row> moves, std::vector<ListedMove>& list,
                              std::int64_t size) {
  return HWY_DYNAMIC_DISPATCH(take_early)(clocks, channel, rows, most, moves, list, size);
}

void LatestStamps::find(const TileWork& work, int channel, Strided<const Row> among) {
  HWY_DYNAMIC_DISPATCH(find_latest)(work, channel, among, *this);
}

}  // namespace spinjam
#endif
