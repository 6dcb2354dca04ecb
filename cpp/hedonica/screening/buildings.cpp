#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

int find_year_built(const Recipe& recipe, const Frame& frame, const std::vector<int>& rows) {
    int best = -1;
    double earliest = infinity;
    for (int v = 0; v < std::ssize(recipe.variables) && !frame.months.empty(); ++v) {
        const auto is = [&](std::initializer_list<Op> ops) {
            return std::ranges::equal(recipe.variables[v].steps, ops, {}, &Step::op);
        };
        if (!is({Op::column}) && !is({Op::year, Op::column, Op::subtract})) continue;
        std::vector<double> years;
        std::size_t plausible = 0;
        for (std::size_t i = 0; i < rows.size(); i += 1 + rows.size() / 2000) {
            const double year = year_built(recipe, v, frame, rows[i]);
            if (std::isnan(year)) continue;
            years.push_back(year);
            const int sold = frame.months[rows[i]] / 12;
            plausible += is_year(year) && year == std::floor(year) && year <= sold + 3 ? 1 : 0;
        }
        if (100 * plausible <= 97 * years.size() || !(median(years) < earliest)) continue;
        earliest = median(years);
        best = v;
    }
    return best;
}

void leave_out_other_buildings(SalesView& sales, const Pilot& pilot) {
    const int variable = sales.recipe.year_built;
    if (variable < 0) return;
    const auto built = [&](int row) {
        return year_built(sales.recipe, variable, sales.frame, row);
    };
    const auto sold = [&](int row) { return sales.frame.months[row] / 12; };
    for (const int row : sales.active_rows()) {
        // A house sold before it is built fetches a house's price, and is kept.
        const double lot_threshold = -std::max(2 * pilot.sd[row], 0.3);
        if (built(row) > sold(row) && pilot.residual[row] < lot_threshold)
            sales.frame.status[row].raise(Reason::before_building);
    }
    const Groups parcels = sales.active_by(sales.records.parcel);
    for (int p = 0; p < parcels.size(); ++p) {
        for (const int row : parcels[p]) {
            // A recorded year may be off by a year or two, so only a clearly newer house counts.
            const auto replaces = [&](int later) {
                return sales.day(later) > sales.day(row) && built(later) >= sold(row) &&
                       built(later) > built(row) + 5;
            };
            if (parcels[p].size() <= max_sales_of_parcel &&
                std::ranges::any_of(parcels[p], replaces))
                sales.frame.status[row].raise(Reason::since_rebuilt);
        }
    }
}

}  // namespace hedonica::screening
