#pragma once

#include <string>
#include <vector>

#include "hdf5.hpp"
#include "spinjam/model/point.hpp"
#include "spinjam/store/extent.hpp"

namespace spinjam::store {

/// Throws InputError if HDF5 cannot open it.
hdf5::Handle open_states_file(const std::string& path);

/// A dataset with one state of a system in each row: packed bits, a value for each site, or a grid
/// of such values. Whatever is wrong with it is an InputError that names it.
class StateDataset {
 public:
  /// `path` names `file` in errors. `name` has no leading slash.
  StateDataset(hid_t file, std::string path, std::string name, const Point& point);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::int64_t rows() const { return rows_; }
  [[nodiscard]] bool is_packed() const { return is_packed_; }
  /// Its shape is that of packed rows, but it also has just one value for each site of a lattice.
  [[nodiscard]] bool may_be_grid(const Point& point) const;
  [[nodiscard]] std::string shape_text() const;
  /// Refuses a point whose states need another shape.
  void check_shape(const Point& point) const;

  /// A region of the packed form, in pieces that are small enough to read.
  [[nodiscard]] Pieces pieces_of(Region region) const;
  /// Gives bits, whichever form the file has.
  void read(Region region, std::uint8_t* bits) const;

  [[noreturn]] void refuse(const std::string& cause) const;

 private:
  /// `memory_type` is HDF5's identifier of T.
  template <class T>
  std::vector<T> read_values(Interval rows, Interval sites, hid_t memory_type) const;
  template <class T>
  void read_sites(Region region, hid_t memory_type, std::uint8_t* bits) const;

  std::string path_;
  std::string name_;
  Position sites_;
  hdf5::Handle dataset_;
  std::vector<hsize_t> shape_;
  std::int64_t rows_ = 1;
  bool is_packed_ = false;
  bool is_grid_ = false;
  bool holds_bytes_ = false;
  bool holds_bit_fields_ = false;
};

}  // namespace spinjam::store
