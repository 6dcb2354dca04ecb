#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace hedonica {

/// A time zone's offsets from UTC. Times are seconds since 1970 in UTC, and offsets are seconds
/// east.
///
/// Hand-written: GCC 12 and libc++ on Windows lack std::chrono::tzdb, and Howard Hinnant's date
/// library is not on PyPI, where the build gets its dependencies.
class TimeZone {
public:
    /// An offset such as +09:00 or UTC-5, or a name such as Europe/Amsterdam from the system's
    /// database, or that in the folder TZDIR. Empty if there is none.
    static std::optional<TimeZone> named(std::string_view name);

    /// From a TZif file of version 2 or later (RFC 8536). Empty if it is not one.
    static std::optional<TimeZone> from_bytes(std::string_view bytes);

    [[nodiscard]] int offset_at(std::int64_t time) const;

    /// A yearly daylight-saving transition, such as the last (fifth) Sunday of March at 02:00.
    struct Transition {
        int month = 0;  ///< if zero, `day` counts from the first of January
        int week = 0;
        int day = 0;
        bool skips_leap_day = false;
        int seconds = 7200;
    };

private:
    bool read_rule(std::string_view rule);

    std::vector<std::int64_t> times_;  ///< the listed transitions
    std::vector<int> offsets_;         ///< the offset before each
    // The rule that applies after the last listed transition.
    int standard_ = 0;
    int daylight_ = 0;
    Transition start_;
    Transition end_;
};

}  // namespace hedonica
