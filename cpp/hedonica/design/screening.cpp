#include "hedonica/design/screening.hpp"

#include <map>

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/design/cells.hpp"

namespace hedonica {

namespace {

void refuse_unreadable(const Recipe& recipe, const Table& table, const Exclusion& exclusion) {
    const auto& column = table.columns[exclusion.status.subject];
    if (!column) return;
    const bool date = exclusion.status.reason == Reason::not_a_date;
    const Index count = std::ssize(exclusion.rows);
    fail(Fault::data, "Column '", recipe.columns[exclusion.status.subject], "', row ",
         exclusion.rows[0] + 1, ": '", show_cell(*column, exclusion.rows[0]), "' is not a ",
         date ? "date" : "number", count > 1 ? concat(" (", counted(count, "row"), " in all)") : "",
         ". Write it like ", date ? "2016-02-04" : "1250000.5",
         ", or empty the cell to leave the row out.");
}

}  // namespace

std::vector<double> read_prices(const Recipe& recipe, const Table& table, Frame& frame) {
    const Lane prices = read_finite(recipe, table, recipe.price, 0, frame.status);
    const Lane logs = prices.log();
    std::vector<double> usable;
    for (Index i = 0; i < frame.rows(); ++i) {
        if (prices[i] <= 0) frame.status[i].raise(Reason::not_positive, recipe.price);
        if (frame.status[i].has_value()) usable.push_back(logs[i]);
    }
    const double spread = quantile(usable, 0.75) - quantile(usable, 0.25);
    const double nominal = quantile(usable, 0.5) - std::max(std::log(1000), 6 * spread);
    for (Index i = 0; i < frame.rows(); ++i) {
        if (logs[i] < nominal) frame.status[i].raise(Reason::nominal_price, recipe.price);
    }
    return {prices.data(), prices.data() + frame.rows()};
}

std::vector<Exclusion> screen(const Recipe& recipe, const Table& table, const Frame& frame) {
    std::map<Status, std::vector<int>> rows;
    for (int i = 0; i < frame.rows(); ++i) {
        if (frame.status[i].reason != Reason::ok) rows[frame.status[i]].push_back(i);
    }
    std::vector<Exclusion> exclusions;
    Index excluded = 0;
    std::string reasons;
    for (auto& [status, list] : rows) {
        excluded += std::ssize(list);
        reasons += concat(reasons.empty() ? "" : "; ", describe(status, recipe), " in ",
                          counted(std::ssize(list), "row"), ", the first being row ", list[0] + 1);
        exclusions.push_back({status, std::move(list)});
        if (status.reason >= Reason::not_a_date)
            refuse_unreadable(recipe, table, exclusions.back());
    }
    if (frame.rows() == 0) fail(Fault::data, "The table of sales has no rows.");
    if (excluded == frame.rows()) {
        fail(Fault::data, "No sale can be used: ", reasons,
             ". Mend the column, or fit without it.");
    }
    return exclusions;
}

}  // namespace hedonica
