#include "hedonica/screening/screen.hpp"

#include "hedonica/screening/rules.hpp"
#include "hedonica/screening/whole_file.hpp"

namespace hedonica::screening {

void screen(Records& records, Workers& workers) {
    if (records.recipe.share >= 0) merge_shares(records);
    audit_prices(records);
    const bool every_rule = records.recipe.screening == Screening::all;
    if (!every_rule && records.recipe.screening != Screening::cells) return;
    workers.begin_stage("Screening the sales");
    SalesView sales(records, workers);
    repair_ids(sales);
    if (every_rule) merge_duplicates(sales);
    std::vector<SharedPrice> shared = find_shared_prices(sales);
    std::erase_if(shared, [&](const SharedPrice& group) {
        return group.kind != SharedPrice::Kind::deed && sales.is_censored(group.rows[0]);
    });
    if (!Pilot::has_enough_sales(sales)) {
        for (const SharedPrice& group : shared) {
            if (group.kind != SharedPrice::Kind::deed || !every_rule) continue;
            for (const int row : group.rows) sales.frame.status[row].raise(Reason::package);
        }
        return;
    }

    // Suspect cells are masked, so that they cannot influence the model that tests them.
    std::vector<Suspects> suspects = find_suspect_numbers(sales);
    std::vector<std::vector<int>> masked(sales.recipe.variables.size());
    for (const Suspects& column : suspects) {
        for (const int v : column.variables)
            masked[v].insert(masked[v].end(), column.rows.begin(), column.rows.end());
    }
    Pilot pilot = audited_pilot(sales, price_weights(sales, shared), masked, workers);

    if (every_rule || sales.recipe.imputes) blank_wrong_numbers(sales, std::move(suspects), pilot);
    records.recipe.year_built = find_year_built(records.recipe, records.frame, sales.active_rows());
    if (every_rule) {
        leave_out_packages(sales, shared, pilot);
        leave_out_other_buildings(sales, pilot);
        leave_out_outliers(sales, pilot);
        merge_quick_resales(sales, pilot);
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
