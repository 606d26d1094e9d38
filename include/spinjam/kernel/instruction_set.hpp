#pragma once

#include <string>
#include <vector>

namespace spinjam {

/// The instruction sets that this build has and this CPU runs, fastest first. All give the same
/// bits.
std::vector<std::string> instruction_sets();

/// The one in use: by default the fastest.
std::string instruction_set();

/// Whether AVX2 code may use vector AES: the CPU has it, and no hold bars it.
bool avx2_has_vector_aes();

/// Holds the process to one of them, named in any case; "" lifts the hold. Throws InputError.
void hold_instruction_set(const std::string& name);

}  // namespace spinjam
