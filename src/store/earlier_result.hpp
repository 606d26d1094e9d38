#pragma once

#include <string>
#include <vector>

#include "spinjam/store/group_reader.hpp"
#include "spinjam/store/provenance.hpp"
#include "spinjam/store/stored_file.hpp"

namespace spinjam::store {

/// A result from whose saved configurations a run starts.
class EarlierResult {
 public:
  /// One of its groups under `/points` that has configurations.
  struct Group {
    std::size_t number = 0;
    std::size_t point = 0;  ///< Of its config.
    std::int64_t first_sample = 0;
    Extent states;
  };

  explicit EarlierResult(const std::string& path);

  [[nodiscard]] const Config& config() const { return work_.config; }
  /// The group that holds a dataset. Throws InputError if the dataset holds no configurations.
  [[nodiscard]] const Group& group_of(const std::string& dataset) const;
  /// For each point of a config, the group that is most like it. Adds a line to `notes` for points
  /// that have no group of their own.
  [[nodiscard]] std::vector<const Group*> match(const Config& config, std::string& notes) const;
  /// Throws InputError if a group's states have another size or shape than a point's. Otherwise
  /// gives warnings if its sites were joined in another way or its samples less independent.
  [[nodiscard]] std::string check_system(const Group& group, const Point& point) const;

  /// A group's notes on the random numbers that it has used (observables/legs.hpp).
  [[nodiscard]] Words legs_of(const Group& group) const;
  /// Of the configurations of all groups.
  [[nodiscard]] std::uint64_t checksum() const;

 private:
  std::string path_;
  StoredFile file_;
  GroupReader reader_;
  Provenance work_;
  std::vector<Group> groups_;
};

}  // namespace spinjam::store
