#include "hedonica/table/units.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "hedonica/base/statistics.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/scan.hpp"
#include "hedonica/table/unicode.hpp"

namespace hedonica {

namespace {

/// The usual units of property, each with its other spellings as `unit_key` reduces them. Any other
/// word can be a unit too, but needs more evidence.
constexpr std::array<std::string_view, 14> usual_units{
    " m2 sqm sqmt sqmtr sqmeter sqmetre squaremeter squaremetre mt2 mts2 mq qm kvm м2 квм ㎡ 平米 "
    "平方米 م2 ",
    " ft2 sqft sf sft sqfeet squarefeet squarefoot ",
    " yd2 sqyd sqyrd sqyard squareyard ",
    " acre ac ",
    " ha hectare ",
    " marla ",
    " kanal ",
    " 坪 ",
    " km ",
    " lakh lac ",
    " crore cr ",
    " million mn mio ",
    " k ",
    " m "};

/// The key of the usual unit that has this spelling, or nothing.
std::string_view usual_unit(std::string_view spelling) {
    const std::string word = " " + std::string(spelling) + " ";
    for (const std::string_view spellings : usual_units) {
        if (spellings.find(word) != std::string_view::npos)
            return spellings.substr(1, spellings.find(' ', 1) - 1);
    }
    return {};
}

/// A letter of any script, or a sign such as ° or €, but no dash, fraction or operator.
bool is_unit_letter(char32_t code) {
    if (code < 0x80) return ((code | 0x20U) >= 'a' && (code | 0x20U) <= 'z') || code == '$';
    if (code < 0xC0) return code == U'°' || code == U'£' || code == U'¥';
    return code != U'×' && code < raw_bytes && (code < 0x2000 || code > 0x209F) &&
           (code < 0x2150 || code > 0x22FF);
}

bool can_be_unit(std::string_view text) {
    constexpr std::u32string_view signs = U" ./^²³\u00A0";
    std::string_view rest = text;
    if (text.size() > 40 || !is_unit_letter(take_character(rest))) return false;
    if (rest.ends_with('.')) rest.remove_suffix(1);
    if (rest.ends_with('2')) rest.remove_suffix(1);
    while (!rest.empty()) {
        const char32_t code = take_character(rest);
        if (!is_unit_letter(code) && signs.find(code) == std::u32string_view::npos) return false;
    }
    // Several words with capitals are a name, such as a street's.
    return text.find(' ') == std::string_view::npos || lower_case(text) == text ||
           !usual_unit(unit_key(text)).empty();
}

/// Removes a currency that `Numeral` does not know, such as Rs., and returns it.
std::string_view take_currency_word(std::string_view& text) {
    for (const std::string_view word : {"Rs.", "Rs", "Rp.", "Rp", "RM", "INR", "PKR", "AED", "SAR",
                                        "EGP", "ZAR", "BRL", "MXN", "ARS", "CNY", "U$S", "UF"}) {
        if (!text.starts_with(word)) continue;
        text = trim_spaces(text.substr(word.size()));
        return word;
    }
    return {};
}

std::optional<double> either_reading(std::string_view text) {
    if (const auto plain = parse_number(text)) return plain;
    const Numeral numeral(text);
    return numeral.with_point ? numeral.with_point : numeral.with_comma;
}

struct UnitCells {
    std::string key;
    std::string spelling;
    std::vector<std::string> numbers;
};

/// Commonest first. Empty if there are so many that the cells must be labels.
std::vector<UnitCells> cells_by_unit(const Column& column, Index rows) {
    constexpr std::size_t most_spellings = 24;
    std::vector<UnitCells> units;
    std::map<std::string, std::size_t, std::less<>> spellings;
    read_labels(column, 0, rows, [&](Index, std::string_view cell) {
        const auto quantity = spellings.size() > most_spellings ? std::nullopt : split_unit(cell);
        if (!quantity || either_reading(cell) || !either_reading(quantity->number)) return;
        auto spelling = spellings.find(quantity->unit);
        if (spelling == spellings.end()) {
            const std::string key = unit_key(quantity->unit);
            const std::size_t at = std::ranges::find(units, key, &UnitCells::key) - units.begin();
            if (at == units.size()) units.push_back({key, std::string(quantity->unit), {}});
            spelling = spellings.emplace(quantity->unit, at).first;
        }
        units[spelling->second].numbers.emplace_back(quantity->number);
    });
    if (spellings.size() > most_spellings) return {};
    std::ranges::sort(units, {}, [](const UnitCells& unit) {
        return std::pair(-std::ssize(unit.numbers), std::string_view(unit.key));
    });
    return units;
}

/// Whether the fewer numbers lie beyond nearly all the others, with either decimal mark.
bool differ_in_scale(const std::vector<std::string>& a, const std::vector<std::string>& b) {
    const auto differ = [&](bool comma) {
        const auto sizes = [&](const std::vector<std::string>& cells) {
            std::vector<double> numbers;
            for (const std::string& cell : cells) {
                const Numeral numeral(cell);
                const double number = (comma ? numeral.with_comma : numeral.with_point)
                                          .value_or(either_reading(cell).value_or(0));
                if (number > 0) numbers.push_back(number);
            }
            return numbers;
        };
        std::vector<double> few = sizes(a);
        std::vector<double> many = sizes(b);
        if (few.size() > many.size()) few.swap(many);
        if (few.empty()) return false;
        const double middle = quantile(few, 0.5);
        return 2 * middle < quantile(many, 0.02) || middle > 2 * quantile(many, 0.98);
    };
    return !a.empty() && !b.empty() && differ(false) && differ(true);
}

/// Numbers with a few levels are labels, as 2 Story is, unless their unit is a usual one. So are
/// those with several endings, as 3A and 3B or 1st and 2nd are.
bool look_measured(const std::vector<UnitCells>& units) {
    constexpr std::size_t most_levels = 12;
    const auto is_usual = [](const UnitCells& unit) { return !usual_unit(unit.key).empty(); };
    if (is_usual(units[0]) && units[0].key.size() > 1) return true;
    std::set<std::string_view> levels;
    for (const std::string& number : units[0].numbers) {
        if (levels.size() <= most_levels) levels.insert(number);
    }
    const auto is_word = [&](const UnitCells& unit) {
        return unit.key.size() > 2 || is_usual(unit);
    };
    return levels.size() > most_levels &&
           (units.size() == 1 || (units.size() <= 3 && std::ranges::all_of(units, is_word)));
}

}  // namespace

std::optional<Quantity> split_unit(std::string_view trimmed) {
    // Most cells are plain numbers, ids or words.
    if (trimmed.size() < 2 || std::ranges::none_of(trimmed, is_digit) ||
        std::ranges::all_of(trimmed, [](char c) { return c >= ' ' && c <= '9'; }))
        return {};
    const std::string_view currency = is_digit(trimmed[0]) ? "" : take_currency_word(trimmed);
    const std::size_t first = std::ranges::find_if(trimmed, is_digit) - trimmed.begin();
    if (first == trimmed.size() || first > 5) return {};  // room for a sign and a currency
    if (trimmed[first] == '0' && first + 1 < trimmed.size() && is_digit(trimmed[first + 1]))
        return {};
    constexpr std::u32string_view separators = U".,' \u00A0\u202F\u2009\u2019";
    std::string_view unit = trimmed.substr(first);
    std::size_t end = first;
    for (std::string_view rest = unit; !rest.empty(); unit = rest) {
        if (is_digit(rest[0])) {
            rest.remove_prefix(1);
            end = trimmed.size() - rest.size();
        } else if (separators.find(take_character(rest)) == std::u32string_view::npos) {
            break;
        }
    }
    if (unit.empty() ? currency.empty() : !can_be_unit(unit)) return {};
    return Quantity{trimmed.substr(0, end), unit.empty() ? currency : unit};
}

std::string unit_key(std::string_view unit) {
    const std::string normal = lower_case(normal_form(unit));
    std::string key;
    for (std::string_view rest = normal; !rest.empty();) {
        const char32_t code = take_character(rest);
        if (code == ' ' || code == '.' || code == '^') continue;
        const bool is_capital = (code >= U'А' && code <= U'Я') || (code >= U'Α' && code <= U'Ω');
        append_character(code == U'²' ? U'2' : is_capital ? code + 0x20 : code, key);
    }
    if (key.size() > 2 && key.ends_with('s')) key.pop_back();
    const std::string_view usual = usual_unit(key);
    return usual.empty() ? key : std::string(usual);
}

Units find_units(const Column& column, Index rows) {
    if (!column.holds_text()) return {};
    const std::vector<UnitCells> cells = cells_by_unit(column, rows);
    if (cells.empty()) return {};
    Units units;
    Index with_units = 0;
    for (const UnitCells& unit : cells) {
        units.names.push_back(unit.spelling);
        with_units += std::ssize(unit.numbers);
    }
    std::vector<std::string> bare;
    Index filled = 0;
    read_labels(column, 0, rows, [&](Index, std::string_view cell) {
        if (either_reading(cell)) bare.emplace_back(cell);
        if (content_of(cell) != Content::blank) ++filled;
    });
    // Among bare numbers, a few odd endings are slips of the hand, as in 12O.
    const UnitCells& commonest = cells[0];
    const bool is_usual = !usual_unit(commonest.key).empty();
    const Index fewest = std::max<Index>(2, std::ssize(bare) / (commonest.key.size() > 1 ? 10 : 1));
    if (!is_usual && with_units < fewest) return {};
    units.scales_differ = differ_in_scale(commonest.numbers, bare);
    if (!units.scales_differ) units.key = commonest.key;
    units.are_quantities = 2 * (with_units + std::ssize(bare)) > filled && look_measured(cells);
    return units;
}

Column with_unit(Column column, Index rows) {
    column.unit = find_units(column, rows).key;
    return column;
}

}  // namespace hedonica
