#include "earlier_result.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>

#include "spinjam/experiment/point_tables.hpp"
#include "spinjam/model/key.hpp"
#include "spinjam/observables/legs.hpp"

namespace spinjam::store {
namespace {

using Trait = std::optional<Attribute>;
using Traits = std::vector<Trait>;
using Indices = std::vector<std::size_t>;

std::string size_text(const Point& point) {
  if (point.lattice.width == 1) return fmt::format("{} sites", point.chain.sites);
  return fmt::format("{} x {} sites", point.length(), point.lattice.width);
}

std::string joining_text(const Point& point) {
  const Lattice& lattice = point.lattice;
  const std::string ends = fmt::format("with {} ends", name_of(point.chain.boundary));
  if (lattice.is_chain()) return "a chain " + ends;
  return fmt::format("a {} lattice {} and {} sides", name_of(lattice.kind), ends,
                     name_of(lattice.sides));
}

/// What tells the points of a sweep apart, the weightiest first: the size, each swept key, and
/// then the moves and taps, since two rules may have one name.
Traits traits_of(const Config& config, std::size_t index, const std::vector<SweepAxis>& sweep) {
  const Point& point = config.points[index];
  const auto attributes = point_attributes(config, {index, {}}).attributes.at("");
  Traits traits = {size_text(point)};
  for (const SweepAxis& axis : sweep) {
    const auto found = attributes.find(axis.key);
    traits.push_back(found == attributes.end() ? Trait() : found->second);
  }
  for (const std::uint64_t cycle : {0, 1}) {
    traits.emplace_back(
        key_of({.rule = point.rule, .chain = {}, .tapping = point.tapping}, cycle)[0]);
  }
  return traits;
}

/// Narrows the saved points down for each wanted one, trait by trait. A trait that none of the
/// remaining ones shares is passed over.
struct Matching {
  void narrow(const Indices& some_wanted, const Indices& some_saved, std::size_t trait) {
    if (some_wanted.empty()) return;
    if (trait == saved.front().size()) {
      const bool is_clear = std::ranges::all_of(
          some_saved, [&](std::size_t i) { return saved[i] == saved[some_saved.front()]; });
      for (const std::size_t i : some_wanted) {
        chosen[i] = some_saved.front();
        is_own[i] = is_clear &&
                    std::equal(wanted[i].begin(), wanted[i].end() - 2, saved[chosen[i]].begin());
      }
      return;
    }
    std::map<Trait, std::pair<Indices, Indices>> alike;
    Indices others;
    for (const std::size_t i : some_saved) alike[saved[i][trait]].second.push_back(i);
    for (const std::size_t i : some_wanted) {
      const auto found = alike.find(wanted[i][trait]);
      (found == alike.end() ? others : found->second.first).push_back(i);
    }
    for (const auto& [value, both] : alike) narrow(both.first, both.second, trait + 1);
    narrow(others, some_saved, trait + 1);
  }

