#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

/// Lossless packing of a list of numbers into the fewest bytes for each. A double keeps its high
/// bytes, since a round number's low ones are zero. An integer is delta-encoded and keeps its low
/// bytes, since most lists hold ascending positions.
namespace hedonica::archive {

template <class Number>
concept Packable =
    std::is_same_v<Number, double> || (std::is_integral_v<Number> && sizeof(Number) >= 4);

/// Appends the width, and then the items.
template <Packable Number>
void pack(std::span<const Number> numbers, std::string& bytes) {
    const auto word_at = [&](std::size_t i) {
        if constexpr (std::is_integral_v<Number>) {
            return static_cast<std::uint64_t>(numbers[i]) -
                   (i == 0 ? 0 : static_cast<std::uint64_t>(numbers[i - 1]));
        } else {
            return std::bit_cast<std::uint64_t>(numbers[i]);
        }
    };
    constexpr bool is_integer = std::is_integral_v<Number>;
    std::uint64_t used = 0;
    for (std::size_t i = 0; i < numbers.size(); ++i)
        used |= is_integer && word_at(i) >> 63 != 0 ? ~word_at(i) : word_at(i);
    const int width = is_integer ? static_cast<int>(std::bit_width(used)) / 8 + 1
                                 : 8 - std::min(7, std::countr_zero(used) / 8);
    bytes.push_back(static_cast<char>(width));
    std::size_t at = bytes.size();
    bytes.resize(at + numbers.size() * width + 8);
    for (std::size_t i = 0; i < numbers.size(); ++i, at += width) {
        const std::uint64_t word = word_at(i) >> (is_integer ? 0 : 64 - 8 * width);
        std::memcpy(&bytes[at], &word, 8);
    }
    bytes.resize(at);
}

/// Reads `width` bytes for each number; 1 ≤ width ≤ 8.
template <Packable Number>
void unpack(std::string_view packed, int width, std::span<Number> numbers) {
    const char* bytes = packed.data();
    const int spare = 64 - 8 * width;
    std::uint64_t sum = 0;
    for (std::size_t i = 0; i < numbers.size(); ++i, bytes += width) {
        std::uint64_t word = 0;
        if (numbers.size() - i >= 8) {
            std::memcpy(&word, bytes, 8);
        } else {
            std::memcpy(&word, bytes, width);
        }
        word <<= spare;
        if constexpr (std::is_integral_v<Number>) {
            sum += static_cast<std::uint64_t>(static_cast<std::int64_t>(word) >> spare);
            numbers[i] = static_cast<Number>(sum);
        } else {
            numbers[i] = std::bit_cast<double>(word);
        }
    }
}

}  // namespace hedonica::archive
