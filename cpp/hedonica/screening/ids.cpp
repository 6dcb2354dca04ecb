#include "hedonica/base/error.hpp"
#include "hedonica/screening/rules.hpp"

namespace hedonica::screening {

namespace {

/// An id with more sales than this, in several places, stands for "unknown".
constexpr std::size_t most_sales_to_split = 10;

/// Such as 1.70012E+13.
bool is_scientific(std::string_view id) {
    const std::size_t mark =
        id.find("E+") == std::string_view::npos ? id.find("e+") : id.find("E+");
    return mark != std::string_view::npos && mark > 0 && id.size() - mark <= 4 &&
           id.substr(0, mark).find_first_not_of("0123456789.,") == std::string_view::npos;
}

/// Detects such an id after conversion to a number: twelve or more digits, of which only the first
/// six are not zero.
bool has_six_digits(std::string_view id) {
    if (id.ends_with(".0")) id.remove_suffix(2);
    return id.size() >= 12 && id.find_first_not_of("0123456789") == std::string_view::npos &&
           id.find_last_not_of('0') < 6;
}

void drop_rounded_ids(SalesView& sales) {
    Records& records = sales.records;
    const Labels& ids = records.ids.labels();
    // Real ids may end in zeros too, but not nearly all of them.
    const auto round = where(ids.size(), [&](int p) { return has_six_digits(ids[p]); });
    const bool as_numbers = 10 * round.size() > 9 * static_cast<std::size_t>(ids.size());
    const std::vector<int> rows = where(sales.frame.rows(), [&](int row) {
        const int p = records.parcel[row];
        return p >= 0 && (is_scientific(ids[p]) || (as_numbers && has_six_digits(ids[p])));
    });
    if (rows.empty()) return;
    const int first = sales.first_in_table(rows);
    records.warnings.push_back(
        concat("Column '", sales.recipe.columns[sales.recipe.parcel], "', row ",
               records.table_rows[first] + 1, ": '", ids[records.parcel[first]],
               "' looks rounded by a spreadsheet (", counted(std::ssize(rows), "row"),
               " in all), so such ids link no sales. Export the column again, as text."));
    for (const int row : rows) records.parcel[row] = -1;
}

void split_distant_sales(SalesView& sales) {
    Records& records = sales.records;
    const Groups parcels = sales.active_by(records.parcel);
    const auto are_near = [&](int a, int b) {
        return distance(sales.frame.places[a], sales.frame.places[b]) <= same_parcel_metres;
    };
    int next = records.ids.size();
    std::vector<int> named_rows;  // one for each id that is split
    const std::vector<int> given_parcel = records.parcel;
    for (int p = 0; p < parcels.size(); ++p) {
        const auto rows = parcels[p];
        if (std::ssize(rows) > max_sales_of_parcel ||
            std::ranges::all_of(rows, [&](int row) { return are_near(row, rows[0]); }))
            continue;
        named_rows.push_back(sales.first_in_table(rows));
        for (const int row : rows) {
            const int first =
                *std::ranges::find_if(rows, [&](int other) { return are_near(row, other); });
            records.parcel[row] = rows.size() > most_sales_to_split ? -1
                                  : first == row                    ? next++
                                                                    : records.parcel[first];
        }
    }
    if (named_rows.empty()) return;
    const int named = sales.first_in_table(named_rows);
    records.warnings.push_back(concat(
        "Column '", sales.recipe.columns[sales.recipe.parcel], "', row ",
        records.table_rows[named] + 1, ": '", records.ids.labels()[given_parcel[named]],
        "' stands at places over ", same_parcel_metres, " m apart (",
        counted(std::ssize(named_rows), "id"),
        " in all), which are taken as different parcels. If the id needs another column, such as "
        "the suburb, name both with --parcel."));
}

}  // namespace

void repair_ids(SalesView& sales) {
    if (sales.records.ids.size() == 0) return;
    drop_rounded_ids(sales);
    if (!sales.places.empty()) split_distant_sales(sales);
}

}  // namespace hedonica::screening
