#include "density_range.hpp"

#include <cstdlib>
#include <string>
#include <unordered_set>
#include <utility>
#include <vector>

#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/pattern.hpp"

namespace spinjam {
namespace {

/// How the infinite system starts.
struct Start {
  bool anywhere = false;  ///< Every state has a chance.
  std::string pattern = "o";
};

std::optional<Start> start_of(const Point& point) {
  const auto is_uncertain = [](double chance) { return chance > 0 && chance < 1; };
  const bool is_drawn = point.initial.is_random() && is_uncertain(point.p);
  if (point.tapping && point.tapping->cycles > 0 && point.tapping->flip_probability > 0) {
    const bool reaches_all = is_uncertain(point.tapping->flip_probability) &&
                             (is_drawn || point.tapping->tap == Tap::flip);
    return reaches_all ? std::optional(Start{true}) : std::nullopt;
  }
  if (point.initial.is_irregular()) return std::nullopt;
  if (is_drawn) return Start{true};
  return Start{false, !point.initial.is_random() ? point.initial.pattern : point.p > 0 ? "o" : "x"};
}

/// How a state repeats: every `size.y` sites across, and every `size.x` sites along, where it also
/// moves across by `shear`.
struct Period {
  Offset size;
  int shear = 0;
};

/// The states of one period. Whatever order of moves they allow, the infinite system allows too, by
/// making each move in every period. A state has an `o` or an `x` for each site.
class PeriodicStates {
 public:
  PeriodicStates(const Point& point, Period period)
      : size_(period.size),
        shear_(period.shear),
        open_sides_(point.lattice.width <= widest_strip && point.lattice.sides == Boundary::open),
        any_state_ends_(point.until.has_value()),
        rule_(point) {}

  /// Whether no move meets its own copy in another period.
  [[nodiscard]] bool has_room() const {
    return std::ranges::all_of(rule_.moves(), [&](const CompiledMove& move) {
      std::unordered_set<int> sites;
      return std::ranges::all_of(move.reads, [&](Offset site) {
        return index(site) < 0 || sites.insert(index(site)).second;
      });
    });
  }

  /// Calls `visit` on the final states that a depth-first search finds in a fixed amount of work.
  /// Returns whether it found them all.
  bool search(const Start& start, const auto& visit) {
    std::string first;
    const Offset shape = shape_of(start.pattern);
    for (int site = 0; site < size_.x * size_.y; ++site) {
      first += starts_empty(start.pattern, shape, site / size_.y, site % size_.y) ? 'o' : 'x';
    }
    stack_ = {first};
    if (start.anywhere) stack_.emplace_back(first.size(), 'x');
    while (!stack_.empty() && work_ < most_work) {
      const std::string state = std::move(stack_.back());
      stack_.pop_back();
      if (!branch(state, start.anywhere) || any_state_ends_) visit(state);
    }
    return work_ < most_work;
  }

 private:
  static constexpr std::size_t most_work = 300'000;  ///< Roughly, in sites read.

  /// Adds the states that follow, and returns whether any move is possible. If the system starts
  /// `anywhere`, only blocked states matter, so those that follow fill one site that a move reads.
  bool branch(const std::string& state, bool anywhere) {
    bool is_active = false;
    for (int site = 0; site < std::ssize(state); ++site) {
      const Offset at{site / size_.y, site % size_.y};
      for (const CompiledMove& move : rule_.moves()) {
        if (!is_possible(move, at, state)) continue;
        if (work_ >= most_work) return true;
        is_active = true;
        if (!anywhere) {
          add(with(with(state, at, move.stencil.fills, 'x'), at, move.stencil.empties, 'o'));
          continue;
        }
        for (const Offset read : move.reads) add(with(state, at, {read}, 'x'));
        return true;
      }
    }
    return is_active;
  }

  void add(std::string state) {
    work_ += 32 + state.size() / 8;
    if (seen_.insert(state).second) stack_.push_back(std::move(state));
  }

  /// The index of a site, or -1 beyond an open side.
  [[nodiscard]] int index(Offset site) const {
    if (open_sides_ && (site.y < 0 || site.y >= size_.y)) return -1;
    for (; site.x < 0; site.x += size_.x) site.y += shear_;
    for (; site.x >= size_.x; site.x -= size_.x) site.y -= shear_;
    return site.x * size_.y + (site.y % size_.y + size_.y) % size_.y;
  }

