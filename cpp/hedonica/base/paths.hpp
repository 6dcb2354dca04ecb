#pragma once

#include <filesystem>
#include <string_view>

namespace hedonica {

/// A path from UTF-8, which Windows would otherwise read in its code page. On Windows, invalid
/// UTF-8 gives an empty path, which names no file.
inline std::filesystem::path utf8_path(std::string_view text) {
    try {
        return std::u8string(text.begin(), text.end());
    } catch (const std::system_error&) {
        return {};
    }
}

}  // namespace hedonica
