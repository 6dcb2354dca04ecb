#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace hedonica {

/// What a place's clocks show. Times are seconds since 1970 in UTC, and offsets are seconds east.
class TimeZone {
public:
    /// An offset such as +09:00 or UTC-5, or a name such as Europe/Amsterdam from the system's
    /// database, or that in the folder TZDIR. Empty if there is none.
    static std::optional<TimeZone> named(std::string_view name);

    /// From a TZif file of version 2 or later (RFC 8536). Empty if it is not one.
    static std::optional<TimeZone> from_bytes(std::string_view bytes);

    [[nodiscard]] int offset_at(std::int64_t time) const;

    /// A yearly change of the clocks, on the fifth, or last, Sunday of March at 02:00, say.
    struct Change {
        int month = 0;  ///< if zero, `day` counts from the first of January
        int week = 0;
        int day = 0;
        bool skips_leap_day = false;
        int seconds = 7200;
    };

private:
    bool read_rule(std::string_view rule);

    std::vector<std::int64_t> times_;  ///< of the recorded changes
    std::vector<int> offsets_;         ///< before each of them
    // After the last:
    int winter_ = 0;
    int summer_ = 0;
    Change start_;
    Change end_;
};

}  // namespace hedonica
