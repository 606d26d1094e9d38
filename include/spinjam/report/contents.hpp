#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "spinjam/model/config.hpp"
#include "spinjam/tables/tree.hpp"

namespace spinjam::report {

/// One group under `points`, or under `sweep`, without its `tally`.
struct Entry {
  std::size_t number = 0;
  Tree tables;
  /// None if the file does not tell which point of its config the group holds.
  std::optional<Point> point;

  /// An attribute as text, or nothing if it has none of that name.
  [[nodiscard]] std::string attribute(const std::string& name) const;
  /// The same for people to read: a number has ten digits at most.
  [[nodiscard]] std::string label(const std::string& name) const;
};

/// What has been read of a result or theory file, with each group matched to the physics that it
/// describes. A ResultReader fills it.
struct Contents {
  /// From the root's attributes, `config` and `run`. It has no groups yet.
  explicit Contents(Tree file_root);

  /// Sets the `point` of each entry. The file has `stored_points` in all.
  void identify_points(std::size_t stored_points);
  void identify_sweeps(std::size_t stored_points);

  Tree root;
  Config config;
  bool is_theory;
  std::vector<Entry> points;
  std::vector<Entry> sweeps;
};

/// How the names of the tables under `/sweep` start.
inline constexpr std::string_view sweep_prefix = "sweep/";

/// The tables by which the points of a large sweep are compared.
inline constexpr std::array<std::string_view, 9> overview_tables = {
    "energy",       "coverage",       "magnetization",
    "jamming_time", "moves",          "steady_state",
    "percolation",  "apriori/energy", "apriori/reachable/energy"};

/// Whether a dataset belongs to one of them.
bool is_in_overview(const std::string& path);
/// Of a point's group, only those datasets, its attributes and any warnings.
Tree overview_of(Tree group);

/// The attributes by which the entries differ.
std::vector<std::string> varying_attributes(const Config& config,
                                            const std::vector<Entry>& entries);

/// What a model is best described by.
enum class Terms {
  energy,    ///< The three chains, and other rules with a temperature or a field.
  spins,     ///< An energy of pairs of neighbours, and the order of the spins.
  coverage,  ///< Particles.
};
Terms terms_of(const Point& point);

/// One line on what was run, without the attributes named in `varying`.
std::string describe(const Contents& contents, const Entry& entry,
                     const std::vector<std::string>& varying = {});
/// The same for what all its points share.
std::string describe_all(const Contents& contents);
/// As in "1 site" and "1e9 sites".
std::string counted(const std::string& digits, const std::string& noun);

std::string text_of(const Attribute& attribute);
/// A column of any type of number.
std::vector<double> numbers(const Tree& tree, const std::string& path);
/// The lines of a group's `notes` or `warnings`.
std::vector<std::string> remarks(const Tree& tree, const std::string& group,
                                 const std::string& kind);

}  // namespace spinjam::report
