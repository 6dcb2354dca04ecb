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

/// Such as -3:30, in seconds.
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

/// Such as CET or <+03>.
void skip_abbreviation(std::string_view& text) {
    const bool bracketed = take_one_of(text, "<");
    text.remove_prefix(
        std::min(text.find_first_of(bracketed ? ">" : "+-,0123456789"), text.size()));
    take_one_of(text, ">");
}

/// Such as ",M3.5.0/2", ",J60" or ",59".
bool take_change(std::string_view& text, TimeZone::Change& change) {
    if (!take_one_of(text, ",")) return false;
    if (take_one_of(text, "M")) {
        for (int* part : {&change.month, &change.week, &change.day}) {
            *part = take_digits(text, 2).value;
            take_one_of(text, ".");
        }
        if (change.month < 1 || change.month > 12 || change.day > 6) return false;
    } else {
        change.skips_leap_day = take_one_of(text, "J");
        change.day = take_digits(text, 3).value - (change.skips_leap_day ? 1 : 0);
    }
    if (take_one_of(text, "/")) change.seconds = take_clock(text).value_or(0);
    return true;
}

/// By the clock that it ends.
std::int64_t time_of_change(const TimeZone::Change& change, std::chrono::year year) {
    using namespace std::chrono;
    constexpr int days_before_march = 59;
    const bool leaps = change.skips_leap_day && year.is_leap() && change.day >= days_before_march;
    const weekday name(change.day);
    const sys_days day =
        change.month == 0 ? sys_days(year / 1 / 1) + std::chrono::days(change.day + (leaps ? 1 : 0))
        : change.week >= 5 ? sys_days(year / change.month / name[last])
                           : sys_days(year / change.month / name[change.week]);
    return sys_seconds(day).time_since_epoch().count() + change.seconds;
}

std::int64_t big_endian(std::string_view bytes, std::size_t at, int size) {
    std::uint64_t word = 0;
    for (int i = 0; i < size; ++i) word = (word << 8) | static_cast<unsigned char>(bytes[at + i]);
    return size == 4 ? static_cast<std::int32_t>(word) : static_cast<std::int64_t>(word);
}

/// One of a TZif file's two parts, which differ in the size of a time.
struct ZoneBlock {
    static constexpr std::size_t header = 44;
    std::size_t changes = 0;
    std::size_t types = 0;
    std::size_t size = 0;  ///< zero if it is damaged

    ZoneBlock(std::string_view bytes, std::size_t time_size) {
        if (bytes.size() < header || !bytes.starts_with("TZif")) return;
        std::array<std::size_t, 6> counts{};
        for (std::size_t i = 0; i < counts.size(); ++i)
            counts[i] = static_cast<std::uint32_t>(big_endian(bytes, 20 + 4 * i, 4));
        changes = counts[3];
        types = counts[4];
        size = header + counts[0] + counts[1] + counts[2] * (time_size + 4) +
               changes * (time_size + 1) + 6 * types + counts[5];
        if (size > bytes.size() || types == 0) size = 0;
    }
};

/// That which TZDIR names, if any, then the system's. Windows has none of its own.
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
        fixed.winter_ = fixed.summer_ = sign * (3600 * hours + 60 * take_digits(shift, 2).value);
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
    const std::size_t choices = ZoneBlock::header + 8 * block.changes;
    const auto offset_of = [&](std::size_t type) {
        return static_cast<int>(big_endian(bytes, choices + block.changes + 6 * type, 4));
    };
    TimeZone zone;
    zone.winter_ = offset_of(0);
    for (std::size_t i = 0; i < block.changes; ++i) {
        const auto type = static_cast<std::size_t>(big_endian(bytes, choices + i, 1));
        if (type >= block.types) return {};
        zone.times_.push_back(big_endian(bytes, ZoneBlock::header + 8 * i, 8));
        zone.offsets_.push_back(std::exchange(zone.winter_, offset_of(type)));
    }
    zone.summer_ = zone.winter_;
    std::string_view rule = bytes.substr(block.size);
    take_one_of(rule, "\n");
    rule = rule.substr(0, rule.find('\n'));
    if (!std::ranges::is_sorted(zone.times_) || !(rule.empty() || zone.read_rule(rule))) return {};
    return zone;
}

/// As POSIX writes it, with offsets to the west: CET-1CEST,M3.5.0,M10.5.0/3.
bool TimeZone::read_rule(std::string_view rule) {
    skip_abbreviation(rule);
    const std::optional<int> west = take_clock(rule);
    if (!west) return false;
    winter_ = summer_ = -*west;
    if (rule.empty()) return true;
    skip_abbreviation(rule);
    summer_ = -take_clock(rule).value_or(*west - 3600);
    return take_change(rule, start_) && take_change(rule, end_);
}

int TimeZone::offset_at(std::int64_t time) const {
    constexpr std::int64_t far = 400'000'000'000;  // beyond any date, and within chrono's years
    if (!times_.empty() && time < times_.back())
        return offsets_[std::ranges::upper_bound(times_, time) - times_.begin()];
    if (summer_ == winter_ || time < -far || time > far) return winter_;
    const std::chrono::sys_seconds local{std::chrono::seconds(time + winter_)};
    const auto year = std::chrono::year_month_day(floor<std::chrono::days>(local)).year();
    const std::int64_t start = time_of_change(start_, year) - winter_;
    const std::int64_t end = time_of_change(end_, year) - summer_;
    const bool summer = start < end ? time >= start && time < end : time >= start || time < end;
    return summer ? summer_ : winter_;
}

}  // namespace hedonica
