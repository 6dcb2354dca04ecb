#include "hedonica/hedonic/scoring/sale_dates.hpp"

#include "hedonica/base/text.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/valuation/row_dates.hpp"

namespace hedonica::hedonic {

void count_sale_dates(const Recipe& recipe, const Table& table, Index begin, const Frame& frame,
                      std::span<const int> sold, const Groups& sale_periods, RunSummary& summary) {
    Index of_sold = 0;
    Index at_sale = 0;
    for (Index i = 0; i < frame.rows(); ++i) {
        if (sold[i] < 0) continue;
        ++of_sold;
        if (std::ranges::count(sale_periods[sold[i]], period_of(recipe, frame.months[i])) > 0)
            ++at_sale;
    }
    summary.add("rows of sold parcels", of_sold);
    summary.add("rows dated at their sale", at_sale);
    if (recipe.price < 0) return;
    const auto& price_column = table.columns[recipe.price];
    if (!price_column) return;
    std::vector<double> prices(frame.rows());
    // Nothing has settled this column's decimal mark, so a cell that cannot be read counts too.
    const Index unread = std::ssize(read_numbers(*price_column, begin, prices));
    summary.add("rows with a price",
                unread + std::ranges::count_if(prices, [](double price) { return price > 0; }));
}

void warn_of_sale_dates(const Recipe& recipe, const RunSummary& summary,
                        std::vector<RunWarning>& warnings) {
    constexpr Index fewest = 30;
    const Index rows = summary.count("rows");
    const Index of_sold = summary.count("rows of sold parcels");
    const Index at_sale = summary.count("rows dated at their sale");
    const std::vector<std::string> months = counted_months(summary);
    // Sales that were held out of the fit include a few second records of a sale that was in it.
    const bool dated_at_sales =
        at_sale >= std::max(fewest, rows / 100) && 3 * at_sale > 2 * of_sold;
    const bool is_table_of_sales = 10 * summary.count("rows with a price") >= 9 * rows;
    if (!dated_at_sales || is_table_of_sales || months.size() < 2 || recipe.date < 0) return;
    warnings.push_back(
        {concat("The dates in '", join(take(recipe.columns, recipe.sources(recipe.date)), ","),
                "' are those of past sales, for ", with_commas(at_sale), " of the ",
                with_commas(of_sold),
                " rows of sold parcels. Each row was valued at its date, from ", months.front(),
                " to ", months.back(), ". To value them all at one date, give --as-of, such as ",
                date_label(Day{recipe.last_day}), "."),
         true});
}

}  // namespace hedonica::hedonic
