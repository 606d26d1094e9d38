#pragma once

#include <memory>
#include <string>
#include <vector>

#include "spinjam/model/config.hpp"
#include "spinjam/store/extent.hpp"

namespace spinjam::store {

namespace hdf5 {
class Handle;
}
class EarlierResult;
class StateDataset;

/// The file from which the points of a config take their initial states (docs/config.md).
class InitialStates {
 public:
  /// Collective: the ranks share a check of every value. Throws SharedInputError.
  InitialStates(const Team& team, const Config& config);
  ~InitialStates();

  /// Of all states in `initial.dataset`, whatever their form and whichever of them a run needs.
  [[nodiscard]] std::uint64_t checksum() const { return checksum_; }
  /// As Provenance::matched_checksum.
  [[nodiscard]] std::uint64_t matched_checksum() const { return matched_checksum_; }
  /// On the leader: lines that tell the user of a start that may not be the one meant.
  [[nodiscard]] const std::string& notes() const { return notes_; }
  /// On the leader, as Host::earlier_legs.
  [[nodiscard]] Words legs(std::size_t point) const;

  /// Each rank reads on its own.
  void read(std::size_t point, Configurations& lines);

 private:
  /// Where a point's states are.
  struct Source {
    std::string dataset;
    std::int64_t first_sample = 0;  ///< That of row 0.

    void transfer(auto& archive) { archive(dataset, first_sample); }
  };

  void choose_sources(const Config& config);
  const StateDataset& dataset_of(std::size_t point);
  void check_rows(const Config& config, std::size_t point);
  void check_values(const Team& team, std::size_t point);
  void check_packing(bool is_zero, bool is_binary);

  std::vector<Point> systems_;  // of each point; only its sites and lattice are set
  std::string path_;
  std::vector<Source> sources_;
  std::unique_ptr<hdf5::Handle> file_;
  std::unique_ptr<StateDataset> dataset_;  // the one last used
  std::unique_ptr<EarlierResult> result_;  // on the leader, if the file is one
  std::uint64_t checksum_ = 0;
  std::uint64_t matched_checksum_ = 0;
  std::string notes_;
};

}  // namespace spinjam::store
