#include "hedonica/scoring/comparables.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/scoring/sale_pool.hpp"
#include "hedonica/scoring/split_scorer.hpp"

namespace hedonica {

std::vector<const Model*> models_in(const Model& model) {
    const auto* const markets = std::get_if<Markets>(&model.predictor);
    if (markets == nullptr) return {&model};
    std::vector<const Model*> models(markets->positions());
    for (int m = 0; m < markets->positions(); ++m) models[m] = markets->model_at(m);
    return models;
}

Labels kept_labels(const Model& model, std::string_view column) {
    Labels labels;
    for (const Model* const part : models_in(model)) {
        if (part == nullptr) continue;
        const KeptSales& kept = part->kept_sales;
        const Index first = labels.size();
        const auto fill_to = [&](Index row) {
            while (labels.size() < first + row) labels.append("");
        };
        const auto named = std::ranges::find(kept.columns, column, &KeptColumn::name);
        if (named != kept.columns.end()) {
            read_as_written(named->expand(), std::ssize(kept.rows),
                            [&](Index row, std::string_view label) {
                                fill_to(row);
                                labels.append(label);
                            });
        }
        fill_to(std::ssize(kept.rows));
    }
    return labels;
}

ComparableFinder::ComparableFinder(const Model& model, const Table* sales, Workers& workers)
    : model_(model) {
    const std::vector<const Model*> models = models_in(model);
    std::vector<std::int64_t> rejected;
    for (const Model* const part : models) {
        if (part == nullptr) continue;
        if (!std::holds_alternative<hedonic::Predictor>(part->predictor))
            fail(Fault::option, "Comparables need a model from `hedonica fit`. Give one.");
        if (sales == nullptr && part->kept_sales.empty()) {
            fail(Fault::option,
                 "This model, from an earlier release, does not hold its sales. Give the sales "
                 "too, or fit it again.");
        }
        std::ranges::copy(part->kept_sales.rejected, std::back_inserter(rejected));
    }
    std::ranges::sort(rejected);
    const std::vector<int> market = sales == nullptr ? std::vector<int>() : markets_of(*sales);
    workers.begin_stage("Valuing the sales");
    int first = 0;
    for (int m = 0; m < std::ssize(models); ++m) {
        std::unique_ptr<SalePool>& pool = pools_.emplace_back();
        if (models[m] == nullptr) continue;
        if (sales == nullptr) {
            pool = std::make_unique<SalePool>(*models[m], first, workers);
            first += static_cast<int>(models[m]->kept_sales.rows.size());
            continue;
        }
        // The model of all the markets, which is last, may cite any sale.
        const std::vector<int> rows = where(
            sales->rows, [&](int row) { return market[row] == m || m + 1 == std::ssize(models); });
        pool = std::make_unique<SalePool>(
            *models[m], *sales, built_rows(*models[m], *sales, rows, {}), rejected, workers);
    }
}

ComparableFinder::~ComparableFinder() = default;

std::vector<int> ComparableFinder::markets_of(const Table& parcels) const {
    const auto* const markets = std::get_if<Markets>(&model_.predictor);
    return markets == nullptr ? std::vector<int>(parcels.rows) : find_markets(*markets, parcels);
}

std::vector<Comparable> ComparableFinder::find(const Table& parcels,
                                               const ComparableOptions& options,
                                               Workers& workers) const {
    if (options.count < 1 || options.count > 100)
        fail(Fault::option, "--count is ", options.count, ". Give a number from 1 to 100.");
    const Groups rows = Groups::by_key(markets_of(parcels), static_cast<int>(pools_.size()));
    const std::vector<const Model*> models = models_in(model_);
    std::vector<Comparable> chosen(parcels.rows * options.count, Comparable{.parcel = -1});
    workers.begin_stage("Finding comparables");
    each_market(rows, workers, [&](int m) {
        if (!pools_[m]) return;
        const std::vector<int> built =
            built_rows(*models[m], parcels, {rows[m].begin(), rows[m].end()}, options.as_of);
        pools_[m]->find(parcels, built, options, chosen, workers);
    });
    std::erase_if(chosen, [](const Comparable& comparable) { return comparable.parcel < 0; });
    return chosen;
}

Adjustments ComparableFinder::adjustments(const Table& parcel, std::span<const int> sales,
                                          std::optional<Day> as_of) const {
    const std::unique_ptr<SalePool>& pool = pools_[markets_of(parcel).at(0)];
    return pool ? pool->adjustments(parcel, sales, as_of) : Adjustments();
}

}  // namespace hedonica
