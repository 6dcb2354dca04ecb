#pragma once

#include "hedonica/scoring/model.hpp"

/// The bytes of a `.hedonica` file, as laid out in docs/model-format.md.
namespace hedonica {

inline constexpr std::uint32_t format_version = 1;

std::string to_bytes(const Model& model);

/// Refuses anything but a whole, consistent model of this format version or an earlier one.
Model from_bytes(std::string_view bytes);

}  // namespace hedonica
