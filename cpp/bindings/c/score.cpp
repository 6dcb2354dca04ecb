#include <map>

#include "handles.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/table/arrow.hpp"
#include "hedonica/table/table.hpp"

using namespace hedonica;
using c::guarded;
using c::require;

struct hedonica_scores {
    std::vector<std::string> names{"value", "lower", "upper"};
    std::vector<double> cells;  ///< column after column
    std::vector<Status> status;
    std::map<Status, std::string> reasons;
    std::vector<std::string> warnings;
    std::vector<std::string> sale_parcels;  ///< by row, for comparables
};

namespace {

hedonica_options whole_options(const hedonica_options* given) {
    hedonica_options asked = HEDONICA_OPTIONS_INIT;
    constexpr std::size_t first_size = offsetof(hedonica_options, confidence);  // in release 0.1
    constexpr std::size_t second_size = offsetof(hedonica_options, equitable);  // in release 0.2
    if (given != nullptr && given->size != sizeof asked && given->size != first_size &&
        given->size != second_size)
        fail(Fault::option, "The options have the size ", given->size,
             ". Start them from HEDONICA_OPTIONS_INIT, or upgrade the library.");
    if (given != nullptr) std::memcpy(&asked, given, given->size);
    return asked;
}

std::optional<Day> valuation_day(const hedonica_options& asked) {
    if (asked.as_of == nullptr) return {};
    const std::optional<Day> day = parse_lone_date(asked.as_of);
    if (!day) fail(Fault::option, "`as_of` is '", asked.as_of, "'. Write a date like 2016-02-04.");
    return day;
}

void check_columns(const hedonica_model& model, const Table& table) {
    for (const auto& [column, role] : model.columns) {
        if (role <= HEDONICA_CATEGORY) required_column(model.model.recipe, table, column);
    }
}

hedonica_scores* score_table(const hedonica_model& model, const Table& table,
                             const hedonica_options* given) {
    const hedonica_options asked = whole_options(given);
    ScoreOptions options{valuation_day(asked),
                         asked.level,
                         asked.mean != 0 ? Statistic::mean : Statistic::median,
                         asked.explain != 0,
                         asked.imputed_prices != 0,
                         asked.confidence != 0,
                         asked.as_unsold != 0,
                         asked.contributions != 0};
    if (asked.equitable != 0) {
        if (asked.mean != 0) fail(Fault::option, "Both `mean` and `equitable` are set. Set one.");
        options.statistic = Statistic::equitable;
    }
    check_columns(model, table);

    auto scores = std::make_unique<hedonica_scores>();
    std::ranges::move(model.scorer->extras(options), std::back_inserter(scores->names));
    scores->cells.resize(scores->names.size() * table.rows +
                         1);  // so that a column of no rows is not NULL
    scores->status.resize(table.rows);
    const auto column = [&](Index c) {
        return std::span(scores->cells).subspan(c * table.rows, table.rows);
    };
    Scores out{column(0), column(1), column(2), scores->status};
    for (Index c = 3; c < std::ssize(scores->names); ++c) out.extras.push_back(column(c));
    Workers workers(c::thread_count(asked.threads));
    const RunSummary summary = model.scorer->score(table, options, out, workers);
    for (const RunWarning& warning : model.scorer->warnings(summary))
        scores->warnings.push_back(with_keywords(warning.message));
    for (const Status status : scores->status) {
        if (!scores->reasons.contains(status))
            scores->reasons[status] = model.scorer->status_text(status);
    }
    return scores.release();
}

const ComparableFinder& finder_of(const hedonica_model& model, Workers& workers) {
    const std::scoped_lock lock(model.finder_mutex);
    if (model.finder) return *model.finder;
    auto finder = std::make_unique<ComparableFinder>(model.model, nullptr, workers);
    const Recipe& recipe = model.model.recipe;
    std::vector<std::string> ids;
    for (const int column : recipe.sources(recipe.parcel)) {
        const Labels labels = kept_labels(model.model, recipe.columns[column]);
        const char* const separator = ids.empty() ? "" : ",";
        ids.resize(labels.size());
        for (int sale = 0; sale < labels.size(); ++sale)
            ids[sale] += concat(separator, labels[sale]);
    }
    model.sale_parcels = std::move(ids);
    model.finder = std::move(finder);
    return *model.finder;
}

hedonica_scores* compare_table(const hedonica_model& model, const Table& table,
                               const hedonica_options* given, int count, bool earlier) {
    const hedonica_options asked = whole_options(given);
    const ComparableOptions options{valuation_day(asked), count, earlier, asked.as_unsold != 0};
    check_columns(model, table);
    Workers workers(c::thread_count(asked.threads));
    const std::vector<Comparable> chosen = finder_of(model, workers).find(table, options, workers);

    auto scores = std::make_unique<hedonica_scores>();
    scores->names = {"row",   "rank",           "sale_row", "sale_date",
                     "price", "adjusted_price", "distance", "weight"};
    scores->cells.resize(scores->names.size() * chosen.size() + 1);
    scores->status.resize(chosen.size());
    scores->reasons[Status()] = "ok";
    for (std::size_t i = 0; i < chosen.size(); ++i) {
        const Comparable& sale = chosen[i];
        const std::array cells{sale.parcel + 1.0, sale.rank + 1.0, sale.sale_row + 1.0,
                               sale.day,          sale.price,      sale.adjusted_price,
                               sale.distance,     sale.weight};
        for (std::size_t c = 0; c < cells.size(); ++c)
            scores->cells[c * chosen.size() + i] = cells[c];
        if (!model.sale_parcels.empty())
            scores->sale_parcels.push_back(model.sale_parcels[sale.sale]);
    }
    return scores.release();
}

bool has_column(const hedonica_scores* scores, int32_t index) {
    return index >= 0 && index < hedonica_scores_column_count(scores);
}

}  // namespace

