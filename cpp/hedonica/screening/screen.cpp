#include "hedonica/screening/screen.hpp"

#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

void screen(Records& records, Workers& workers) {
    if (records.recipe.screening == Screening::none) return;
    const bool every_rule = records.recipe.screening == Screening::all;
    workers.begin_stage("Screening the sales");
    File file(records, workers);
    mend_ids(file);
    if (every_rule) merge_copies(file);
    const std::vector<SharedPrice> shared = find_shared_prices(file);
    if (!Pilot::has_enough_sales(file)) {
        for (const SharedPrice& group : shared) {
            if (group.kind != SharedPrice::Kind::deed || !every_rule) continue;
            for (const int row : group.rows) file.frame.status[row].raise(Reason::package);
        }
        return;
    }

    // What is in doubt must not sway the model that judges it.
    std::vector<Extremes> extremes = find_extremes(file);
    std::vector<std::vector<int>> hidden(file.recipe.variables.size());
    for (const Extremes& column : extremes) {
        for (const int v : column.variables)
            hidden[v].insert(hidden[v].end(), column.rows.begin(), column.rows.end());
    }
    Pilot pilot(file, trust_in_prices(file, shared), hidden, workers);

    if (every_rule || file.recipe.imputes) blank_placeholders(file, std::move(extremes), pilot);
    records.recipe.year_built = find_year_built(file);
    if (every_rule) {
        leave_out_packages(file, shared, pilot);
        leave_out_other_buildings(file, pilot);
        leave_out_outliers(file, pilot);
        merge_quick_resales(file, pilot);
    }
    records.before_location = std::move(pilot.before_location);
    records.pilot_sd = std::move(pilot.sd);
}

Sales read_sales(Recipe draft, const Table& table, Workers& workers) {
    Records records = read_records(std::move(draft), table, workers);
    screen(records, workers);
    return keep_sales(std::move(records), workers);
}

}  // namespace hedonica::screening
