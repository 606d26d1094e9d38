#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "spinjam/model/error.hpp"

namespace spinjam {

using Values = std::variant<std::vector<double>, std::vector<std::int64_t>,
                            std::vector<std::uint64_t>, std::string>;
using Attribute = std::variant<double, std::int64_t, std::uint64_t, std::string>;

struct Dataset {
  Values values;
  bool scalar = false;  ///< One value with no axis. A column of text has a line for each row.

  bool operator==(const Dataset&) const = default;
};

/// A result, or a part of one, in memory: what an HDF5 file holds, without HDF5.
/// Paths are relative, as in "histograms/energy/count"; "" is the root. Groups are implied.
/// Readers throw InputError if a path is missing or holds another type.
struct Tree {
  std::map<std::string, Dataset> datasets;
  std::map<std::string, std::map<std::string, Attribute>> attributes;  ///< By path, then name.

  void set_column(const std::string& path, Values values, const std::string& description);
  void set_scalar(const std::string& path, double value, const std::string& description);
  void set_text(const std::string& path, std::string text, const std::string& description);
  /// Line breaks within a row become spaces.
  void set_text_column(const std::string& path, const std::vector<std::string>& rows,
                       const std::string& description);
  void set_attribute(const std::string& path, const std::string& name, Attribute value);

  /// Whether `path` is a dataset or a group.
  [[nodiscard]] bool has(const std::string& path) const;
  [[nodiscard]] bool has_attribute(const std::string& path, const std::string& name) const;
  /// The names directly under a group, in text order.
  [[nodiscard]] std::vector<std::string> children(const std::string& group) const;

  template <class T>
  [[nodiscard]] const std::vector<T>& column(const std::string& path) const {
    return as<std::vector<T>>(dataset(path).values, path);
  }
  [[nodiscard]] double scalar(const std::string& path) const;
  [[nodiscard]] const std::string& text(const std::string& path) const {
    return as<std::string>(dataset(path).values, path);
  }
  template <class T>
  [[nodiscard]] const T& attribute(const std::string& path, const std::string& name) const {
    return as<T>(any_attribute(path, name), path + "@" + name);
  }

  /// Puts all of `branch` under the group `path`, replacing entries of the same name.
  void graft(const std::string& path, const Tree& branch);
  /// A copy of all under the group `path`, with that group as its root.
  [[nodiscard]] Tree branch(const std::string& path) const;

  bool operator==(const Tree&) const = default;

 private:
  [[nodiscard]] const Dataset& dataset(const std::string& path) const;
  [[nodiscard]] const Attribute& any_attribute(const std::string& path,
                                               const std::string& name) const;
  template <class T, class Variant>
  static const T& as(const Variant& value, const std::string& path) {
    if (const T* held = std::get_if<T>(&value)) return *held;
    throw InputError(path, "has the wrong type for a spinjam file");
  }
};

/// The rows of a column of text, or none if the dataset is anything else.
std::vector<std::string> text_rows(const Dataset& dataset);

/// The entries of a dataset as reals, or none if it is text.
std::vector<double> numbers_of(const Dataset& dataset);

/// "a/b" from "a" and "b"; either may be empty.
std::string join_path(const std::string& group, const std::string& name);

}  // namespace spinjam
