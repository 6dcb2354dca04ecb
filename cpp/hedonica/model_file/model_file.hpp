#pragma once

#include "hedonica/scoring/model.hpp"

/// The bytes of a `.hedonica` file, as laid out in docs/model-format.md.
namespace hedonica {

inline constexpr std::uint32_t format_version = 2;

inline constexpr std::size_t header_size = 24;
inline constexpr std::uint64_t max_model_bytes = std::uint64_t{1} << 34;

/// Checks a file's size and its first bytes, up to `header_size`, so that a wrong or truncated file
/// is refused before it is read in full.
void check_header(std::string_view start, std::uint64_t size);

std::string to_bytes(const Model& model);

/// Refuses anything but a whole, consistent model of this format version or an earlier one.
Model from_bytes(std::string_view bytes);

}  // namespace hedonica
