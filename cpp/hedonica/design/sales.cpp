#include "hedonica/design/sales.hpp"

#include <algorithm>
#include <tuple>

#include "hedonica/base/error.hpp"
#include "hedonica/design/exclusions.hpp"
#include "hedonica/design/knots.hpp"
#include "hedonica/design/levels.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica {

namespace {

/// A number for each sale's parcel. Without ids or screening, the sales at one site, date and price
/// share a number, so that copies are still found.
std::vector<int> number_parcels(const Sales& sales, const Records& records) {
    std::vector<int> parcel = take(records.parcel, sales.rows);
    int next = std::max(records.ids.size(), std::ranges::max(parcel) + 1);
    std::vector<int> unnamed = sequence(sales.size());
    std::erase_if(unnamed, [&](int i) { return parcel[i] >= 0; });
    const bool traceable = sales.recipe.screening == Screening::none &&
                           !sales.sites.of_point.empty() && !sales.frame.days.empty();
    const auto key = [&](int i) {
        const int row = sales.rows[i];
        return std::tuple(sales.sites.of_point[i], sales.frame.days[row], sales.prices[row]);
    };
    if (traceable) std::ranges::stable_sort(unnamed, {}, key);
    int run = 0;
    for (std::size_t at = 0; at < unnamed.size(); ++at) {
        const bool copy = traceable && at > 0 && key(unnamed[at]) == key(unnamed[at - 1]);
        run = copy ? (run + 1) % max_sales_of_parcel : 0;
        parcel[unnamed[at]] = run > 0 ? next - 1 : next++;
    }
    return parcel;
}

/// Puts the sales in their final order, and keeps only them in the frame. Their `rows` are still
/// those of the records.
void group_by_parcel(Sales& sales, const Records& records) {
    const LabelSet& ids = records.ids;
    const std::vector<int> parcel = number_parcels(sales, records);
    const Groups members = Groups::by_key(parcel, std::ranges::max(parcel) + 1);
    const std::vector<int> walk =
        sales.sites.of_point.empty()
            ? sequence(sales.size())
            : Groups::by_key(sales.sites.of_point, std::ssize(sales.sites.places)).items;
    std::vector<int> order;
    for (const int first : walk) {
        const auto of_parcel = members[parcel[first]];
        if (of_parcel[0] != first) continue;
        sales.ids.append(parcel[first] < ids.size() ? ids.labels()[parcel[first]] : "");
        if (of_parcel.size() > max_sales_of_parcel) {
            fail(Fault::data, "Column '", sales.recipe.columns[sales.recipe.parcel], "', row ",
                 std::ranges::min(take(records.table_rows, take(sales.rows, of_parcel))) + 1,
                 ": parcel '", sales.ids[sales.ids.size() - 1], "' has ", of_parcel.size(),
                 " sales, and the limit is ", max_sales_of_parcel,
                 ". Empty ids that are placeholders; for a group of parcels, use re().");
        }
        order.insert(order.end(), of_parcel.begin(), of_parcel.end());
        sales.parcels.start.push_back(std::ssize(order));
    }
    sales.parcels.items = sequence(sales.size());
    sales.rows = take(sales.rows, order);
    if (!sales.sites.of_point.empty()) sales.sites.of_point = take(sales.sites.of_point, order);
    sales.frame = sales.frame.select(sales.rows);
    sales.prices = take(sales.prices, sales.rows);
    const auto pick = [&](const std::vector<double>& values) {
        return values.empty() ? values : take(values, sales.rows);
    };
    sales.weights = pick(records.weights);
    sales.before_location = pick(records.before_location);
    sales.pilot_sd = pick(records.pilot_sd);
}

void find_copies(Sales& sales) {
    sales.original = sequence(sales.size());
    const auto& days = sales.frame.days;
    Index copies = 0;
    int first_row = std::numeric_limits<int>::max();
    for (int p = 0; p < sales.parcels.size(); ++p) {
        const auto of_parcel = sales.parcels[p];
        for (const int i : of_parcel) {
            sales.original[i] = *std::ranges::find_if(of_parcel, [&](int j) {
                return sales.prices[j] == sales.prices[i] && (days.empty() || days[j] == days[i]);
            });
            if (sales.original[i] == i) continue;
            ++copies;
            first_row = std::min(first_row, std::max(sales.rows[i], sales.rows[sales.original[i]]));
        }
    }
    if (copies == 0) return;
    sales.warnings.push_back(
        concat("Found ", counted(copies, "duplicate row"), ", with the ",
               sales.recipe.parcel >= 0 ? "parcel" : "place", days.empty() ? "" : ", date",
               " and price of another; the first is row ", first_row + 1,
               ". They are kept, and leave-one-out leaves copies out together. Delete them if they "
               "are the same sale."));
}

void learn_periods(Sales& sales) {
    Recipe& recipe = sales.recipe;
    const auto& days = sales.frame.days;
    const auto [first, last] = std::ranges::minmax_element(days);
    recipe.last_day = *last;
    recipe.first_period = month_of({*first}) / static_cast<int>(recipe.period);
    recipe.periods = period_of(recipe, month_of({*last})) + 1;
    if (recipe.periods <= max_periods) return;
    const auto first_row = [&](int day) {
        return 1 + std::ranges::min(take(
                       sales.rows, where(sales.size(), [&](int i) { return days[i] == day; })));
    };
    fail(Fault::data, "Column '", recipe.columns[recipe.date], "' runs from ", date_label({*first}),
         " in row ", first_row(*first), " to ", date_label({*last}), " in row ", first_row(*last),
         ", more than ", max_periods, " periods. Correct the date, or use a longer --period.");
}

/// Squares and products of numbers this large overflow.
void refuse_enormous(const Sales& sales, const std::vector<double>& values,
                     const std::string& label) {
    const auto enormous = where(sales.size(), [&](int i) { return std::abs(values[i]) > 1e30; });
    if (enormous.empty()) return;
    const int first = std::ranges::min(enormous, {}, [&](int i) { return sales.rows[i]; });
    fail(Fault::data, "In row ", sales.rows[first] + 1, ", ", label, " is ", values[first],
         ", which is too large to fit. Correct it, or change its unit.");
}

void learn_centres(Sales& sales) {
    if (sales.recipe.find(Block::Kind::product) < 0) return;
    for (Block& block : sales.recipe.blocks) {
        if (block.kind != Block::Kind::product || block.parts.empty()) continue;
        if (std::ranges::any_of(block.parts, &Part::is_factor)) continue;
        RowArray value = RowArray::Ones(sales.size());
        for (const Part& part : block.parts)
            value *= to_vector(sales.frame.numbers[part.index]).array();
        // A column that is mostly zero is more useful sparse than centred.
        if (2 * (value != 0).count() > sales.size()) block.centre = value.mean();
    }
}

void read_districts(Sales& sales, const Table& table, const std::vector<int>& rows) {
    for (const int column : sales.recipe.districts) {
        const auto& cells = table.columns[column];
        if (!cells) continue;
        LabelSet spellings;
        std::vector<int> codes(table.rows, spellings.add(""));
        read_labels(*cells, 0, table.rows,
                    [&](Index row, std::string_view label) { codes[row] = spellings.add(label); });
        Sales::District& district = sales.districts.emplace_back();
        district.factor.label = sales.recipe.columns[column];
        district.codes = take(codes, rows);
        std::vector<std::string> ignored_warnings;
        learn_levels(district.factor, spellings.labels(), district.codes, sales.parcels,
                     ignored_warnings);
    }
}

/// A column that is blank in every usable sale cannot be imputed, so no sale can be used.
void refuse_blank_inputs(const Recipe& recipe, Frame& frame) {
    const std::vector<Step> inputs = recipe.inputs();
    for (std::size_t j = 0; j < frame.cells.size(); ++j) {
        Index i = 0;
        while (i < frame.rows() && (!frame.status[i].is_usable() || std::isnan(frame.cells[j][i])))
            ++i;
        if (i < frame.rows()) continue;
        for (Status& status : frame.status) {
            if (status.is_usable()) status.raise(Reason::missing, inputs[j].column);
        }
    }
}

/// Keeps the exclusions, the blanked cells and the deeds, by the rows of the user's table, and the
/// parcels of several buildings.
void keep_screening_results(Records& records, Sales& sales) {
    const std::vector<int> record_of = positions(records.table_rows);
    Frame in_table;
    in_table.status = take(sales.frame.status, record_of);
    sales.exclusions = group_exclusions(sales.recipe, in_table);
    sales.blanked = std::move(records.blanked);
    for (Exclusion& cells : sales.blanked) {
        cells.rows = take(records.table_rows, cells.rows);
        std::ranges::sort(cells.rows);
    }
    const std::vector<int>& rows = records.table_rows;
    sales.deed = sequence(std::ssize(rows));
    for (int record = 0; record < std::ssize(rows); ++record) {
        if (records.deed[record] == record) continue;
        const int a = find_root(sales.deed, rows[record]);
        const int b = find_root(sales.deed, rows[records.deed[record]]);
        sales.deed[std::max(a, b)] = std::min(a, b);
    }
    for (int& first : sales.deed) first = sales.deed[first];
    LabelSet ids;
    for (std::size_t record = 0; record < rows.size(); ++record) {
        if (sales.frame.status[record].reason == Reason::row_for_each_building &&
            records.parcel[record] < records.ids.size())
            ids.add(records.ids.labels()[records.parcel[record]]);
    }
    sales.several_buildings = ids.labels();
}

}  // namespace

