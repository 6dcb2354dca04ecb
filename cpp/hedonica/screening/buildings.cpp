#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

int find_year_built(const File& file) {
    const std::vector<int> open = file.open_rows();
    int best = -1;
    double earliest = infinity;
    for (int v = 0; v < std::ssize(file.recipe.variables) && file.is_dated(); ++v) {
        const auto is = [&](std::initializer_list<Op> ops) {
            return std::ranges::equal(file.recipe.variables[v].steps, ops, {}, &Step::op);
        };
        if (!is({Op::column}) && !is({Op::year, Op::column, Op::subtract})) continue;
        std::vector<double> years;
        std::size_t plausible = 0;
        for (std::size_t i = 0; i < open.size(); i += 1 + open.size() / 2000) {
            const double year = year_built(file.recipe, v, file.frame, open[i]);
            if (std::isnan(year)) continue;
            years.push_back(year);
            const int sold = file.frame.months[open[i]] / 12;
            plausible += is_year(year) && year == std::floor(year) && year <= sold + 3 ? 1 : 0;
        }
        if (100 * plausible <= 97 * years.size() || !(median(years) < earliest)) continue;
        earliest = median(years);
        best = v;
    }
    return best;
}

void leave_out_other_buildings(File& file, const Pilot& pilot) {
    const int variable = file.recipe.year_built;
    if (variable < 0) return;
    const auto built = [&](int row) { return year_built(file.recipe, variable, file.frame, row); };
    const auto sold = [&](int row) { return file.frame.months[row] / 12; };
    for (const int row : file.open_rows()) {
        // A house sold from its plans fetches a house's price, and stays.
        const double bare = -std::max(2 * pilot.sd[row], 0.3);
        if (built(row) > sold(row) && pilot.residual[row] < bare)
            file.frame.status[row].raise(Reason::before_building);
    }
    const Groups parcels = file.open_by(file.records.parcel);
    for (int p = 0; p < parcels.size(); ++p) {
        for (const int row : parcels[p]) {
            // A record may be a year or two out, so only a clearly newer house counts.
            const auto replaces = [&](int later) {
                return file.day(later) > file.day(row) && built(later) >= sold(row) &&
                       built(later) > built(row) + 5;
            };
            if (parcels[p].size() <= max_sales_of_parcel &&
                std::ranges::any_of(parcels[p], replaces))
                file.frame.status[row].raise(Reason::since_rebuilt);
        }
    }
}

}  // namespace hedonica::screening
