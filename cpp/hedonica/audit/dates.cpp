#include "hedonica/audit/dates.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/base/statistics.hpp"

namespace hedonica::audit {

namespace {

/// The rows of each month that has any, in order.
std::vector<std::vector<int>> rows_by_month(const Frame& frame, const std::vector<int>& rows) {
    if (rows.empty() || frame.months.empty()) return {};
    const auto [first, last] = std::ranges::minmax(take(frame.months, rows));
    std::vector<std::vector<int>> months(last - first + 1);
    for (const int row : rows) months[frame.months[row] - first].push_back(row);
    std::erase_if(months, [](const std::vector<int>& in_month) { return in_month.empty(); });
    return months;
}

/// Adds the strays at the end of some months, which may be in either order.
void add_last_strays(const Frame& frame, const std::vector<std::vector<int>>& months, Index few,
                     std::vector<int>& strays) {
    constexpr int least_gap = 4;  // in months; a market may be shut for a summer
    constexpr double least_expected = 25;
    constexpr std::size_t months_for_rate = 4;
    const auto apart = [&](std::size_t a, std::size_t b) {
        return std::abs(frame.months[months[a][0]] - frame.months[months[b][0]]);
    };
    std::size_t first_stray = months.size();
    Index beyond = 0;
    for (std::size_t m = months.size() - 1; m > 0 && (beyond += std::ssize(months[m])) <= few;
         --m) {
        const std::size_t from = m - std::min(m, months_for_rate);
        double sales = 0;
        int usual_gap = 1;  // twelve, where the dates are only years
        for (std::size_t k = from; k < m; ++k) {
            sales += static_cast<double>(months[k].size());
            if (k > from) usual_gap = std::max(usual_gap, apart(k, k - 1));
        }
        const int gap = apart(m, m - 1);
        const double expected = sales / (apart(m - 1, from) + usual_gap) * (gap - usual_gap);
        // Sparse sales lead one to expect few, but a gap longer than their whole span is still odd.
        if ((gap >= least_gap && gap > usual_gap + 1 && expected > least_expected) ||
            gap > std::max(24, apart(m - 1, 0)))
            first_stray = m;
    }
    for (std::size_t m = first_stray; m < months.size(); ++m)
        strays.insert(strays.end(), months[m].begin(), months[m].end());
}

/// Consecutive months with enough sales for a median.
struct Span {
    std::vector<int> rows;
    std::size_t prices = 0;  ///< the number of distinct ones that the level rests on
    double month = 0;        ///< the median
    double level = 0;
    double spread = 0;  ///< the median absolute deviation
};

std::vector<Span> spans_of(const Frame& frame, const std::vector<double>& values,
                           const std::vector<int>& rows) {
    constexpr std::size_t least_sales = 8;
    constexpr std::size_t most_sampled = 500;
    std::vector<Span> spans(1);
    for (const std::vector<int>& month : rows_by_month(frame, rows)) {
        if (spans.back().rows.size() >= least_sales) spans.emplace_back();
        spans.back().rows.insert(spans.back().rows.end(), month.begin(), month.end());
    }
    if (spans.back().rows.empty()) return {};
    for (Span& span : spans) {
        std::vector<double> sample;
        for (std::size_t i = 0; i < span.rows.size(); i += 1 + span.rows.size() / most_sampled)
            sample.push_back(values[span.rows[i]]);
        span.month = frame.months[span.rows[span.rows.size() / 2]];
        // The rows of one package deal, or of one token price, count once.
        std::ranges::sort(sample);
        sample.erase(std::unique(sample.begin(), sample.end()), sample.end());
        span.prices = sample.size();
        span.level = median(sample);
        for (double& value : sample) value = std::abs(value - span.level);
        span.spread = median(sample);
    }
    std::erase_if(spans, [](const Span& span) { return span.prices < least_sales / 2; });
    return spans;
}

/// The day that best divides the sales of some spans between the levels of the first and the last.
PriceStep locate_step(const Frame& frame, const std::vector<double>& values,
                      std::span<const Span> spans) {
    const Span& before = spans.front();
    const Span& after = spans.back();
    std::vector<int> rows;
    for (const Span& span : spans) rows.insert(rows.end(), span.rows.begin(), span.rows.end());
    std::ranges::stable_sort(rows, {}, [&](int row) { return frame.days[row]; });
    const double middle = (before.level + after.level) / 2;
    std::size_t cut = before.rows.size();
    int least_misplaced = std::numeric_limits<int>::max();
    int misplaced = 0;  // against a cut before every sale
    for (std::size_t i = 1; i < rows.size(); ++i) {
        misplaced += (values[rows[i - 1]] > middle) == (after.level > middle) ? 1 : -1;
        if (frame.days[rows[i]] == frame.days[rows[i - 1]] || misplaced >= least_misplaced)
            continue;
        least_misplaced = misplaced;
        cut = i;
    }
    const std::span<const int> all = rows;
    return {frame.days[rows[cut]],
            median(take(values, all.subspan(cut))) - median(take(values, all.first(cut)))};
}

}  // namespace

std::vector<int> stray_dates(const Frame& frame, const std::vector<int>& rows) {
    std::vector<std::vector<int>> months = rows_by_month(frame, rows);
    if (rows.size() < 20 || months.empty()) return {};
    const Index few = std::max<Index>(std::ssize(rows) / 100, 1);
    std::vector<int> strays;
    add_last_strays(frame, months, few, strays);
    std::ranges::reverse(months);
    add_last_strays(frame, months, few, strays);
    return strays;
}

std::optional<PriceStep> largest_step(const Frame& frame, const std::vector<double>& values,
                                      const std::vector<int>& rows, double least) {
    constexpr double boom = 0.1;  // allowed beside the usual growth, for each month passed over
    constexpr double most_growth = 0.25;  // a month
    constexpr double chance_sds = 4;
    const std::vector<Span> spans = spans_of(frame, values, rows);
    std::vector<double> rates;
    std::vector<double> spreads;
    for (std::size_t s = 1; s < spans.size(); ++s) {
        rates.push_back((spans[s].level - spans[s - 1].level) /
                        (spans[s].month - spans[s - 1].month));
        spreads.push_back(spans[s].spread);
    }
    const double growth =
        rates.size() < 3 ? 0 : std::clamp(median(rates), -most_growth, most_growth);
    const double usual_spread = median(spreads);
    // A median of n has the variance 1.25² σ² / n, and σ is 1.48 median absolute deviations.
    const auto variance = [&](const Span& span) {
        return std::pow(1.25 * 1.48 * std::max(usual_spread, span.spread / 2), 2) /
               static_cast<double>(span.prices);
    };
    double most_excess = 0;
    std::span<const Span> crossed;
    for (std::size_t s = 1; s < spans.size(); ++s) {
        // A step in the middle of a month leaves that month's median between the two levels.
        for (std::size_t from = s - std::min<std::size_t>(s, 2); from < s; ++from) {
            const double months = spans[s].month - spans[from].month;
            const double step = spans[s].level - spans[from].level;
            const double excess =
                std::min(std::abs(step - growth * months), std::abs(step)) - least -
                boom * (months - 1) -
                chance_sds * std::sqrt(variance(spans[s]) + variance(spans[from]));
            if (excess <= most_excess) continue;
            most_excess = excess;
            crossed = std::span(spans).subspan(from, s - from + 1);
        }
    }
    if (crossed.empty()) return {};
    return locate_step(frame, values, crossed);
}

}  // namespace hedonica::audit