  std::vector<Traits> wanted;
  std::vector<Traits> saved;
  Indices chosen = Indices(wanted.size());
  std::vector<bool> is_own = std::vector<bool>(wanted.size());
};

Indices all_below(std::size_t count) {
  Indices all(count);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

/// Such as " (p = 0.5, temperature = 2)".
std::string swept_text(const Traits& traits, const std::vector<SweepAxis>& sweep) {
  std::vector<std::string> values;
  for (std::size_t i = 0; i < sweep.size(); ++i) {
    if (!traits[i + 1]) continue;
    const auto text = [&](const auto& value) {
      return fmt::format("{} = {}", sweep[i].key, value);
    };
    values.push_back(std::visit(text, *traits[i + 1]));
  }
  return values.empty() ? "" : fmt::format(" ({})", fmt::join(values, ", "));
}

}  // namespace

EarlierResult::EarlierResult(const std::string& path)
    : path_(path), file_(read_stored_result(path)), reader_(path) {
  if (file_.kind() != "simulation") return;
  work_ = Provenance::read(file_.tree, path);
  std::map<std::string, const Extent*> arrays;
  for (const Extent& extent : file_.extents) arrays[extent.path] = &extent;
  const std::vector<SampleRange>& ranges = work_.sample_ranges;
  for (std::size_t row = 0, number = 0; row < ranges.size(); ++row) {
    if (row > 0 && ranges[row].point == ranges[row - 1].point) continue;
    const std::string name = fmt::format("points/{}", number++);
    const auto states = arrays.find(name + "/samples/configuration");
    if (states == arrays.end()) continue;
    const Tree group = reader_.read(name, [](auto&&) { return Take::nothing; });
    const Attribute& first = group.attributes.at("").at("first_sample");
    const auto* positive = std::get_if<std::uint64_t>(&first);
    groups_.push_back(
        {number - 1, ranges[row].point,
         positive ? static_cast<std::int64_t>(*positive) : std::get<std::int64_t>(first),
         *states->second});
  }
}

const EarlierResult::Group& EarlierResult::group_of(const std::string& dataset) const {
  for (const Group& group : groups_) {
    if (group.states.path == dataset) return group;
  }
  throw InputError(fmt::format("{}: /{}", path_, dataset),
                   "this result has no such configurations; run it with `measure.configurations: "
                   "true`, and name /points/N/samples/configuration");
}

std::vector<const EarlierResult::Group*> EarlierResult::match(const Config& config,
                                                              std::string& notes) const {
  const std::vector<SweepAxis>& sweep = work_.config.sweep;
  const Indices points = all_below(config.points.size());
  std::vector<Traits> wanted;
  std::vector<Traits> saved;
  for (const std::size_t point : points) wanted.push_back(traits_of(config, point, sweep));
  for (const Group& group : groups_) saved.push_back(traits_of(work_.config, group.point, sweep));
  Matching matching = {std::move(wanted), std::move(saved)};
  matching.narrow(points, all_below(groups_.size()), 0);

  constexpr std::size_t most_named = 8;
  std::vector<const Group*> chosen;
  std::size_t unmatched = 0;
  for (const std::size_t point : points) {
    chosen.push_back(&groups_[matching.chosen[point]]);
    if (matching.is_own[point] || ++unmatched > most_named) continue;
    notes += fmt::format(
        "Warning: {} has no state of its own for point {}{}, which starts from /points/{}{}; name "
        "the states that you mean in `initial.dataset`.\n",
        path_, point, swept_text(matching.wanted[point], sweep), chosen.back()->number,
        swept_text(matching.saved[matching.chosen[point]], sweep));
  }
  if (unmatched > most_named) {
    notes += fmt::format("Warning: nor has it for {} more points.\n", unmatched - most_named);
  }
  if (sweep.empty() && points.size() > 1) {
    notes += fmt::format("Note: every point starts from /points/0, the only one of {}.\n", path_);
  } else if (points.size() == 1 && groups_.size() > 1 && unmatched == 0) {
    notes += fmt::format("Note: the run starts from /points/{}{} of {}.\n", chosen[0]->number,
                         swept_text(matching.wanted[0], sweep), path_);
  }
  return chosen;
}

std::string EarlierResult::check_system(const Group& group, const Point& point) const {
  const Point& saved = work_.config.points.at(group.point);
  if (size_text(saved) != size_text(point)) {
    const std::string keys =
        saved.lattice.is_chain()
            ? fmt::format("`sites: {}`{}", saved.chain.sites,
                          point.lattice.is_chain() ? "" : " and `lattice: chain`")
            : fmt::format("`lattice: {}`, `length: {}` and `width: {}`",
                          name_of(saved.lattice.kind), saved.length(), saved.lattice.width);
    throw InputError(fmt::format("{}: /{}", path_, group.states.path),
                     fmt::format("its states have {}, not {}; set {}", size_text(saved),
                                 size_text(point), keys));
  }
  std::string warnings;
  if (point.shared_clocks < saved.shared_clocks) {
    warnings = fmt::format(
        "Warning: the samples of {} shared their clocks, and are not independent, so this run's "
        "errors may be too small; keep `shared_clocks: {}`.\n",
        path_, saved.shared_clocks);
  }
  if (joining_text(saved) == joining_text(point)) return warnings;
  return warnings + fmt::format(
                        "Warning: {} holds states of {}, which now start {}; their sites get other "
                        "neighbours.\n",
                        path_, joining_text(saved), joining_text(point));
}

Words EarlierResult::legs_of(const Group& group) const {
  const std::string notes = "tally/legs";
  const Tree tally = reader_.read(fmt::format("points/{}", group.number), [&](const auto& name) {
    return name == notes ? Take::all : name == "tally" ? Take::group_only : Take::nothing;
  });
  if (tally.has(notes)) return tally.column<std::uint64_t>(notes);
  if (file_.tree.attribute<std::int64_t>("", "format_version") > 1) return {};

  // Format 1 has no notes. There, the next leg would repeat the numbers of this one only if this
  // one had started from a file too. All other next legs keep the samples that they always had.
  Point point = work_.config.points.at(group.point);
  Records legs;
  for (const SampleRange& range : work_.sample_ranges) {
    if (range.point != group.point || point.initial.file.empty()) continue;
    point.seed = range.seed;
    legs = with_leg(std::move(legs), point);
  }
  return to_words(legs);
}

std::uint64_t EarlierResult::checksum() const {
  std::uint64_t sum = 0;
  for (const Group& group : groups_) {
    sum += (2 * group.number + 1) * (group.states.checksum + group.states.rows);
  }
  return sum;
}

}  // namespace spinjam::store
