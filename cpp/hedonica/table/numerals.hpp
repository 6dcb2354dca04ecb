#pragma once

#include <optional>
#include <string_view>

namespace hedonica {

/// A plain decimal number, or true or false.
std::optional<double> parse_number(std::string_view trimmed);

/// A formatted number: with a currency, thousands separators, a percent sign, or a minus that is
/// last or is brackets. It is parsed with both a decimal point and a decimal comma, and either may
/// fail.
struct Numeral {
    explicit Numeral(std::string_view trimmed);

    std::optional<double> with_point;
    std::optional<double> with_comma;

    [[nodiscard]] bool is_ambiguous() const {
        return with_point && with_comma && with_point != with_comma;
    }
};

}  // namespace hedonica
