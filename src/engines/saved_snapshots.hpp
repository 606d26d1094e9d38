#pragma once

#include <map>
#include <span>
#include <vector>

#include "spinjam/attempts/system.hpp"
#include "spinjam/engines/worker.hpp"

namespace spinjam {

/// The samples of the engine of attempts in a checkpoint. Each has a row, with a record for each
/// word of sites: first those of all lines at x = 0, then at x = 64 and so on. A record is the
/// sites, and then their trace if traces are kept.
class SavedSnapshots {
 public:
  SavedSnapshots(const Point& point, Interval slices, bool has_traces);

  [[nodiscard]] std::int64_t row_bytes() const { return word_bytes() * ceil_div(line_.sites, 64); }

  /// This rank's part of the array. The snapshots must outlive it.
  [[nodiscard]] Export export_of(const std::string& path,
                                 std::span<const attempts::Snapshot> snapshots) const;

  /// Reads one sample's slab into its snapshot. Returns its sites, with those just outside.
  events::InitialSites read(Host& host, const std::string& path, std::int64_t row,
                            attempts::Snapshot& snapshot) const;

 private:
  [[nodiscard]] std::int64_t word_bytes() const { return width_ * record_words_ * 8; }

  Chain line_;
  Position width_;
  Interval words_;  // of this slab, along x
  int record_words_;
};

}  // namespace spinjam
