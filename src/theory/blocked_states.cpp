#include "blocked_states.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <tuple>
#include <utility>

namespace spinjam::theory {
namespace {

// Limits on an automaton before its states are merged. They keep its making within about 100 MB.
constexpr std::size_t most_situations = std::size_t{16} * largest_transfer_matrix;
constexpr std::size_t most_splits = 8 * most_situations;
constexpr std::size_t most_placements = 100'000;        ///< Different ones.
constexpr std::size_t most_placement_uses = 8'000'000;  ///< In all situations together.

struct Site {
  bool empty;
  bool outside = false;  ///< Beyond an end of the chain.
};

/// A move laid over the chain, of which some sites have been read without blocking it.
struct Placement {
  std::size_t move;
  Offset next;                     ///< The site that it reads next, from the move's position.
  std::vector<bool> threats = {};  ///< For each `unless` pattern, whether it may yet match.

  bool operator<(const Placement& other) const {
    return std::tie(move, next, threats) < std::tie(other.move, other.next, other.threats);
  }
};

/// Numbers every placement that turns up, and remembers what each site makes of it. A situation has
/// up to thousands of placements, but most situations have the same ones.
class PlacementTable {
 public:
  static constexpr int blocked = -1;

  /// Placement i is move i with no site read.
  explicit PlacementTable(std::span<const CompiledMove> moves) : moves_(moves) {
    for (const CompiledMove& move : moves) {
      number_of({size(), move.read_box.low, std::vector(move.stencil.unless.size(), true)});
    }
  }

  [[nodiscard]] std::span<const CompiledMove> moves() const { return moves_; }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] bool is_complete(int number) const { return entries_[number].is_complete; }
  [[nodiscard]] bool fills_next(int number) const {
    const Placement& placement = *entries_[number].placement;
    return std::ranges::binary_search(moves_[placement.move].writes, placement.next);
  }
  /// Whether the next site is the first that the move fills.
  [[nodiscard]] bool starts_filling(int number) const {
    return entries_[number].placement->next.x == 0;
  }

  /// The placement after one more site, or `blocked`.
  int after(int number, Site site) {
    if (site.outside && fills_next(number)) return blocked;
    const std::size_t state = site.empty ? 1 : 0;
    if (entries_[number].next[state] == unknown) {
      Placement placement = *entries_[number].placement;
      const int next = advance(placement, site.empty) ? number_of(std::move(placement)) : blocked;
      entries_[number].next[state] = next;
    }
    return entries_[number].next[state];
  }

 private:
  static constexpr int unknown = -2;

  struct Entry {
    const Placement* placement;
    bool is_complete;
    std::array<int, 2> next = {unknown, unknown};  ///< After an occupied and an empty site.
  };

  int number_of(Placement placement) {
    const auto [found, is_new] = numbers_.emplace(std::move(placement), numbers_.size());
    const Placement& own = found->first;
    if (is_new) entries_.push_back({&own, own.next.x > moves_[own.move].read_box.high.x});
    return found->second;
  }

  /// Reads one more site, and says whether the move is still unblocked.
  bool advance(Placement& placement, bool is_empty) const {
    const Stencil& move = moves_[placement.move].stencil;
    const Offset at = {placement.next.x++};
    if (!is_empty && std::ranges::binary_search(move.needs.empty, at)) return false;
    for (std::size_t i = 0; i < move.unless.size(); ++i) {
      const std::vector<Offset>& blockers = move.unless[i].occupied;
      if (!placement.threats[i] || !std::ranges::binary_search(blockers, at)) continue;
      if (!is_empty && at == blockers.back()) return false;
      placement.threats[i] = !is_empty;
    }
    return true;
  }

  std::span<const CompiledMove> moves_;
  std::map<Placement, int> numbers_;
  std::vector<Entry> entries_;
};

/// Their numbers, ascending.
using Placements = std::vector<int>;

Placements in_order(Placements placements) {
  std::ranges::sort(placements);
  return {placements.begin(), std::unique(placements.begin(), placements.end())};
}

/// All that matters about the sites read so far.
struct Situation {
  /// Moves that must yet be blocked.
  Placements open;
  /// For each way to split the occupied sites into moves, those moves that must yet stay unblocked.
  std::set<Placements> splits = {{}};

