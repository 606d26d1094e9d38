// ARS-7 for whole planes of the weave. Highway includes this once for each instruction set.
#if defined(SPINJAM_KERNEL_CIPHER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINJAM_KERNEL_CIPHER_INL
#undef SPINJAM_KERNEL_CIPHER_INL
#else
#define SPINJAM_KERNEL_CIPHER_INL
#endif

#include "spinjam/kernel/bits-inl.hpp"
#include "spinjam/kernel/rounds-inl.hpp"
#include "stream.hpp"

HWY_BEFORE_NAMESPACE();
namespace spinjam::HWY_NAMESPACE {

/// The plane and quarter fields of the counters of each plane.
constexpr auto plane_fields = [] {
  std::array<Row, draw_bits> fields{};
  for (int plane = 0; plane < draw_bits; ++plane) {
    for (int word = 0; word < row_words; word += 2) {
      fields[plane].words[word] = counter_of(0, Purpose{}, 0, plane, word / 2)[0];
    }
  }
  return fields;
}();

#if HWY_TARGET == HWY_EMU128

/// ARS-7 for a quarter of one plane of one row of the weave.
HWY_INLINE Bits128 encrypt_block(const Stream& stream, std::int64_t row, int plane, int quarter) {
  const Bits128 key = {stream.round_keys[1][0] - ars_weyl[0],
                       stream.round_keys[1][1] - ars_weyl[1]};
  return ars({counter_of(0, Purpose{}, row, plane, quarter)[0], stream.round_keys[0][1] ^ key[1]},
             key);
}

HWY_INLINE void encrypt_plane(const Stream& stream, std::int64_t row, int plane, Row& bits) {
  for (int word = 0; word < row_words; word += 2) {
    std::ranges::copy(encrypt_block(stream, row, plane, word / 2), &bits.words[word]);
  }
}

#else

/// ARS-7, or its first rounds, for as many words of a plane as a vector holds.
template <int rounds = ars_rounds, class Tag>
HWY_INLINE hn::Vec<Tag> encrypt_words(Tag tag, const Stream& stream, std::int64_t row, int plane,
                                      int word) {
  const auto row_field = hn::Set(tag, counter_of(0, Purpose{}, row, 0, 0)[0]);
  const auto start =
      hn::OddEven(hn::Zero(tag), row_field) ^ hn::LoadDup128(tag, stream.round_keys[0].data());
  auto state = start ^ hn::Load(tag, &plane_fields[plane].words[word]);
  SPINJAM_UNROLL
  for (int round = 1; round <= rounds; ++round) state = run_round(stream, round, state);
  return state;
}

template <class Tag>
HWY_INLINE void encrypt_plane(Tag tag, const Stream& stream, std::int64_t row, int plane,
                              Row& bits) {
  SPINJAM_UNROLL
  for (int word = 0; word < row_words; word += static_cast<int>(hn::MaxLanes(tag))) {
    hn::Store(encrypt_words(tag, stream, row, plane, word), tag, &bits.words[word]);
  }
}

HWY_INLINE void encrypt_plane(const Stream& stream, std::int64_t row, int plane, Row& bits) {
  if (has_vector_aes(stream)) {
    encrypt_plane(WordTag(), stream, row, plane, bits);
  } else {
    encrypt_plane(BlockTag(), stream, row, plane, bits);
  }
}

/// Needs vector AES.
template <int count>
HWY_INLINE void encrypt_in_registers(const Stream& stream, std::int64_t row, int first_plane,
                                     Bits* planes) {
  SPINJAM_UNROLL
  for (int i = 0; i < count * parts; ++i) {
    planes[i / parts].part[i % parts] =
        encrypt_words(WordTag(), stream, row, first_plane + i / parts, i % parts * part_words);
  }
}

#endif

#if HWY_TARGET == HWY_AVX3_DL

/// Some planes of one row of the weave.
template <int count>
HWY_INLINE void encrypt(const Stream& stream, std::int64_t row, int first_plane, Bits* planes) {
  encrypt_in_registers<count>(stream, row, first_plane, planes);
}

HWY_INLINE void encrypt_in_a_loop(const Stream& stream, std::int64_t row, int first_plane,
                                  int count, Bits* planes) {
  for (int i = 0; i < count; ++i) encrypt<1>(stream, row, first_plane + i, planes + i);
}

#else

// Block by block, a plane takes so long that a call is free, and unrolled copies would take minutes
// to compile.
HWY_NOINLINE inline void encrypt_in_a_loop(const Stream& stream, std::int64_t row, int first_plane,
                                           int count, Bits* HWY_RESTRICT planes) {
  auto* rows = reinterpret_cast<Row*>(planes);  // NOLINT: vector types may alias anything
#pragma GCC unroll 2
  for (int i = 0; i < count; ++i) encrypt_plane(stream, row, first_plane + i, rows[i]);
}

template <int count>
HWY_INLINE void encrypt(const Stream& stream, std::int64_t row, int first_plane, Bits* planes) {
#if HWY_TARGET == HWY_AVX2
  if (count <= 3 && has_vector_aes(stream)) {
    encrypt_in_registers<count>(stream, row, first_plane, planes);
    return;
  }
#endif
  encrypt_in_a_loop(stream, row, first_plane, count, planes);
}

#endif

// A shortcut saves two rounds of the seven. After one round, a counter's plane and quarter have
// reached only one column of the AES state, and the low 32 bits of its row only the other three.
// The second round substitutes bytes and is then linear. So its outcome is that of the row's very
// first block, XOR a term that is the same for all rows that share their higher bits.
constexpr std::int64_t shortcut_rows = std::int64_t{1} << 32;

#if HWY_TARGET == HWY_EMU128

HWY_INLINE void prepare_shortcut(const Stream& /*stream*/, std::int64_t /*row*/, int /*count*/,
                                 std::uint64_t* /*terms*/) {}

template <int count>
HWY_INLINE void take_shortcut(const Stream& stream, std::int64_t row,
                              const std::uint64_t* /*terms*/, Bits* planes) {
  encrypt<count>(stream, row, 0, planes);
}

#else

template <class Tag>
HWY_INLINE void prepare_shortcut(Tag tag, const Stream& stream, std::int64_t row, int count,
                                 std::uint64_t* terms) {
  const auto base = encrypt_words<2>(tag, stream, row, 0, 0);
  for (int i = 0; i < count * row_words; i += static_cast<int>(hn::MaxLanes(tag))) {
    const auto own = encrypt_words<2>(tag, stream, row, i / row_words, i % row_words);
    hn::Store(own ^ base, tag, terms + i);
  }
}

HWY_INLINE void prepare_shortcut(const Stream& stream, std::int64_t row, int count,
                                 std::uint64_t* terms) {
  if (has_vector_aes(stream)) {
    prepare_shortcut(WordTag(), stream, row, count, terms);
  } else {
    prepare_shortcut(BlockTag(), stream, row, count, terms);
  }
}

/// The last five rounds, for so many vectors side by side that the cipher's latency is hidden.
template <int count, class Tag>
HWY_INLINE void finish_rounds(Tag tag, const Stream& stream, hn::Vec<Tag> base,
                              const std::uint64_t* terms, std::uint64_t* words) {
  hn::Vec<Tag> states[count];
  SPINJAM_UNROLL
  for (int i = 0; i < count; ++i) states[i] = base ^ hn::Load(tag, terms + i * hn::MaxLanes(tag));
  SPINJAM_UNROLL
  for (int round = 3; round <= ars_rounds; ++round) {
    SPINJAM_UNROLL
    for (auto& state : states) state = run_round(stream, round, state);
  }
  SPINJAM_UNROLL
  for (int i = 0; i < count; ++i) hn::Store(states[i], tag, words + i * hn::MaxLanes(tag));
}

template <int count, class Tag>
HWY_INLINE void take_shortcut(Tag tag, const Stream& stream, std::int64_t row,
                              const std::uint64_t* terms, Bits* planes) {
  constexpr int step = static_cast<int>(hn::MaxLanes(Tag()));
  constexpr int batch = parts == 1 ? 12 : 9;  // vectors that fit the registers
  constexpr int vectors = count * row_words / step;
  auto* words = reinterpret_cast<std::uint64_t*>(planes);  // NOLINT: vectors may alias anything
  const auto base = encrypt_words<2>(tag, stream, row, 0, 0);
#pragma GCC unroll 1
  for (int i = 0; i < vectors / batch; ++i) {
    finish_rounds<batch>(tag, stream, base, terms, words);
    terms += batch * step;
    words += batch * step;
  }
  if constexpr (vectors % batch != 0)
    finish_rounds<vectors % batch>(tag, stream, base, terms, words);
}

template <int count>
HWY_INLINE void take_shortcut(const Stream& stream, std::int64_t row, const std::uint64_t* terms,
                              Bits* planes) {
  if (has_vector_aes(stream)) {
    take_shortcut<count>(WordTag(), stream, row, terms, planes);
  } else {
    take_shortcut<count>(BlockTag(), stream, row, terms, planes);
  }
}

#endif

}  // namespace spinjam::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
