#include "hedonica/table/column.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "hedonica/table/labels.hpp"
#include "hedonica/table/time_zone.hpp"

namespace hedonica {

namespace {

std::int64_t floor_divide(std::int64_t a, std::int64_t b) { return a / b - (a % b < 0 ? 1 : 0); }

/// A little-endian integer in two's complement, with `scale` of its digits after the point, and
/// no zeros at the end of those.
void spell_decimal(std::string_view bytes, int scale, std::string& text) {
    constexpr std::uint32_t billion = 1'000'000'000;
    const bool negative = (static_cast<unsigned char>(bytes.back()) & 0x80U) != 0;
    std::array<std::uint32_t, 8> limbs{};
    std::memcpy(limbs.data(), bytes.data(), bytes.size());
    std::size_t used = bytes.size() / 4;
    for (std::size_t i = 0, carry = 1; negative && i < used; ++i) {
        limbs[i] = ~limbs[i] + static_cast<std::uint32_t>(carry);
        if (limbs[i] != 0) carry = 0;
    }
    text.assign(std::max(-scale, 0), '0');  // backwards
    for (;;) {
        while (used > 0 && limbs[used - 1] == 0) --used;
        if (used == 0) break;
        std::uint64_t rest = 0;
        for (std::size_t i = used; i-- > 0; rest %= billion) {
            rest = (rest << 32) | limbs[i];
            limbs[i] = static_cast<std::uint32_t>(rest / billion);
        }
        for (int d = 0; d < 9; ++d, rest /= 10) text += static_cast<char>('0' + rest % 10);
    }
    const std::size_t places = std::max(scale, 0);
    text.resize(std::max(text.find_last_not_of('0') + 1, places + 1), '0');
    text.insert(places, 1, '.');
    text.erase(0, text.find_first_not_of('0'));
    if (text[0] == '.') text.erase(0, 1);
    if (negative) text += '-';
    std::ranges::reverse(text);
}

void spell_uuid(std::string_view bytes, std::string& text) {
    constexpr std::string_view digits = "0123456789abcdef";
    text.clear();
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        if (i >= 4 && i <= 10 && i % 2 == 0) text += '-';
        const auto byte = static_cast<unsigned char>(bytes[i]);
        text.append({digits[byte / 16], digits[byte % 16]});
    }
}

}  // namespace

Column Column::of(std::vector<std::int64_t> integers) {
    const auto held = std::make_shared<std::vector<std::int64_t>>(std::move(integers));
    Column column;
    column.type = Type::int64;
    column.values = held->data();
    column.owner = held;
    return column;
}

Column Column::of(std::vector<double> numbers) {
    const auto held = std::make_shared<std::vector<double>>(std::move(numbers));
    Column column;
    column.type = Type::float64;
    column.values = held->data();
    column.owner = held;
    return column;
}

Column Column::of(const std::vector<std::string>& cells) {
    const auto held = std::make_shared<Labels>();
    held->append("");  // the first offset
    for (const std::string& cell : cells) held->append(cell);
    Column column;
    column.type = Type::large_text;
    column.values = held->ends.data();
    column.characters = held->characters.data();
    column.owner = held;
    return column;
}

float Column::float_at(Index at) const {
    if (type == Type::float32) return stored<float>(at);
    const int bits = stored<std::uint16_t>(at);
    const int exponent = (bits >> 10) & 31;
    const int fraction = bits & 1023;
    const double size = exponent == 31  ? (fraction == 0 ? infinity : not_a_number)
                        : exponent == 0 ? std::ldexp(fraction, -24)
                                        : std::ldexp(fraction + 1024, exponent - 25);
    return static_cast<float>(bits >> 15 == 1 ? -size : size);
}

Day Column::day_at(Index at) const {
    constexpr std::int64_t seconds_in_day = 86'400;
    if (type == Type::days) return {stored<std::int32_t>(at)};
    const auto count = stored<std::int64_t>(at);
    const std::int64_t day = floor_divide(count, ticks_per_day);
    if (!zone) return {day};
    const std::int64_t time = floor_divide(count, ticks_per_day / seconds_in_day);
    const std::int64_t since_midnight = (time % seconds_in_day + seconds_in_day) % seconds_in_day;
    return {day + floor_divide(since_midnight + zone->offset_at(time), seconds_in_day)};
}

std::string_view Column::spelled_at(Index at, std::string& spare) const {
    const std::string_view bytes(static_cast<const char*>(values) + at * width, width);
    if (type == Type::fixed_text) return bytes.substr(0, bytes.find_last_not_of('\0') + 1);
    if (type == Type::text_view) {
        // Its length, and then up to 12 bytes of text, or a prefix, a buffer and an offset.
        std::array<std::int32_t, 4> view{};
        std::memcpy(view.data(), bytes.data(), sizeof view);
        const char* const start =
            view[0] <= 12 ? &bytes[4] : static_cast<const char*>(viewed[view[2]]) + view[3];
        return {start, start + view[0]};
    }
    type == Type::uuid ? spell_uuid(bytes, spare) : spell_decimal(bytes, scale, spare);
    return spare;
}

}  // namespace hedonica
