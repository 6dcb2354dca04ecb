#include "hedonica/design/shares.hpp"

#include "hedonica/audit/findings.hpp"
#include "hedonica/base/error.hpp"
#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

/// Makes the ids of each property one parcel, in all their sales, and tells the recipe of them.
void link_ids(Records& records, const SplitSales& split) {
    std::vector<int> property = sequence(records.ids.size());
    for (const std::vector<int>& rows : split.properties) {
        std::vector<int> ids = take(records.parcel, rows);
        std::erase(ids, -1);
        for (const int id : ids) unite(property, id, ids[0]);
        if (!ids.empty() && records.parcel[rows[0]] < 0) records.parcel[rows[0]] = ids[0];
    }
    for (int& id : records.parcel) id = id < 0 ? id : find_root(property, id);
    for (int id = 0; id < records.ids.size(); ++id) {
        if (property[id] == id) continue;
        records.recipe.linked_ids.append(records.ids.labels()[id]);
        records.recipe.property_ids.append(records.ids.labels()[find_root(property, id)]);
    }
}

/// If shares hardly ever make up a property, the column means something else, such as a flat's
/// share of its building, and scoring by it would be wrong.
void audit_shares(Records& records, const SplitSales& split) {
    constexpr std::size_t fewest = 30;
    if (split.part_interests.size() < std::max(fewest, 10 * split.properties.size())) return;
    audit::report(
        records.recipe, "shares",
        concat(
            "In ", audit::some_sales(records, split.part_interests), " the shares in '",
            records.recipe.columns[records.recipe.share],
            "' do not sum to one property, and in only ", split.properties.size(),
            " they do. --share needs a row for each id, with the whole property's "
            "characteristics and price. If a row describes only itself, as a flat's does, "
            "remove --share. If these are sales of part interests, leave them out with --where."),
        audit::Consequence::stopping);
}

}  // namespace

void merge_shares(Records& records) {
    const SplitSales split = find_split_sales({records.recipe, records.frame, records.prices,
                                               records.shares, records.parcel, records.sale_ids});
    audit_shares(records, split);
    std::vector<Status>& status = records.frame.status;
    for (const std::vector<int>& rows : split.properties) {
        for (const int row : std::span(rows).subspan(1)) {
            status[row].raise(Reason::same_property);
            unite(records.deed, row, rows[0]);
        }
    }
    for (const int row : split.part_interests)
        status[row].raise(Reason::part_interest, records.recipe.share);
    for (const auto& [row, part] : split.sold_with_part) {
        if (records.recipe.screening == Screening::all) status[row].raise(Reason::package);
        unite(records.deed, row, part);
    }
    link_ids(records, split);
}

}  // namespace hedonica::screening
