#include "hedonica/table/time_zone.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <fstream>
#include <string>
#include <utility>

#include "hedonica/base/paths.hpp"
#include "hedonica/table/scan.hpp"

namespace hedonica {

namespace {

/// Consumes a time such as -3:30, and returns it in seconds.
std::optional<int> take_clock(std::string_view& text) {
    const int sign = text.starts_with('-') ? -1 : 1;
    take_one_of(text, "+-");
    const Digits hours = take_digits(text, 3);
    if (hours.count == 0) return {};
    int total = 3600 * hours.value;
    for (int unit = 60; unit > 0 && take_one_of(text, ":"); unit /= 60)
        total += unit * take_digits(text, 2).value;
    return sign * total;
}

/// Skips an abbreviation such as CET or <+03>.
void skip_abbreviation(std::string_view& text) {
    const bool bracketed = take_one_of(text, "<");
    text.remove_prefix(
        std::min(text.find_first_of(bracketed ? ">" : "+-,0123456789"), text.size()));
    take_one_of(text, ">");
}

/// Consumes a transition rule such as ",M3.5.0/2", ",J60" or ",59".
bool take_transition(std::string_view& text, TimeZone::Transition& transition) {
    if (!take_one_of(text, ",")) return false;
    if (take_one_of(text, "M")) {
        for (int* part : {&transition.month, &transition.week, &transition.day}) {
            *part = take_digits(text, 2).value;
            take_one_of(text, ".");
        }
        if (transition.month < 1 || transition.month > 12 || transition.day > 6) return false;
    } else {
        transition.skips_leap_day = take_one_of(text, "J");
        transition.day = take_digits(text, 3).value - (transition.skips_leap_day ? 1 : 0);
    }
    if (take_one_of(text, "/")) transition.seconds = take_clock(text).value_or(0);
    return true;
}

/// The time of a transition, in the local time that is in force before it.
std::int64_t time_of_transition(const TimeZone::Transition& transition, std::chrono::year year) {
    using namespace std::chrono;
    constexpr int days_before_march = 59;
    const bool leaps =
        transition.skips_leap_day && year.is_leap() && transition.day >= days_before_march;
    const weekday name(transition.day);
    const sys_days day =
        transition.month == 0
            ? sys_days(year / 1 / 1) + std::chrono::days(transition.day + (leaps ? 1 : 0))
        : transition.week >= 5 ? sys_days(year / transition.month / name[last])
                               : sys_days(year / transition.month / name[transition.week]);
    return sys_seconds(day).time_since_epoch().count() + transition.seconds;
}

std::int64_t big_endian(std::string_view bytes, std::size_t at, int size) {
    std::uint64_t word = 0;
    for (int i = 0; i < size; ++i) word = (word << 8) | static_cast<unsigned char>(bytes[at + i]);
    return size == 4 ? static_cast<std::int32_t>(word) : static_cast<std::int64_t>(word);
}

/// One of a TZif file's two parts, which differ in the size of a time.
struct ZoneBlock {
    static constexpr std::size_t header = 44;
    std::size_t transitions = 0;
    std::size_t types = 0;
    std::size_t size = 0;  ///< zero if it is damaged