hedonica_status hedonica_score(const hedonica_model* model, const hedonica_batch* batch,
                               const hedonica_options* options, hedonica_scores** scores) {
    return guarded([&] {
        require(model, "model");
        require(batch, "batch");
        require(static_cast<const void*>(scores), "scores");
        *scores =
            score_table(*model, arranged(batch->table(), model->model.recipe.columns), options);
    });
}

hedonica_status hedonica_score_arrow(const hedonica_model* model, const ArrowSchema* schema,
                                     const ArrowArray* array, const hedonica_options* options,
                                     hedonica_scores** scores) {
    return guarded([&] {
        require(model, "model");
        require(schema, "schema");
        require(array, "array");
        require(static_cast<const void*>(scores), "scores");
        *scores = score_table(*model, borrow_table(*schema, *array, model->model.recipe.columns),
                              options);
    });
}

hedonica_status hedonica_comparables(const hedonica_model* model, const hedonica_batch* batch,
                                     const hedonica_options* options, int32_t count,
                                     int32_t earlier, hedonica_scores** comparables) {
    return guarded([&] {
        require(model, "model");
        require(batch, "batch");
        require(static_cast<const void*>(comparables), "comparables");
        *comparables = compare_table(*model, arranged(batch->table(), model->model.recipe.columns),
                                     options, count, earlier != 0);
    });
}

hedonica_status hedonica_comparables_arrow(const hedonica_model* model, const ArrowSchema* schema,
                                           const ArrowArray* array, const hedonica_options* options,
                                           int32_t count, int32_t earlier,
                                           hedonica_scores** comparables) {
    return guarded([&] {
        require(model, "model");
        require(schema, "schema");
        require(array, "array");
        require(static_cast<const void*>(comparables), "comparables");
        *comparables =
            compare_table(*model, borrow_table(*schema, *array, model->model.recipe.columns),
                          options, count, earlier != 0);
    });
}

const char* hedonica_scores_sale_parcel(const hedonica_scores* scores, int64_t row) {
    const bool exists = scores != nullptr && row >= 0 && row < std::ssize(scores->sale_parcels);
    return exists ? scores->sale_parcels[row].c_str() : nullptr;
}

void hedonica_scores_free(hedonica_scores* scores) { delete scores; }

int64_t hedonica_scores_row_count(const hedonica_scores* scores) {
    return scores == nullptr ? 0 : std::ssize(scores->status);
}

int32_t hedonica_scores_column_count(const hedonica_scores* scores) {
    return scores == nullptr ? 0 : static_cast<int32_t>(scores->names.size());
}

const char* hedonica_scores_column_name(const hedonica_scores* scores, int32_t index) {
    return has_column(scores, index) ? scores->names[index].c_str() : nullptr;
}

const double* hedonica_scores_column(const hedonica_scores* scores, int32_t index) {
    return has_column(scores, index) ? &scores->cells[index * scores->status.size()] : nullptr;
}

const char* hedonica_scores_status(const hedonica_scores* scores, int64_t row) {
    if (row < 0 || row >= hedonica_scores_row_count(scores)) return nullptr;
    return scores->reasons.find(scores->status[row])->second.c_str();
}

int32_t hedonica_scores_warning_count(const hedonica_scores* scores) {
    return scores == nullptr ? 0 : static_cast<int32_t>(scores->warnings.size());
}

const char* hedonica_scores_warning(const hedonica_scores* scores, int32_t index) {
    const bool exists = index >= 0 && index < hedonica_scores_warning_count(scores);
    return exists ? scores->warnings[index].c_str() : nullptr;
}
