#pragma once

#include <array>
#include <map>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "spinjam/model/words.hpp"
#include "spinjam/statistics/bins.hpp"
#include "spinjam/statistics/moments.hpp"

namespace spinjam {

/// The numbers of empty sites after one cycle of tapping.
struct CycleSums {
  Moments<2> samples;
  Moments<2> batches;

  bool operator==(const CycleSums&) const = default;
  void transfer(auto& archive) { archive(samples, batches); }
};

/// Results that are collected side by side instead of added, by seed and index.
using Records = std::map<std::array<std::uint64_t, 2>, Words>;

/// How often each pair of values came up.
using JointHistogram = std::map<std::array<std::int64_t, 2>, std::uint64_t>;

using Counts = std::vector<std::uint64_t>;

/// Everything measured at one point, as integers under names. Results store it as `tally`.
///
/// Sums add exactly and in any order, which is why no result depends on how the work was cut. Each
/// observable chooses its own names, and a part that nobody has asked for reads as empty.
class Sums {
 public:
  /// The kinds of part. Files store a kind by its name in `kind_names`.
  using Part =
      std::variant<Histogram, Moments<2>, Moments<4>, std::vector<Bins>, std::vector<CycleSums>,
                   Records, std::vector<Moments<4>>, JointHistogram, Counts>;
  static constexpr std::array<std::string_view, std::variant_size_v<Part>> kind_names = {
      "histogram", "two moments",     "four moments",    "bins",  "cycles",
      "records",   "list of moments", "joint histogram", "counts"};

  /// A part to count in, made on first use. The reference stays valid as others are made.
  template <class T>
  T& part(const std::string& name) {
    return std::get<T>(parts_.try_emplace(name, T{}).first->second);
  }
  /// A part that is a list of `count` Bins.
  std::vector<Bins>& bins(const std::string& name, std::size_t count);

  template <class T = std::vector<Bins>>
  [[nodiscard]] const T& get(std::string_view name) const {
    static const T none{};
    const auto found = parts_.find(name);
    return found == parts_.end() ? none : std::get<T>(found->second);
  }

  /// A part as files and messages have it.
  struct Encoded {
    std::string name;
    std::string kind;
    Words words;

    void transfer(auto& archive) { archive(name, kind, words); }
  };
  /// The parts that are not empty.
  [[nodiscard]] std::vector<Encoded> encoded() const;
  /// Adds a stored part. Throws InputError if it is damaged or of an unknown kind.
  void add(const Encoded& part);

  Sums& operator+=(const Sums& other);
  void transfer(WordWriter& archive) const;
  void transfer(WordReader& archive);

 private:
  void add(const std::string& name, const Part& part);

  std::map<std::string, Part, std::less<>> parts_;
};

}  // namespace spinjam
