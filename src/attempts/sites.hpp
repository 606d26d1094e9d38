#pragma once

#include <cstdlib>
#include <cstring>
#include <memory>

#include "codes.hpp"
#include "spinjam/attempts/system.hpp"

namespace spinjam::attempts {

/// Memory for a large array that is read at random, in huge pages if the system has them.
struct FreeBytes {
  void operator()(void* bytes) const { std::free(bytes); }
};
template <class T>
using LargeArray = std::unique_ptr<T[], FreeBytes>;  // NOLINT: an array of unknown size
void* allocate_large(std::size_t bytes);

/// The codes of one rank's slab of a sample, with its halo. x counts from the start of the system.
class Sites {
 public:
  Sites(const Process& process, const Codes& codes, Interval slices);

  static double bytes(const Codes& codes, Position slices) {
    return real((slices + Position{2} * codes.padding.x + 1) * codes.stride + 64);
  }

  /// Sets all codes, with no flags.
  void lay(const events::InitialSites& initial);

  /// Copies the slab's sites out, as a Snapshot has them.
  void pack(std::vector<std::uint64_t>& words) const;

  [[nodiscard]] std::uint8_t* at(Position x, Position y) const {
    return origin_ + (x - slices_.begin) * codes_.stride + y;
  }

  /// The move that an attempt makes, or `Codes::no_move`.
  [[nodiscard]] int decide(Position x, Position y, std::uint64_t draw) const {
    const std::uint8_t* site = at(x, y);
    const int family = codes_.lookups.size() == 1 ? 0 : process_.family_of(draw);
    if (bulk_x_.contains(x) && bulk_y_.contains(y)) {
      const std::size_t index = codes_.lookups[family].index(*site & ~Codes::flag, site);
      if (draw >= codes_.limits[index]) return Codes::no_move;
      if (codes_.moves[index] != Codes::undecided) return codes_.moves[index];
    }
    return decide_plainly(x, y, draw, process_.families[family]);
  }

  /// The same from the top of the draw, or `Codes::undecided` if that is not enough.
  [[nodiscard]] int decide_by_top(Position x, Position y, std::uint32_t top) const {
    if (!bulk_x_.contains(x) || !bulk_y_.contains(y)) return Codes::undecided;
    const std::uint8_t* site = at(x, y);
    const std::size_t entry = codes_.quick_lookups[top >> 24].index(*site & ~Codes::flag, site);
    if (top > codes_.top_limits[entry]) return Codes::no_move;
    return top < codes_.bounds[entry].accepted ? codes_.moves[entry] : Codes::undecided;
  }

  [[nodiscard]] bool can_move_at(Position x, Position y) const;

  /// Changes a site, which may lie past a periodic edge or outside the slab, and all its images.
  void flip(Position x, Position y) {
    if (alone_x_.contains(x) && alone_y_.contains(y)) return flip(at(x, y));
    flip_images(x, y);
  }

  static void apply(std::uint8_t* site, Codes::Change change) {
    std::uint32_t bytes = 0;
    std::memcpy(&bytes, site + change.offset, 4);
    bytes ^= change.bits;
    std::memcpy(site + change.offset, &bytes, 4);
  }

 private:
  void flip(std::uint8_t* site) const {
    for (const Codes::Change change : codes_.changes) apply(site, change);
  }
  void flip_images(Position x, Position y);
  [[nodiscard]] double rate_at(int move, Position x, Position y) const;
  [[nodiscard]] int decide_plainly(Position x, Position y, std::uint64_t draw,
                                   const Family& family) const;
  void lay_slices(const events::InitialSites& initial, Interval slices);

  const Process& process_;
  const Codes& codes_;
  Interval slices_;
  Interval kept_x_;  // with the halo
  Interval kept_y_;
  Interval bulk_x_;  // the positions from which no open edge is seen
  Interval bulk_y_;
  Interval alone_x_;
  Interval alone_y_;
  bool wraps_x_;
  std::size_t size_;
  LargeArray<std::uint8_t> bytes_;
  std::uint8_t* origin_;
};

}  // namespace spinjam::attempts
