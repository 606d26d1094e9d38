#include "saved_snapshots.hpp"

#include <algorithm>
#include <cstring>

namespace spinjam {

SavedSnapshots::SavedSnapshots(const Point& point, Interval slices, bool has_traces)
    : line_(point.line()),
      width_(point.lattice.width),
      words_(slices.empty() ? Interval{} : Interval{slices.begin / 64, ceil_div(slices.end, 64)}),
      record_words_(has_traces ? 4 : 1) {}

Export SavedSnapshots::export_of(const std::string& path,
                                 std::span<const attempts::Snapshot> snapshots) const {
  const auto fill = [*this, snapshots](Patch& patch) {
    std::uint8_t* bytes = patch.bytes.data();
    for (const attempts::Snapshot& snapshot :
         snapshots.subspan(patch.rows.begin, patch.rows.size())) {
      for (std::int64_t word = patch.columns.begin / 8; word < patch.columns.end / 8; ++word) {
        const std::int64_t record = word / record_words_;
        const std::int64_t own = record % width_ * words_.size() + record / width_ - words_.begin;
        const events::Trace trace = record_words_ > 1 ? snapshot.traces[own] : events::Trace{};
        const std::array fields = {snapshot.sites[own], trace.reversed, trace.flipped, trace.moves};
        std::memcpy(bytes, &fields[word % record_words_], 8);
        bytes += 8;
      }
    }
  };
  return {
      {path, {0, std::ssize(snapshots)}, {words_.begin * word_bytes(), words_.end * word_bytes()}},
      fill};
}

events::InitialSites SavedSnapshots::read(Host& host, const std::string& path, std::int64_t row,
                                          attempts::Snapshot& snapshot) const {
  const auto for_each_record = [&](Interval words, const auto& take) {
    const std::int64_t step = std::max<std::int64_t>(patch_bytes / word_bytes(), 1);
    for (Position first = words.begin; first < words.end; first += step) {
      const Interval some = words.within({first, first + step});
      Patch patch = {path, {row, row + 1}, {some.begin * word_bytes(), some.end * word_bytes()}};
      patch.bytes.resize(patch.columns.size());
      host.read_saved(patch);
      for (std::int64_t record = 0; record < some.size() * width_; ++record) {
        std::array<std::uint64_t, 4> fields{};
        std::memcpy(fields.data(), &patch.bytes[record * record_words_ * 8],
                    record_words_ * std::size_t{8});
        take(first + record / width_, record % width_, fields);
      }
    }
  };
  snapshot.sites.resize(words_.size() * width_);
  snapshot.traces.resize(record_words_ > 1 ? snapshot.sites.size() : 0);
  for_each_record(words_, [&](Position word, Position y, const auto& fields) {
    const std::int64_t own = y * words_.size() + word - words_.begin;
    snapshot.sites[own] = fields[0];
    if (record_words_ > 1) snapshot.traces[own] = {fields[1], fields[2], fields[3]};
  });

  // A halo reaches 64 sites, which across the seam of a ring may lie in two words.
  std::map<Position, Words> outside;
  const Position all = ceil_div(line_.sites, 64);
  for (const Position near : {words_.begin - 2, words_.begin - 1, words_.end}) {
    const Position word = Chain{all}.wrap(near);
    if (words_.empty() || words_.contains(word) || outside.contains(word)) continue;
    for_each_record({word, word + 1}, [&](Position, Position, const auto& fields) {
      outside[word].push_back(fields[0]);
    });
  }
  return [words = words_, &snapshot, outside = std::move(outside)](Position word, Position y) {
    return words.contains(word) ? snapshot.sites[y * words.size() + word - words.begin]
                                : outside.at(word)[y];
  };
}

}  // namespace spinjam
