#include "spinjam/model/key.hpp"

#include <bit>
#include <string>

namespace spinjam {
namespace {

/// Chains words into a key: each is encrypted under the key so far.
class KeyHash {
 public:
  void add(std::uint64_t word) { key_ = ars({word, ++words_}, key_); }
  void add(double value) { add(std::bit_cast<std::uint64_t>(value + 0.0)); }  // -0 counts as 0
  void add(const std::string& text) {
    add(std::uint64_t{text.size()});
    for (const char letter : text) add(std::uint64_t{static_cast<unsigned char>(letter)});
  }
  [[nodiscard]] Bits128 key() const { return key_; }

 private:
  Bits128 key_{};
  std::uint64_t words_ = 0;
};

}  // namespace

Bits128 key_of(const Point& point, std::uint64_t cycle) {
  KeyHash hash;
  hash.add(point.seed);
  hash.add(std::uint64_t{point.rule.moves.size()});
  for (const Move& move : point.rule.moves) {
    hash.add(move.from);
    hash.add(move.to);
    hash.add(move.rate);
    hash.add(std::uint64_t{move.unless.size()});
    for (const std::string& pattern : move.unless) hash.add(pattern);
    for (const double rate : move.rates.values) hash.add(rate);
    if (move.at != Placement::anywhere) hash.add(static_cast<std::uint64_t>(move.at));
  }
  hash.add(static_cast<std::uint64_t>(point.rule.beyond_ends));
  hash.add(static_cast<std::uint64_t>(point.chain.sites));
  hash.add(static_cast<std::uint64_t>(point.chain.boundary));
  if (!point.lattice.is_chain()) {
    hash.add(static_cast<std::uint64_t>(point.lattice.kind));
    hash.add(static_cast<std::uint64_t>(point.lattice.width));
    hash.add(static_cast<std::uint64_t>(point.lattice.sides));
  }
  const Initial& initial = point.initial;
  hash.add(initial.is_random() ? point.p : initial.earlier.p);
  hash.add(initial.file.empty() ? initial.pattern_in_key() : initial.earlier.pattern);
  if (cycle > 0 && point.tapping) {
    hash.add(point.tapping->flip_probability);
    hash.add(static_cast<std::uint64_t>(point.tapping->tap));
  }
  if (point.shared_clocks > 1) hash.add(static_cast<std::uint64_t>(point.shared_clocks));
  hash.add(initial.earlier.cycles + cycle);
  return hash.key();
}

}  // namespace spinjam
