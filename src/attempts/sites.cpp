#include "sites.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>

namespace spinjam::attempts {
namespace {

Interval widened(Interval range, Position by) { return {range.begin - by, range.end + by}; }

/// The positions of an axis at least `depth` from any open edge.
Interval away_from_edges(const events::Axis& axis, int depth) {
  return axis.periodic ? everywhere : widened({0, axis.size}, -depth);
}

}  // namespace

void* allocate_large(std::size_t bytes) {
  constexpr std::size_t huge_page = 2 << 20;
  const std::size_t alignment = bytes >= huge_page / 4 ? huge_page : 64;
  bytes = (bytes + alignment - 1) / alignment * alignment;
  void* memory = std::aligned_alloc(alignment, bytes);
  if (memory == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (bytes >= huge_page) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

Sites::Sites(const Process& process, const Codes& codes, Interval slices)
    : process_(process),
      codes_(codes),
      slices_(slices),
      kept_x_(widened(slices, codes.halo.x)),
      kept_y_(widened({0, process.grid.y.size}, codes.halo.y)),
      bulk_x_(away_from_edges(process.grid.x,
                              codes.halo.x + (process.rule.facts().has_end_moves ? 1 : 0))),
      bulk_y_(away_from_edges(process.grid.y, codes.halo.y)),
      alone_x_(widened(slices, -codes.halo.x)),
      alone_y_(widened({0, process.grid.y.size}, -codes.halo.y)),
      wraps_x_(process.grid.x.periodic && slices.size() == process.grid.x.size),
      size_(static_cast<std::size_t>(bytes(codes, slices.size()))),
      bytes_(static_cast<std::uint8_t*>(allocate_large(size_))),
      origin_(bytes_.get() + codes.step(codes.padding)) {}

/// Sets the lowest bit of each code, in some slices that one word of the system holds.
void Sites::lay_slices(const events::InitialSites& initial, Interval slices) {
  const events::Grid& grid = process_.grid;
  const Position first = grid.x.wrap(slices.begin);
  const std::ptrdiff_t stride = codes_.stride;
  std::array<std::uint64_t, 256> words;  // NOLINT: filled before use
  const Interval lines = grid.y.periodic ? kept_y_ : Interval{0, grid.y.size};
  for (Position y = lines.begin; y < lines.end; y += std::ssize(words)) {
    const Position count = std::min<Position>(std::ssize(words), lines.end - y);
    for (int i = 0; i < count; ++i)
      words[i] = initial(first / 64, grid.y.wrap(y + i)) >> first % 64;
    std::uint8_t* slice = at(slices.begin, y);
    for (Position x = 0; x < slices.size(); ++x, slice += stride) {
      for (int i = 0; i < count; ++i) slice[i] = words[i] >> x & 1;
    }
  }
}

void Sites::lay(const events::InitialSites& initial) {
  const events::Axis& axis = process_.grid.x;
  std::memset(bytes_.get(), 0, size_);
  const Interval all = axis.periodic ? kept_x_ : kept_x_.within({0, axis.size});
  for (Position x = all.begin; x < all.end;) {
    const Position own = axis.wrap(x);
    const Position count = std::min({64 - own % 64, axis.size - own, all.end - x});
    lay_slices(initial, {x, x + count});
    x += count;
  }
  // The other bits of each code are the lowest ones of its neighbours.
  std::array<std::uint8_t, 4096> codes;  // NOLINT: filled before use
  const std::uint8_t* const end = at(kept_x_.end - 1, kept_y_.end);
  for (std::uint8_t* first = at(kept_x_.begin, kept_y_.begin); first < end; first += codes.size()) {
    const std::ptrdiff_t count = std::min(std::ssize(codes), end - first);
    std::fill_n(codes.begin(), count, 0);
    for (auto site = codes_.neighbours.rbegin(); site != codes_.neighbours.rend(); ++site) {
      const std::uint8_t* others = first + codes_.step(*site);
      for (int i = 0; i < count; ++i) codes[i] += codes[i] + (others[i] & 1);
    }
    std::copy_n(codes.begin(), count, first);
  }
}

void Sites::pack(std::vector<std::uint64_t>& words) const {
  const Position width = process_.grid.y.size;
  const Position line_words = ceil_div(slices_.size(), 64);
  const std::ptrdiff_t stride = codes_.stride;
  words.resize(width * line_words);
  std::array<std::uint64_t, 256> some;  // NOLINT: filled before use
  for (Position word = 0; word < line_words; ++word) {
    const Position slices = std::min<Position>(64, slices_.size() - 64 * word);
    for (Position y = 0; y < width; y += std::ssize(some)) {
      const Position count = std::min<Position>(std::ssize(some), width - y);
      std::fill_n(some.begin(), count, 0);
      const std::uint8_t* slice = at(slices_.begin + 64 * word, y);
      for (Position x = 0; x < slices; ++x, slice += stride) {
        for (int i = 0; i < count; ++i) some[i] |= (slice[i] & std::uint64_t{1}) << x;
      }
      for (int i = 0; i < count; ++i) words[(y + i) * line_words + word] = some[i];
    }
  }
}

double Sites::rate_at(int move, Position x, Position y) const {
  const std::uint8_t* site = at(x, y);
  return process_.rate_at(move, x, y,
                          [&](Offset offset) { return (site[codes_.step(offset)] & 1) != 0; });
}

int Sites::decide_plainly(Position x, Position y, std::uint64_t draw, const Family& family) const {
  for (const int move : family.moves) {
    const double rate = rate_at(move, x, y);
    if (rate > 0) return draw - family.first < process_.share_of(rate) ? move : Codes::no_move;
  }
  return Codes::no_move;
}

bool Sites::can_move_at(Position x, Position y) const {
  return std::ranges::any_of(process_.families, [&](const Family& family) {
    return process_.share_of(family.rate) > 0 && decide(x, y, family.first) != Codes::no_move;
  });
}

void Sites::flip_images(Position x, Position y) {
  // Along a side that does not wrap, the period is so long that only the site itself is in range.
  const Position length = wraps_x_ ? slices_.size() : everywhere.end;
  const Position width = process_.grid.y.periodic ? process_.grid.y.size : everywhere.end;
  while (x - length >= kept_x_.begin) x -= length;
  while (y - width >= kept_y_.begin) y -= width;
  for (; x < kept_x_.end; x += length) {
    for (Position line = y; line < kept_y_.end; line += width) {
      if (x >= kept_x_.begin && line >= kept_y_.begin) flip(at(x, line));
    }
  }
}

}  // namespace spinjam::attempts
