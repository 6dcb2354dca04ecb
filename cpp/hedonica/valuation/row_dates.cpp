#include "hedonica/valuation/row_dates.hpp"

namespace hedonica {

namespace {

constexpr std::string_view month_prefix = "dated ";

}  // namespace

RunSummary count_row_dates(const Recipe& recipe, const Table& table, const ScoreOptions& options,
                           const Frame& frame) {
    RunSummary summary;
    if (!uses_row_dates(recipe, table, options) || frame.months.empty()) return summary;
    const auto [first, last] = std::ranges::minmax(frame.months);
    std::vector<Index> rows(last - first + 1);
    for (const int month : frame.months) ++rows[month - first];
    for (int month = first; month <= last; ++month) {
        if (const Index count = rows[month - first]; count > 0)
            summary.add(std::string(month_prefix) + period_label(Period::month, month), count);
    }
    return summary;
}

std::vector<std::string> counted_months(const RunSummary& summary) {
    std::vector<std::string> months;
    for (const auto& [name, count] : summary.counts) {
        if (name.starts_with(month_prefix)) months.push_back(name.substr(month_prefix.size()));
    }
    return months;
}

}  // namespace hedonica
