#include "hedonica/table/pairs.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include "hedonica/base/text.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/decimal.hpp"

namespace hedonica {

namespace {

/// The bounding box of a geometry's vertices.
struct Extent {
    Point low{infinity, infinity};
    Point high{-infinity, -infinity};

    void add(Point vertex) {
        low = {std::min(low.x, vertex.x), std::min(low.y, vertex.y)};
        high = {std::max(high.x, vertex.x), std::max(high.y, vertex.y)};
    }
    /// NaN for an empty geometry.
    [[nodiscard]] Pair middle() const {
        return {{(low.x + high.x) / 2, (low.y + high.y) / 2}, true};
    }
};

/// Consumes a number of WKB, unless the bytes have run out.
template <class Number>
bool take_binary(std::string_view& bytes, bool big_endian, Number& number) {
    std::array<char, sizeof number> raw{};
    if (bytes.size() < raw.size()) return false;
    bytes.remove_prefix(bytes.copy(raw.data(), raw.size()));
    if (big_endian) std::ranges::reverse(raw);
    number = std::bit_cast<Number>(raw);
    return true;
}

/// ISO's WKB adds thousands to the type for z and m. PostGIS sets high bits for those and an SRID.
std::optional<Pair> parse_wkb(std::string_view bytes, bool is_member = false) {
    constexpr std::uint32_t point = 1;
    constexpr std::uint32_t polygon = 3;
    if (bytes.empty() || (bytes[0] != 0 && bytes[0] != 1)) return {};
    const bool big_endian = bytes[0] == 0;
    bytes.remove_prefix(1);
    const auto take = [&](auto& number) { return take_binary(bytes, big_endian, number); };
    std::uint32_t type = 0;
    std::uint32_t count = 1;
    if (std::uint32_t srid = 0; !take(type) || ((type >> 29 & 1) != 0 && !take(srid))) return {};
    const std::uint32_t code = type & 0x1FFFFFFFU;
    const std::uint32_t shape = code % 1000;
    if (code >= 4000 || (shape != point && !take(count))) return {};
    if (count == 0) return Extent().middle();
    if ((shape == point + 3 || shape == polygon + 3) && !is_member) return parse_wkb(bytes, true);
    if (shape != point && (shape != polygon || !take(count))) return {};
    const int more_axes = std::popcount(type >> 30) + std::popcount(code / 1000);
    Extent extent;
    for (; count > 0; --count) {
        Point vertex;
        if (!take(vertex.x) || !take(vertex.y)) return {};
        extent.add(vertex);
        bytes.remove_prefix(std::min(bytes.size(), more_axes * sizeof(double)));
    }
    return extent.middle();
}

std::optional<Pair> parse_hexadecimal_wkb(std::string_view text) {
    std::string bytes;
    for (std::size_t at = 0; at + 1 < text.size(); at += 2) {
        unsigned char byte = 0;
        const char* const digits = text.data() + at;
        if (std::from_chars(digits, digits + 2, byte, 16).ptr != digits + 2) return {};
        bytes += static_cast<char>(byte);
    }
    return parse_wkb(bytes);
}

/// The first two of the numbers between some separators, or with `only_two` nothing if more follow.
std::optional<Point> two_numbers(std::string_view text, std::string_view separator, bool only_two) {
    std::array<double, 2> numbers{};
    for (double& number : numbers) {
        text = trim_spaces(text);
        const std::size_t end = std::min(text.find(separator), text.size());
        std::string digits(trim_spaces(text.substr(0, end)));
        std::ranges::replace(digits, ',', '.');
        if (!parse_decimal(std::string_view(digits).substr(digits.starts_with('+') ? 1 : 0),
                           number))
            return {};
        text.remove_prefix(std::min(end + separator.size(), text.size()));
    }
    if (only_two && !text.empty()) return {};
    return Point{numbers[0], numbers[1]};
}

std::optional<Pair> parse_wkt(std::string_view text) {
    const std::string shape = lower_case(text.substr(0, text.find('(')));
    if (shape.find("point") == std::string::npos && shape.find("polygon") == std::string::npos)
        return {};
    Extent extent;
    if (shape.ends_with(" empty")) return extent.middle();
    const std::size_t close = text.find(')');
    const std::size_t open = text.rfind('(', close);
    if (close == std::string_view::npos || open == std::string_view::npos) return {};
    for (std::size_t at = open + 1, end = 0; at <= close; at = end + 1) {
        end = std::min(text.find(',', at), close);
        const auto vertex = two_numbers(text.substr(at, end - at), " ", false);
        if (!vertex) return {};
        extent.add(*vertex);
    }
    return extent.middle();
}

std::optional<Pair> parse_geojson_point(std::string_view text) {
    const std::size_t open = text.find('[', text.find("coordinates"));
    if (open == std::string_view::npos) return {};
    text.remove_prefix(open + 1);
    const auto point = two_numbers(text.substr(0, text.find(']')), ",", false);
    return point ? std::optional(Pair{*point, true}) : std::nullopt;
}

}  // namespace

std::optional<Pair> parse_pair(std::string_view cell) {
    constexpr std::size_t hexadecimal_point = 42;
    if (cell.empty() || cell[0] == 0 || cell[0] == 1) return parse_wkb(cell);
    cell = trim_spaces(cell);
    if (cell.size() < 3) return {};
    if (cell[0] == '{') return parse_geojson_point(cell);
    if (std::string_view("PpMmSs").find(cell[0]) != std::string_view::npos) return parse_wkt(cell);
    if (cell.size() >= hexadecimal_point && (cell.starts_with("00") || cell.starts_with("01")))
        return parse_hexadecimal_wkb(cell);
    if ((cell[0] == '(' && cell.back() == ')') || (cell[0] == '[' && cell.back() == ']'))
        cell = cell.substr(1, cell.size() - 2);
    for (const std::string_view separator : {";", ", ", ",", " "}) {
        if (cell.find(separator) == std::string_view::npos) continue;
        if (const auto point = two_numbers(cell, separator, true)) return Pair{*point};
    }
    return {};
}

std::vector<int> read_pairs(const Column& column, Index begin, bool north_first,
                            std::span<Point> places) {
    std::vector<int> unreadable;
    column.visit(begin, std::ssize(places), [&]<class Cell>(Index i, Cell cell) {
        places[i] = {not_a_number, not_a_number};
        bool is_blank = std::is_same_v<Cell, Missing>;
        if constexpr (std::is_floating_point_v<Cell>) is_blank = std::isnan(cell);
        if constexpr (std::is_same_v<Cell, std::string_view>) {
            if (const auto pair = parse_pair(cell)) {
                const auto [a, b] = pair->written;
                if (std::isfinite(a + b))
                    places[i] = north_first && !pair->is_geometry ? Point{b, a} : Point{a, b};
                return;
            }
            is_blank = content_of(cell) == Content::blank ||
                       cell.find_first_not_of("()[],; ") == std::string_view::npos;
        }
        if (!is_blank) unreadable.push_back(static_cast<int>(i));
    });
    return unreadable;
}

bool has_latitude_first(const Column& column, Index rows) {
    std::vector<Point> places(rows);
    read_pairs(column, 0, true, places);
    // A few swapped or wild cells do not decide for the rest.
    const auto known = std::ranges::count_if(places, [](Point p) { return !std::isnan(p.x); });
    const auto impossible = std::ranges::count_if(
        places, [](Point p) { return std::abs(p.y) > 90 && std::abs(p.x) <= 90; });
    const auto certain = std::ranges::count_if(
        places, [](Point p) { return std::abs(p.x) > 90 && std::abs(p.y) <= 90; });
    return impossible <= certain || 10 * impossible < known;
}

}  // namespace hedonica