  [[nodiscard]] std::string with(std::string state, Offset at, const std::vector<Offset>& sites,
                                 char letter) const {
    for (const Offset site : sites) {
      if (const int i = index(at + site); i >= 0) state[i] = letter;
    }
    return state;
  }

  bool is_possible(const CompiledMove& move, Offset at, const std::string& state) {
    const auto seen = [&](Offset site) {
      ++work_;
      const int i = index(at + site);
      return i < 0 ? rule_.beyond() : state[i] == 'o' ? Seen::empty : Seen::occupied;
    };
    return move.at == Placement::anywhere && move.rate(seen) > 0 &&
           index(at + move.write_box.low) >= 0 && index(at + move.write_box.high) >= 0;
  }

  Offset size_;
  int shear_;
  bool open_sides_;
  bool any_state_ends_;  ///< At a finite time, the system may be in any state that it can reach.
  CompiledRule rule_;
  std::vector<std::string> stack_;
  std::unordered_set<std::string> seen_;
  std::size_t work_ = 0;
};

/// The sizes to try along one axis: multiples of the initial `period` that have room for a move.
/// The emptiest state of rods has one rod, and one gap that is just too short for another.
std::vector<int> sizes_along(int move, int period, bool is_chain) {
  const int least = (move + period - 1) / period * period;
  const int most = is_chain ? std::max({16, 3 * move, 4 * least}) : std::max(least + 4, 2 * least);
  std::vector<int> sizes;
  for (int size = least; size <= most; size += period) {
    const bool is_near = is_chain ? size <= least + 16 : size <= least + 4;
    if (is_near || size == 2 * move - 1 || size % least == 0) sizes.push_back(size);
  }
  return sizes;
}

/// Smallest first.
std::vector<Period> periods_to_try(const Point& point, const std::string& pattern) {
  const Offset move = facts_of(point).span;
  const Offset period = shape_of(pattern);
  const bool is_strip = point.lattice.width <= widest_strip;
  const std::vector<int> widths = is_strip ? std::vector{static_cast<int>(point.lattice.width)}
                                           : sizes_along(move.y, period.y, false);
  std::vector<Period> periods;
  for (const int length : sizes_along(move.x, period.x, is_strip)) {
    for (const int width : widths) periods.push_back({{length, width}});
  }
  // A shear makes room in few sites: the emptiest state of particles that block all within one or
  // two steps on the square lattice repeats after 5 or 13, but in a rectangle after 25 or 169.
  for (int width = period.y; !is_strip && width * period.x <= 13; width += period.y) {
    for (int shear = period.y; shear < width; shear += period.y)
      periods.push_back({{period.x, width}, shear});
  }
  std::ranges::stable_sort(periods, {}, [](Period own) { return own.size.x * own.size.y; });
  return periods;
}

/// The fraction of up spins if the state, read as bonds, is repeated for ever.
double up_fraction(const std::string& bonds) {
  bool up = true;
  double ups = 0;
  for (const char bond : bonds) ups += (up ^= bond == 'o') ? 1 : 0;
  return up ? ups / static_cast<double>(bonds.size()) : 0.5;
}

}  // namespace

std::optional<DensityRange> attainable_range(const Point& point, Quantity quantity,
                                             DensityRange wanted) {
  const std::optional<Start> start = start_of(point);
  if (!start) return std::nullopt;
  if (start->anywhere && point.until) return DensityRange{0, 1};
  DensityRange range;
  const auto include = [&](const std::string& state) {
    const double empty =
        static_cast<double>(std::ranges::count(state, 'o')) / static_cast<double>(state.size());
    if (quantity == Quantity::energy) {
      range.include(empty);
    } else if (point.rule.site_kind == SiteKind::spin) {
      range.include(1 - empty);
    } else {
      range.include(up_fraction(state));
      range.include(1 - up_fraction(state));
    }
  };
  bool is_thorough = false;
  for (const Period period : periods_to_try(point, start->pattern)) {
    PeriodicStates states(point, period);
    if (period.shear > 0 && !states.has_room()) continue;
    is_thorough |= states.search(*start, include) && period.shear == 0;
    if (range.contains(wanted.lowest) && range.contains(wanted.highest)) return range;
  }
  // Huge moves and patterns leave too little of the search to be of use.
  return is_thorough ? std::optional(range) : std::nullopt;
}

}  // namespace spinjam