    ZoneBlock(std::string_view bytes, std::size_t time_size) {
        if (bytes.size() < header || !bytes.starts_with("TZif")) return;
        std::array<std::size_t, 6> counts{};
        for (std::size_t i = 0; i < counts.size(); ++i)
            counts[i] = static_cast<std::uint32_t>(big_endian(bytes, 20 + 4 * i, 4));
        transitions = counts[3];
        types = counts[4];
        size = header + counts[0] + counts[1] + counts[2] * (time_size + 4) +
               transitions * (time_size + 1) + 6 * types + counts[5];
        if (size > bytes.size() || types == 0) size = 0;
    }
};

/// The folder that TZDIR names, if any, and then the system's. Windows has no system folder.
std::vector<std::filesystem::path> zone_folders() {
#ifdef _WIN32
    const wchar_t* const chosen = _wgetenv(L"TZDIR");
    std::vector<std::filesystem::path> folders;
#else
    const char* const chosen = std::getenv("TZDIR");  // NOLINT(concurrency-mt-unsafe): only read
    std::vector<std::filesystem::path> folders{"/usr/share/zoneinfo", "/usr/share/lib/zoneinfo"};
#endif
    if (chosen != nullptr) folders.emplace(folders.begin(), chosen);
    return folders;
}

}  // namespace

std::optional<TimeZone> TimeZone::named(std::string_view name) {
    std::string_view shift = name;
    for (const std::string_view prefix : {"UTC", "GMT", "Z"}) {
        if (shift.starts_with(prefix)) shift.remove_prefix(prefix.size());
    }
    if (shift.empty() || name == "Etc/UTC") return TimeZone();
    if (const int sign = shift[0] == '-' ? -1 : 1; take_one_of(shift, "+-")) {
        const int hours = take_digits(shift, 2).value;
        take_one_of(shift, ":");
        TimeZone fixed;
        fixed.standard_ = fixed.daylight_ =
            sign * (3600 * hours + 60 * take_digits(shift, 2).value);
        return shift.empty() ? std::optional(fixed) : std::nullopt;
    }
    if (name.find_first_of(".\\") != std::string_view::npos)
        return {};  // it could leave the folder
    for (std::filesystem::path& path : zone_folders()) {
        (path += "/") += utf8_path(name);
        // On Windows, a name such as CON is a device in every folder.
        if (std::error_code fault; !std::filesystem::is_regular_file(path, fault)) continue;
        constexpr std::streamsize largest = 1 << 16;
        std::string bytes(largest, 0);
        std::ifstream file(path, std::ios::binary);
        bytes.resize(file.read(bytes.data(), largest).gcount());
        if (auto zone = from_bytes(bytes)) return zone;
    }
    return {};
}

std::optional<TimeZone> TimeZone::from_bytes(std::string_view bytes) {
    const ZoneBlock old(bytes, 4);
    bytes.remove_prefix(old.size);
    const ZoneBlock block(bytes, 8);
    if (old.size == 0 || block.size == 0) return {};
    const std::size_t type_indices = ZoneBlock::header + 8 * block.transitions;
    const auto offset_of = [&](std::size_t type) {
        return static_cast<int>(big_endian(bytes, type_indices + block.transitions + 6 * type, 4));
    };
    TimeZone zone;
    zone.standard_ = offset_of(0);
    for (std::size_t i = 0; i < block.transitions; ++i) {
        const auto type = static_cast<std::size_t>(big_endian(bytes, type_indices + i, 1));
        if (type >= block.types) return {};
        zone.times_.push_back(big_endian(bytes, ZoneBlock::header + 8 * i, 8));
        zone.offsets_.push_back(std::exchange(zone.standard_, offset_of(type)));
    }
    zone.daylight_ = zone.standard_;
    std::string_view rule = bytes.substr(block.size);
    take_one_of(rule, "\n");
    rule = rule.substr(0, rule.find('\n'));
    if (!std::ranges::is_sorted(zone.times_) || !(rule.empty() || zone.read_rule(rule))) return {};
    return zone;
}

/// Reads a POSIX TZ rule, whose offsets are west of UTC: CET-1CEST,M3.5.0,M10.5.0/3.
bool TimeZone::read_rule(std::string_view rule) {
    skip_abbreviation(rule);
    const std::optional<int> west = take_clock(rule);
    if (!west) return false;
    standard_ = daylight_ = -*west;
    if (rule.empty()) return true;
    skip_abbreviation(rule);
    daylight_ = -take_clock(rule).value_or(*west - 3600);
    return take_transition(rule, start_) && take_transition(rule, end_);
}

int TimeZone::offset_at(std::int64_t time) const {
    constexpr std::int64_t far = 400'000'000'000;  // beyond any date, and within chrono's years
    if (!times_.empty() && time < times_.back())
        return offsets_[std::ranges::upper_bound(times_, time) - times_.begin()];
    if (daylight_ == standard_ || time < -far || time > far) return standard_;
    const std::chrono::sys_seconds local{std::chrono::seconds(time + standard_)};
    const auto year = std::chrono::year_month_day(floor<std::chrono::days>(local)).year();
    const std::int64_t start = time_of_transition(start_, year) - standard_;
    const std::int64_t end = time_of_transition(end_, year) - daylight_;
    const bool is_daylight =
        start < end ? time >= start && time < end : time >= start || time < end;
    return is_daylight ? daylight_ : standard_;
}

}  // namespace hedonica