int Sales::distinct_sales(int parcel) const {
    return static_cast<int>(
        std::ranges::count_if(parcels[parcel], [&](int i) { return original[i] == i; }));
}

Sales keep_sales(Records records, Workers& workers) {
    Sales sales;
    Recipe& recipe = sales.recipe = std::move(records.recipe);
    Frame& frame = sales.frame = std::move(records.frame);
    const std::vector<LabelSet>& spellings = records.spellings;
    sales.prices = std::move(records.prices);
    sales.warnings = std::move(records.warnings);
    refuse_blank_inputs(recipe, frame);
    keep_screening_results(records, sales);
    for (int i = 0; i < frame.rows(); ++i) {
        if (frame.status[i].is_usable()) sales.rows.push_back(i);
    }
    workers.checkpoint();
    if (!frame.places.empty()) sales.sites = Sites(take(frame.places, sales.rows), workers);
    workers.checkpoint();
    group_by_parcel(sales, records);
    const std::vector<int> kept = std::exchange(sales.rows, take(records.table_rows, sales.rows));
    workers.checkpoint();
    find_copies(sales);
    refuse_enormous(sales, sales.prices, recipe.columns[recipe.price]);
    for (std::size_t v = 0; v < frame.numbers.size(); ++v)
        refuse_enormous(sales, frame.numbers[v], recipe.variables[v].label);

    sales.response = to_vector(sales.prices);
    if (recipe.log_price)
        std::ranges::transform(sales.prices, sales.response.begin(),
                               [](double p) { return std::log(p); });
    for (int f = 0; f < std::ssize(spellings); ++f) {
        learn_levels(recipe.factors[f], spellings[f].labels(), frame.codes[f], sales.parcels,
                     sales.warnings);
    }
    if (recipe.date >= 0) learn_periods(sales);
    learn_ranges(sales);
    read_districts(sales, records.table, kept);
    if (!recipe.imputes) learn_shapes(sales);
    return sales;
}

void learn_shapes(Sales& sales) {
    learn_centres(sales);
    learn_smooths(sales);
    if (sales.recipe.offsets().back() >= max_design_columns) {
        fail(Fault::formula, "The formula's categories make more than ", max_design_columns,
             " columns. Remove an interaction between categories with many levels.");
    }
}

}  // namespace hedonica