  bool operator<(const Situation& other) const {
    return std::tie(open, splits) < std::tie(other.open, other.splits);
  }
};

class Reader {
 public:
  Reader(const CompiledRule& rule, std::span<const CompiledMove> moves, States states)
      : states_(states),
        outside_{rule.beyond() == Seen::empty, true},
        table_(moves),
        width_(rule.facts().span.x) {}

  /// Whether it has reached a limit, so that its answers are no longer right.
  [[nodiscard]] bool has_given_up() const { return has_given_up_; }

  /// None if the chain cannot be one of the states any more.
  std::optional<Situation> after(Site site, const Situation& situation) {
    has_given_up_ = has_given_up_ || table_.size() > most_placements;
    if (has_given_up_) return {};
    Placements open = situation.open;
    for (int move = 0; move < std::ssize(table_.moves()); ++move) open.push_back(move);
    Situation next;
    for (const int placement : open) {
      const int advanced = table_.after(placement, site);
      if (advanced == PlacementTable::blocked) continue;
      if (table_.is_complete(advanced)) return {};
      next.open.push_back(advanced);
    }
    next.open = in_order(std::move(next.open));
    if (states_ == States::blocked) return next;
    next.splits.clear();
    for (const Placements& split : situation.splits) {
      continue_split(split, site, open, next.splits);
      has_given_up_ = next.splits.size() > most_splits || table_.size() > most_placements;
      if (has_given_up_) return {};
    }
    if (next.splits.empty()) return {};
    return next;
  }

  /// The situation after all the sites beyond an end that a move can see.
  std::optional<Situation> after_end(std::optional<Situation> situation) {
    for (int i = 1; i < width_ && situation; ++i) situation = after(outside_, *situation);
    return situation;
  }

 private:
  /// Adds the split to `splits` if just one of its moves fills an occupied site, and none is
  /// blocked.
  void advance_split(const Placements& split, Site site, std::set<Placements>& splits) {
    Placements next;
    int fillers = 0;
    for (const int placement : split) {
      // A move was made before its own sites filled.
      const bool fills = table_.fills_next(placement);
      fillers += fills ? 1 : 0;
      const int advanced = table_.after(placement, {site.empty || fills, site.outside});
      if (advanced == PlacementTable::blocked) return;
      if (!table_.is_complete(advanced)) next.push_back(advanced);
    }
    if (fillers == (site.empty || site.outside ? 0 : 1)) splits.insert(in_order(std::move(next)));
  }

  /// The site may be filled by a move of the split, or be the first that an open move fills.
  void continue_split(const Placements& split, Site site, const Placements& open,
                      std::set<Placements>& splits) {
    advance_split(split, site, splits);
    for (const int placement : open) {
      if (!table_.starts_filling(placement)) continue;
      Placements larger = split;
      larger.push_back(placement);  // those of the split have all begun to fill, so it is new
      advance_split(larger, site, splits);
    }
  }

  States states_;
  Site outside_;
  PlacementTable table_;
  int width_;
  bool has_given_up_ = false;
};

}  // namespace

std::optional<Automaton> automaton_of(const CompiledRule& rule, std::span<const CompiledMove> moves,
                                      States states) {
  Reader reader(rule, moves, states);
  std::map<Situation, int> names;
  std::vector<const Situation*> situations;
  std::size_t splits = 0;
  std::size_t uses = 0;
  const auto name_of = [&](std::optional<Situation> situation) {
    if (!situation) return Automaton::refused;
    const auto [entry, is_new] = names.emplace(std::move(*situation), names.size());
    if (is_new) {
      situations.push_back(&entry->first);
      splits += entry->first.splits.size();
      uses += entry->first.open.size();
      for (const Placements& split : entry->first.splits) uses += split.size();
    }
    return entry->second;
  };

  name_of(reader.after_end(Situation{}));
  Automaton automaton;
  while (automaton.states.size() < situations.size()) {
    if (situations.size() > most_situations || splits > most_splits || uses > most_placement_uses ||
        reader.has_given_up()) {
      return {};
    }
    const Situation& situation = *situations[automaton.states.size()];
    automaton.states.push_back({.next = {name_of(reader.after({false}, situation)),
                                         name_of(reader.after({true}, situation))}});
  }
  for (int i = 0; i < automaton.size(); ++i) {
    automaton.states[i].may_end = reader.after_end(*situations[i]).has_value();
  }
  if (reader.has_given_up()) return {};
  return minimized(automaton);
}

}  // namespace spinjam::theory
