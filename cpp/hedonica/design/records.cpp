#include "hedonica/design/records.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/design/exclusions.hpp"
#include "hedonica/design/joined.hpp"
#include "hedonica/design/levels.hpp"
#include "hedonica/design/places.hpp"
#include "hedonica/design/record_order.hpp"
#include "hedonica/design/shares.hpp"
#include "hedonica/design/unreadable.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

namespace {

void read_weights(Records& records) {
    const int column = records.recipe.weights;
    const RowArray weights =
        read_finite(records.recipe, records.table, column, 0, records.frame.status);
    records.weights.assign(weights.data(), weights.data() + records.table.rows);
    for (Index i = 0; i < records.table.rows; ++i) {
        if (weights[i] <= 0) records.frame.status[i].raise(Reason::not_positive, column);
    }
}

void apply_selection(const Column& selection, Frame& frame) {
    std::vector<double> selected(frame.rows());
    read_numbers(selection, 0, selected);
    for (Index i = 0; i < frame.rows(); ++i) {
        if (selected[i] != 1) frame.status[i].raise(Reason::unselected);
    }
}

/// Reads a factor's codes, with one code for all the spellings of a level.
LabelSet read_factor(Records& records, int factor) {
    LabelSet spellings;
    read_codes(records.recipe, records.table, 0, factor, records.frame,
               [&](Index, std::string_view label) { return spellings.add(label); });
    return merge_spellings(records.recipe.factors[factor].label, spellings.labels(),
                           records.frame.codes[factor], records.warnings);
}

void renumber_by_appearance(LabelSet& labels, std::vector<int>& codes) {
    LabelSet renumbered;
    std::vector<int> numbers(labels.size(), -1);
    for (int& code : codes) {
        if (code < 0) continue;
        if (numbers[code] < 0) numbers[code] = renumbered.add(labels.labels()[code]);
        code = numbers[code];
    }
    labels = std::move(renumbered);
}

void put_in_canonical_order(Records& records) {
    const std::vector<int>& order = records.table_rows = canonical_order(records);
    records.table = take_rows(records.table, order);
    records.frame = records.frame.select(order);
    records.prices = take(records.prices, order);
    if (!records.weights.empty()) records.weights = take(records.weights, order);
    if (!records.shares.empty()) records.shares = take(records.shares, order);
    for (std::size_t f = 0; f < records.spellings.size(); ++f)
        renumber_by_appearance(records.spellings[f], records.frame.codes[f]);
}

void read_keys(Records& records) {
    records.parcel = number_labels(records.table, records.recipe.parcel, records.ids);
    LabelSet deeds;
    records.sale_ids = number_labels(records.table, records.recipe.sale_id, deeds);
    records.deed = sequence(records.table.rows);
    const Groups rows = Groups::by_key(records.sale_ids, deeds.size());
    for (int d = 0; d < rows.size(); ++d) {
        for (const int row : rows[d]) records.deed[row] = rows[d][0];
    }
}

}  // namespace

std::vector<int> number_labels(const Table& table, int column, LabelSet& labels) {
    std::vector<int> numbers(table.rows, -1);
    if (column < 0) return numbers;
    if (const auto& cells = table.columns[column]) {
        read_labels(*cells, 0, table.rows,
                    [&](Index row, std::string_view label) { numbers[row] = labels.add(label); });
    }
    return numbers;
}

Records read_records(Recipe draft, const Table& given, Workers& workers) {
    if (!draft.is_consistent()) fail(Fault::formula, "The recipe is not well formed.");
    workers.begin_stage("Reading the sales");
    Records records;
    Recipe& recipe = records.recipe = std::move(draft);
    // A fitted recipe, which an update brings, keeps its units and the order of its pairs.
    const Table& table = records.table =
        recipe.periods > 0 ? table_for(recipe, given) : learn_table(recipe, given);
    Frame& frame = records.frame = read_frame(recipe, table, 0, table.rows, {});
    for (int f = 0; f < std::ssize(recipe.factors); ++f) {
        workers.checkpoint();
        records.spellings.push_back(read_factor(records, f));
    }
    if (table.selection) apply_selection(*table.selection, frame);
    records.prices = read_prices(recipe, table, frame);
    if (recipe.weights >= 0) read_weights(records);
    if (recipe.share >= 0) {
        recipe.share_in_percent = has_shares_in_percent(recipe, table);
        records.shares = read_shares(recipe, table, 0, frame.status);
    }
    if (std::ranges::any_of(frame.status,
                            [](Status s) { return s.reason >= Reason::not_a_date; }) ||
        std::ranges::any_of(table.columns,
                            [](const auto& column) { return column && column->lenient; }))
        check_readable(recipe, table, records.warnings);
    workers.checkpoint();
    if (recipe.coordinates != Coordinates::none) learn_places(recipe, frame, records.warnings);
    put_in_canonical_order(records);
    workers.checkpoint();
    read_keys(records);
    return records;
}

}  // namespace hedonica
