// libFuzzer targets for the parsers of cells, which `make fuzz` runs. FUZZ_PARSER names one.

#include <algorithm>
#include <cstdlib>
#include <map>

#include "hedonica/table/calendar.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/quotes.hpp"
#include "hedonica/table/time_zone.hpp"
#include "hedonica/table/unicode.hpp"

namespace {

using namespace hedonica;

void expect(bool holds) {
    if (!holds) std::abort();
}

void numbers(std::string_view text) {
    Column column = Column::of(std::vector{std::string(text)});
    count_cells(column, 1);
    for (const Decimal mark : {Decimal::point, Decimal::comma}) {
        column.decimal = mark;
        double number = 0;
        read_numbers(column, 0, {&number, 1});
        if (std::isfinite(number)) expect(parse_number(shortest(number)) == number);
    }
    normal_form(text);
}

void dates(std::string_view text) {
    for (const DateOrder order :
         {DateOrder::unknown, DateOrder::dmy, DateOrder::mdy, DateOrder::ymd}) {
        const std::optional<Day> day = parse_date(text, order);
        if (day && is_plausible(*day)) expect(parse_date(date_label(*day))->count == day->count);
    }
    parse_lone_date(text);
    if (const auto zone = TimeZone::from_bytes(text)) {
        for (const std::int64_t time : {INT64_MIN, std::int64_t{1} << 32, INT64_MAX})
            static_cast<void>(zone->offset_at(time));
    }
}

/// The first byte chooses the columns that hold values.
void quotes(std::string_view text) {
    if (text.empty()) return;
    Dialect dialect;
    for (int c = 0; c < (text[0] & 3); ++c)
        dialect.holds_value.push_back((text[0] >> (c + 2) & 1) != 0);
    const bool last = (text[0] & 64) != 0;
    text.remove_prefix(1);
    const RepairedText found = mend_quotes(text, dialect, last);
    expect(last ? found.used == std::ssize(text) : found.used <= std::ssize(text));
    // Only quotes and their escapes may come and go.
    std::string before(text.substr(0, found.used));
    std::string after = found.text.value_or(before);
    for (std::string* own : {&before, &after})
        std::erase_if(*own, [](char c) { return c == '"' || c == '\\'; });
    expect(before == after);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const auto parser = std::map<std::string, void (*)(std::string_view)>{
        {"numbers", numbers},
        {"dates", dates},
        {"quotes", quotes}}.at(std::getenv("FUZZ_PARSER"));
    parser({reinterpret_cast<const char*>(data), size});
    return 0;
}
