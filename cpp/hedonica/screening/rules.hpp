#pragma once

#include "hedonica/screening/pilot.hpp"

/// The rules, in the order in which they run.
namespace hedonica::screening {

/// Drops ids that a spreadsheet has rounded, and parts the sales of an id that lie far apart.
void mend_ids(File& file);

/// Counts once a sale that stands twice, on one day or a few weeks apart. Leaves out one that has
/// a row for each of its parcel's buildings.
void merge_copies(File& file);

/// Rows of several parcels with one date and price. They may be one deed, or chance, or identical
/// flats.
struct SharedPrice {
    enum class Kind : std::uint8_t { deed, near, scattered };
    Kind kind;
    std::vector<int> rows;
};
std::vector<SharedPrice> find_shared_prices(const File& file);

/// By row: 1, or less where the price may be a package's.
std::vector<double> trust_in_prices(const File& file, const std::vector<SharedPrice>& groups);

/// The cells of one column that lie far from its others.
struct Extremes {
    Placeholders bounds;  ///< as yet without values
    std::vector<int> variables;
    std::vector<int> rows;
    std::vector<double> cells;  ///< one for each of `rows`
};
std::vector<Extremes> find_extremes(const File& file);

/// An extreme cell that the price does not bear out becomes a blank, or where the recipe does not
/// impute, costs its sale.
void blank_placeholders(File& file, std::vector<Extremes> columns, Pilot& pilot);

/// Leaves out those whose price is better explained as the sum of theirs.
void leave_out_packages(File& file, const std::vector<SharedPrice>& groups, const Pilot& pilot);

/// The variable that is a year of building, or an age from one, or -1. Of several it is the
/// earliest: a year of renovation is later, or mostly zero.
int find_year_built(const File& file);

/// Leaves out cheap sales from before the year of building, and sales of a house since replaced.
void leave_out_other_buildings(File& file, const Pilot& pilot);

/// Leaves out prices far from what is expected, unless other sales nearby bear them out.
void leave_out_outliers(File& file, const Pilot& pilot);

/// Counts resales within weeks once, if their prices repeat each other more than others' do.
void merge_quick_resales(File& file, const Pilot& pilot);

}  // namespace hedonica::screening
