#include "state_dataset.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <string_view>
#include <utility>

namespace spinjam::store {
namespace {

using hdf5::checked;
using hdf5::Handle;

/// The advice for something that HDF5 could not open, or `usual` unless it blames a version.
std::string advice_on_opening(const hdf5::Error& error, const std::string& usual) {
  const std::string_view cause = error.what();
  if (cause.find("version number") == std::string_view::npos) return usual;
  return fmt::format(
      "is damaged, or its format is too new for spinjam's HDF5 {}.{} ({}); write it again in the "
      "default format, which for h5py is that without `libver`",
      H5_VERS_MAJOR, H5_VERS_MINOR, cause);
}

/// Whether the last two axes are the length and the width of a lattice.
bool ends_in_grid(const std::vector<hsize_t>& shape, const Point& point) {
  return !point.lattice.is_chain() && shape.size() >= 2 &&
         std::cmp_equal(shape[shape.size() - 2], point.length()) &&
         std::cmp_equal(shape.back(), point.lattice.width);
}

}  // namespace

Handle open_states_file(const std::string& path) {
  try {
    return hdf5::open_file(path, hdf5::Access::read);
  } catch (const hdf5::Error& error) {
    const std::string usual = fmt::format(
        "cannot read initial states from it ({}); name a complete HDF5 file", error.what());
    throw InputError(path, advice_on_opening(error, usual));
  }
}

StateDataset::StateDataset(hid_t file, std::string path, std::string name, const Point& point)
    : path_(std::move(path)), name_(std::move(name)), sites_(point.chain.sites) {
  // A compressed chunk that does not fit the cache is inflated again for every tile.
  const Handle access(H5Pcreate(H5P_DATASET_ACCESS));
  checked(H5Pset_chunk_cache(access, 10007, std::size_t{1} << 26, 1));
  const hid_t dataset = H5Dopen2(file, ("/" + name_).c_str(), access);
  if (dataset < 0) {
    refuse(advice_on_opening(hdf5::Error(),
                             "no such dataset; name the one with the states in `initial.dataset`"));
  }
  dataset_ = Handle(dataset);

  const Handle type(H5Dget_type(dataset));
  // h5py, HighFive and R store a boolean as an enum; PyTables and Julia as a bit field.
  const H5T_class_t kind = H5Tget_class(type);
  if (kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM && kind != H5T_BITFIELD) {
    refuse("does not hold numbers; store 1 for an empty site and 0 for an occupied one");
  }
  holds_bit_fields_ = kind == H5T_BITFIELD;
  holds_bytes_ = kind == H5T_INTEGER && H5Tget_size(type) == 1 && H5Tget_sign(type) == H5T_SGN_NONE;

  shape_ = hdf5::shape_of(dataset);
  const bool has_rows = shape_.size() == 1 || shape_.size() == 2;
  const auto columns = has_rows ? static_cast<std::int64_t>(shape_.back()) : 0;
  is_packed_ = columns != sites_ && columns == ceil_div(sites_, 8) && holds_bytes_;
  is_grid_ = columns != sites_ && !is_packed_;
  if (shape_.size() > (is_grid_ ? 2U : 1U)) rows_ = static_cast<std::int64_t>(shape_.front());
  check_shape(point);
}

bool StateDataset::may_be_grid(const Point& point) const {
  return is_packed_ && !point.lattice.is_chain() && rows_ * ceil_div(sites_, 8) == sites_;
}

std::string StateDataset::shape_text() const {
  return fmt::format("({})", fmt::join(shape_, ", "));
}

void StateDataset::check_shape(const Point& point) const {
  if (point.chain.sites != sites_) refuse("its states have one size; do not sweep over sites");
  if (rows_ > 0 && (!is_grid_ || (shape_.size() <= 3 && ends_in_grid(shape_, point)))) return;
  const bool is_chain = point.lattice.is_chain();
  const std::string grid = is_chain ? ""
                                    : fmt::format("({0}, {1}), (samples, {0}, {1}) or ",
                                                  point.length(), point.lattice.width);
  refuse(
      fmt::format("has shape {0}, but a {1} of {2} sites needs {3}(samples, {2}) values of 0 "
                  "or 1, or (samples, {4}) packed bytes of type uint8",
                  shape_text(), is_chain ? "chain" : "lattice", sites_, grid, ceil_div(sites_, 8)));
}

Pieces StateDataset::pieces_of(Region region) const {
  return is_packed_ ? Pieces(region) : Pieces(region, std::int64_t{1} << 16);
}

void StateDataset::read(Region region, std::uint8_t* bits) const {
  try {
    if (!is_packed_) {
      if (holds_bytes_) return read_sites<std::uint8_t>(region, H5T_NATIVE_UINT8, bits);
      // HDF5 converts a bit field only to another.
      if (holds_bit_fields_) return read_sites<std::uint64_t>(region, H5T_NATIVE_B64, bits);
      return read_sites<double>(region, H5T_NATIVE_DOUBLE, bits);
    }
    const hdf5::Selection where(dataset_, region.rows, region.bytes);
    checked(H5Dread(dataset_, H5T_NATIVE_UINT8, where.in_memory, where.in_file, H5P_DEFAULT, bits));
  } catch (const hdf5::Error& error) {
    refuse(fmt::format("cannot read it ({}); write it again, plain or with gzip", error.what()));
  }
  if (8 * region.bytes.end <= sites_) return;
  for (std::int64_t row = 0; row < region.rows.size(); ++row) {
    if (bits[(row + 1) * region.bytes.size() - 1] >> (sites_ % 8) == 0) continue;
    refuse(
        fmt::format("row {} has bits set beyond its {} sites; site i is bit i % 8 of byte i / 8, "
                    "as from numpy.packbits with bitorder='little'",
                    region.rows.begin + row, sites_));
  }
}

template <class T>
std::vector<T> StateDataset::read_values(Interval rows, Interval sites, hid_t memory_type) const {
  std::vector<T> values;
  // A run of sites is at most three boxes: the end of a slice, whole slices, and the start of one.
  // Without a grid, a row is one slice.
  const auto width = static_cast<Position>(shape_.back());
  const Handle in_file(H5Dget_space(dataset_));
  for (Position site = sites.begin; site < sites.end;) {
    const Position across = std::min(width - site % width, sites.end - site);
    const Position slices = across == width ? (sites.end - site) / width : 1;
    const auto along_axes = [&](std::int64_t row, Position x, Position y) {
      std::vector<hsize_t> all = {hsize_t(row), hsize_t(x), hsize_t(y)};
      if (!is_grid_) all.erase(all.begin() + 1);
      if (all.size() > shape_.size()) all.erase(all.begin());
      return all;
    };
    const std::vector<hsize_t> start = along_axes(rows.begin, site / width, site % width);
    const std::vector<hsize_t> count = along_axes(rows.size(), slices, across);
    checked(
        H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
    // A buffer of the same shape as the selection lets HDF5 copy it in whole runs.
    const Handle in_memory(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr));
    const Position run = slices * across;
    std::vector<T> box(rows.size() * run);
    checked(H5Dread(dataset_, memory_type, in_memory, in_file, H5P_DEFAULT, box.data()));
    if (run == sites.size()) return box;
    values.resize(rows.size() * sites.size());
    for (std::int64_t row = 0; row < rows.size(); ++row) {
      std::copy_n(&box[row * run], run, &values[row * sites.size() + site - sites.begin]);
    }
    site += run;
  }
  return values;
}

template <class T>
void StateDataset::read_sites(Region region, hid_t memory_type, std::uint8_t* bits) const {
  const Interval sites = {8 * region.bytes.begin, std::min(8 * region.bytes.end, sites_)};
  const std::vector<T> values = read_values<T>(region.rows, sites, memory_type);
  // The states are random, so this must not branch on whether a value is 0 or 1.
  const auto wrong = std::ranges::find_if(values, [](T value) { return value != T(value > 0); });
  if (wrong != values.end()) {
    const std::int64_t at = wrong - values.begin();
    refuse(fmt::format(
        "row {}, site {} holds {}; store 1 for an empty site and 0 for an occupied one",
        region.rows.begin + at / sites.size(), sites.begin + at % sites.size(), *wrong));
  }
  const T* value = values.data();
  for (std::int64_t row = 0; row < region.rows.size(); ++row) {
    for (std::int64_t left = sites.size(); left > 0; left -= 8) {
      unsigned byte = 0;
      for (int bit = 0; bit < std::min<std::int64_t>(left, 8); ++bit) {
        byte |= static_cast<unsigned>(*value++) << bit;
      }
      *bits++ = static_cast<std::uint8_t>(byte);
    }
  }
}

void StateDataset::refuse(const std::string& cause) const {
  throw InputError(fmt::format("{}: /{}", path_, name_), cause);
}

}  // namespace spinjam::store
