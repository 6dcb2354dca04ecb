#include "hedonica/table/decimal.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <optional>

#include "hedonica/base/compiler.hpp"
#include "hedonica/table/labels.hpp"
#include "hedonica/table/natural.hpp"
#include "hedonica/table/scan.hpp"

namespace hedonica {

namespace {

/// The number of decimal digits that always fit in 64 bits.
constexpr int word_digits = 19;
/// Beyond these powers of ten, any 64-bit significand gives zero or infinity.
constexpr int min_power = -342;
constexpr int max_power = 308;
/// The bits of infinity, which also stand for any number out of range.
constexpr std::uint64_t out_of_range = std::uint64_t{0x7FF} << 52;

/// 10^q lies in [leading, leading + 1) 2^exponent, and the first bit of `leading` is set.
struct PowerOfTen {
    std::uint64_t leading;
    int exponent;
};

auto powers_of_ten() {
    constexpr int scale_bits = 896;  // 2^896 / 5^342 still has more than 64 bits
    std::array<PowerOfTen, max_power - min_power + 1> powers{};
    BigUnsigned up(1);
    up.multiply_by_power(2, scale_bits);
    BigUnsigned down = up;
    for (int q = 0; q <= max_power; ++q, up.multiply_add(5))
        powers[q - min_power] = {up.leading_bits(), up.bits() - 64 - scale_bits + q};
    for (int q = 0; q >= min_power; --q, down.divide(5))
        powers[q - min_power] = {down.leading_bits(), down.bits() - 64 - scale_bits + q};
    return powers;
}

/// Appends a run of digits to `word`, which may wrap around, and returns the end of the run.
const char* append_digits(const char* at, const char* end, std::uint64_t& word) {
    for (; at != end && is_digit(*at); ++at) word = 10 * word + (*at - '0');
    return at;
}

/// The same, eight digits at a time within one 64-bit word (SWAR).
const char* append_eight_digits(const char* at, const char* end, std::uint64_t& word) {
    static_assert(std::endian::native == std::endian::little);
    constexpr std::uint64_t every_byte = 0x0101010101010101;
    for (; end - at >= 8; at += 8) {
        std::uint64_t group = 0;
        std::memcpy(&group, at, 8);
        group ^= '0' * every_byte;
        if (((group | (group + 6 * every_byte)) & 0xF0 * every_byte) != 0) break;
        group = (10 * group + (group >> 8)) & 0x00FF00FF00FF00FF;
        group = (100 * group + (group >> 16)) & 0x0000FFFF0000FFFF;
        word = 100'000'000 * word + static_cast<std::uint32_t>(10'000 * group + (group >> 32));
    }
    return at;
}

/// Reads an exponent such as -12 or +3. It saturates at a value that no run of digits could offset.
std::optional<std::int64_t> read_exponent(const char* at, const char* end) {
    const bool negative = at != end && *at == '-';
    if (at != end && (negative || *at == '+')) ++at;
    if (at == end) return {};
    std::int64_t size = 0;
    for (; at != end; ++at) {
        if (!is_digit(*at)) return {};
        size = std::min(10 * size + (*at - '0'), std::int64_t{1} << 56);
    }
    return negative ? -size : size;
}

/// Compares 0.digits 10^magnitude with odd 2^exponent, exactly. The point and leading zeros in
/// `digits` do not count.
std::strong_ordering compare_exactly(std::string_view digits, int magnitude, std::uint64_t odd,
                                     int exponent) {
    constexpr int max_digits = 768;  // no number halfway between doubles has more digits
    digits.remove_prefix(digits.find_first_not_of("0."));
    BigUnsigned left(0);
    int power = magnitude;
    for (; !digits.empty() && magnitude - power < max_digits; digits.remove_prefix(1)) {
        if (digits[0] == '.') continue;
        left.multiply_add(10, digits[0] - '0');
        --power;
    }
    BigUnsigned right(odd);
    left.multiply_by_power(5, power);
    right.multiply_by_power(5, -power);
    left.multiply_by_power(2, power - exponent);
    right.multiply_by_power(2, exponent - power);
    const std::strong_ordering order = left <=> right;
    const bool more = digits.find_first_not_of("0.") != std::string_view::npos;
    return std::is_eq(order) && more ? std::strong_ordering::greater : order;
}

int count_digits(std::uint64_t word) {
    int count = 0;
    for (; word != 0; word /= 10) ++count;
    return count;
}

/// The bits of the double nearest to word x 10^power. `word` is not zero. It holds all of `digits`,
/// or if `truncated` the first 19 significant ones.
std::uint64_t round_decimal(std::uint64_t word, std::int64_t power, bool truncated,
                            std::string_view digits) {
    if (power < min_power || power > max_power) return out_of_range;
    static const auto powers = powers_of_ten();
    const PowerOfTen& ten = powers[power - min_power];
    const int shift = std::countl_zero(word);
    // The number lies in [product, product + slack) 2^exponent, and the product has 62 or 63 bits.
    const std::uint64_t product = high_product(word << shift, ten.leading) >> 1;
    const std::uint64_t error_bound = truncated ? 2 + (std::uint64_t{1} << shift) : 2;
    const int exponent = ten.exponent + 65 - shift;
    // A double keeps 53 bits, and none below 2^-1074.
    const int dropped = std::max(11 - std::countl_zero(product), -1074 - exponent);
    if (dropped > 64) return out_of_range;
    const std::uint64_t half = std::uint64_t{1} << (dropped - 1);
    const std::uint64_t kept = product >> (dropped - 1) >> 1;
    const std::uint64_t rest = product & (2 * half - 1);
    bool up = rest > half;
    if (half - rest < error_bound) {
        const auto order = compare_exactly(digits, static_cast<int>(power) + count_digits(word),
                                           2 * kept + 1, exponent + dropped - 1);
        up = std::is_gt(order) || (std::is_eq(order) && kept % 2 == 1);
    }
    // The first bit of `kept`, and any carry, add to the exponent's field.
    const auto field = static_cast<std::uint64_t>(exponent + dropped) + 1074;
    const std::uint64_t bits = (field << 52) + kept + (up ? 1 : 0);
    return bits == 0 ? out_of_range : std::min(bits, out_of_range);
}

/// Puts the first 19 significant digits in `word`, and returns how many follow them.
std::int64_t truncate_digits(std::string_view digits, std::uint64_t& word) {
    constexpr std::uint64_t full = 1'000'000'000'000'000'000;
    const char* at = digits.data();
    const char* const end = at + digits.size();
    for (word = 0; at != end && word < full; ++at) {
        if (*at != '.') word = 10 * word + (*at - '0');
    }
    return end - at - (std::find(at, end, '.') != end ? 1 : 0);
}

/// Reads inf, infinity, nan or nan(name), as C does.
bool read_special(std::string_view text, double sign, double& number) {
    if (equal_ignoring_case(text, "inf") || equal_ignoring_case(text, "infinity")) {
        number = sign * std::numeric_limits<double>::infinity();
        return true;
    }
    if (!equal_ignoring_case(text.substr(0, 3), "nan")) return false;
    text.remove_prefix(3);
    const auto in_name = [](char c) {
        return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
    };
    const bool named = text.starts_with('(') && text.ends_with(')') &&
                       std::ranges::all_of(text.substr(1, text.size() - 2), in_name);
    if (!text.empty() && !named) return false;
    number = std::copysign(std::numeric_limits<double>::quiet_NaN(), sign);
    return true;
}

}  // namespace

bool parse_decimal(std::string_view text, double& number) {
    const bool negative = text.starts_with('-');
    if (negative) text.remove_prefix(1);
    const double sign = negative ? -1 : 1;
    const char* const begin = text.data();
    const char* const end = begin + text.size();
    std::uint64_t word = 0;
    const char* at = append_digits(begin, end, word);
    std::int64_t count = at - begin;
    // Most cells are whole numbers, which the conversion itself rounds correctly.
    if (at == end && count > 0 && count < word_digits) {
        number = sign * static_cast<double>(static_cast<std::int64_t>(word));
        return true;
    }
    std::int64_t power = 0;
    if (at != end && *at == '.') {
        const char* const first = at + 1;
        at = append_digits(append_eight_digits(first, end, word), end, word);
        power = first - at;
        count -= power;
    }
    if (count == 0) return read_special(text, sign, number);
    const std::string_view digits(begin, at);
    if (at != end) {
        const auto exponent = *at == 'e' || *at == 'E' ? read_exponent(at + 1, end) : std::nullopt;
        if (!exponent) return false;
        power += *exponent;
    }
    const std::int64_t left_out = count > word_digits ? truncate_digits(digits, word) : 0;
    power += left_out;

    // Clinger's fast path: both factors are exact, so their product or quotient is rounded once.
    static constexpr std::array exact{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                      1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                      1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (word <= std::uint64_t{1} << 53 && power >= -22 && power <= 22) {
        const double whole = sign * static_cast<double>(static_cast<std::int64_t>(word));
        number = power < 0 ? whole / exact[-power] : whole * exact[power];
        return true;
    }
    if (word == 0) {
        number = sign * 0.0;
        return true;
    }
    const std::uint64_t bits = round_decimal(word, power, left_out > 0, digits);
    if (bits == out_of_range) return false;
    number = sign * std::bit_cast<double>(bits);
    return true;
}

}  // namespace hedonica
