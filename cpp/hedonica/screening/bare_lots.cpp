#include <map>

#include "hedonica/audit/findings.hpp"
#include "hedonica/audit/populations.hpp"
#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/design/formula/operand.hpp"
#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

bool leave_out_bare_lots(SalesView& sales, const Pilot& pilot) {
    constexpr std::size_t least_sales = 10;
    Records& records = sales.records;
    const std::vector<Step> inputs = records.recipe.inputs();
    std::map<std::vector<bool>, std::vector<int>> by_blanks;
    for (const int row : sales.active_rows()) {
        if (!sales.frame.lacks_number(row)) continue;
        std::vector<bool> blanks;
        blanks.reserve(inputs.size());
        for (const std::vector<double>& cells : sales.frame.cells)
            blanks.push_back(std::isnan(cells[row]));
        by_blanks[blanks].push_back(row);
    }
    std::vector<int> lots;
    std::vector<double> discounts;
    std::vector<std::string> columns;
    for (const auto& [blanks, rows] : by_blanks) {
        std::vector<double> effects;
        effects.reserve(rows.size());
        for (const int row : rows) effects.push_back(pilot.residual[row] + pilot.blank_effect[row]);
        // One blank among many may mean something else, such as a flat's having no lot.
        const bool mostly_blank = 2 * std::ranges::count(blanks, true) >= std::ssize(blanks);
        if (rows.size() < least_sales ||
            quantile(effects, 0.6) > std::log(mostly_blank ? 0.6 : 0.35))
            continue;
        // If the formula has a class for them, it takes the discount, and they can be valued too.
        const audit::Concentration goes(records, sales.active_rows(), rows);
        if (std::max(goes.by_category, goes.by_number) > 0.9) continue;
        lots.insert(lots.end(), rows.begin(), rows.end());
        discounts.insert(discounts.end(), effects.begin(), effects.end());
        for (std::size_t j = 0; j < blanks.size(); ++j) {
            if (blanks[j]) add_names(columns, {records.recipe.columns[inputs[j].column]});
        }
    }
    if (lots.empty()) return false;
    for (const int row : lots) sales.frame.status[row].raise(Reason::no_building);
    audit::report(records.recipe, "no_building",
                  concat(audit::some_sales(records, lots), " have no ", join(columns, ", "),
                         ", and prices about ", audit::times_apart(median(discounts)),
                         " than like sales that do. They look like vacant lots, with no building, "
                         "which are another "
                         "population. They are left out, so the model values buildings only: value "
                         "lots with a model of their own."),
                  audit::Consequence::handled);
    return true;
}

}  // namespace hedonica::screening
