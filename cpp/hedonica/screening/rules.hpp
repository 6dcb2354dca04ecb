#pragma once

#include "hedonica/screening/pilot.hpp"

/// The rules, in the order in which they run.
namespace hedonica::screening {

/// For --share, merges the rows of a sale whose shares make up one property, and makes their ids
/// one parcel. Leaves out a sale of a part interest. This applies to doubtful sales that are kept
/// too.
void merge_shares(Records& records);

/// Drops ids that a spreadsheet has rounded, and splits an id whose sales lie far apart.
void repair_ids(SalesView& sales);

/// Merges the records of one sale, on the same day or a few weeks apart. Leaves out a sale that has
/// a row for each building on its parcel.
void merge_duplicates(SalesView& sales);

/// Rows of several parcels with the same date and price. They may be a package (a multi-parcel
/// sale), a coincidence, or identical flats.
struct SharedPrice {
    enum class Kind : std::uint8_t { deed, near, scattered };
    Kind kind;
    std::vector<int> rows;
};
std::vector<SharedPrice> find_shared_prices(const SalesView& sales);

/// Each row's prior weight in the pilot model: 1, or less if its price may be that of a package.
std::vector<double> price_weights(const SalesView& sales, const std::vector<SharedPrice>& groups);

/// The cells of one column that may be wrong: placeholders, and those that are unusual beside their
/// sale's other numbers.
struct Suspects {
    /// Rows that are judged together, as they have one value or form a cluster.
    struct Group {
        std::vector<int> rows{};
        double value = not_a_number;
        double z = 0;  ///< of the first row, if it is unusual
        bool is_cluster = false;
        double ratio = not_a_number;  ///< of a cluster of sizes, to what they should be
        /// A cluster's mean log price against the other sales', and what its numbers imply for
        /// that.
        double premium = 0;
        double implied_premium = 0;
    };

    Placeholders bounds;  ///< its `values` are still empty
    std::vector<int> variables{};
    std::vector<Group> groups{};
    std::vector<int> rows{};  ///< of all the groups
};
std::vector<Suspects> find_suspect_numbers(const SalesView& sales);

/// Blanks each suspect cell that the price does not support. If the recipe does not impute, the
/// sale is left out instead. A sizeable cluster is a finding.
void blank_wrong_numbers(SalesView& sales, std::vector<Suspects> columns, Pilot& pilot);

/// Sales that lack most of the numbers and are far cheaper for it are of bare lots. They would make
/// a blank cell in a house's record lower its value. Returns whether it left any out.
bool leave_out_bare_lots(SalesView& sales, const Pilot& pilot);

/// Leaves out each group whose price is better explained as the sum of its parcels' values.
void leave_out_packages(SalesView& sales, const std::vector<SharedPrice>& groups,
                        const Pilot& pilot);

/// The variable that holds the year built or the age, or -1. If several qualify, the one with the
/// earliest years is chosen, because a year of renovation is later or mostly zero.
int find_year_built(const Recipe& recipe, const Frame& frame, const std::vector<int>& rows);

/// Leaves out cheap sales from before the year of building, and sales of a house since replaced.
void leave_out_other_buildings(SalesView& sales, const Pilot& pilot);

/// Leaves out prices far from the pilot's prediction, unless other sales nearby support them.
void leave_out_outliers(SalesView& sales, const Pilot& pilot);

/// Merges resales made within weeks, if their prices agree more closely than chance allows.
void merge_quick_resales(SalesView& sales, const Pilot& pilot);

}  // namespace hedonica::screening
