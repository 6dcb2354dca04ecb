#include "hedonica/scoring/importance.hpp"

#include "hedonica/base/random.hpp"
#include "hedonica/design/joined.hpp"
#include "hedonica/hedonic/scoring/scorer.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica {

std::vector<std::pair<std::string, double>> importance_of(const Model& model) {
    constexpr std::size_t most_sales = 10'000;
    const auto* const predictor = std::get_if<hedonic::Predictor>(&model.predictor);
    if (predictor == nullptr || model.kept_sales.empty()) return {};
    const Table sales = model.kept_sales.table(model.recipe);
    std::vector<int> sample = sequence(sales.rows);
    Random(0).shuffle(sample);
    sample.resize(std::min(sample.size(), most_sales));
    const Table table = table_for(model.recipe, take_rows(sales, sample));
    const hedonic::HedonicScorer scorer(model.recipe, *predictor);
    hedonic::Appraisal appraisal = scorer.appraise(table, 0, table.rows, {}, false, false, true);
    Matrix& parts = appraisal.by_column;
    hedonic::to_currency(model.recipe.log_price, appraisal.moments.mean, {}, parts);

    std::vector<std::pair<std::string, double>> sizes;
    for (const std::string& name : scorer.contribution_columns().names())
        sizes.emplace_back(name, 0);
    double total = 0;
    for (Index i = 0; i < table.rows; ++i) {
        const double value = parts.row(i).sum();
        if (!appraisal.frame.status[i].has_value() || !std::isfinite(value)) continue;
        total += value;
        for (Index c = 0; c < parts.cols(); ++c) sizes[c].second += std::abs(parts(i, c));
    }
    if (!(total > 0)) return {};
    for (auto& [name, size] : sizes) size /= total;
    sizes.erase(sizes.begin());
    return sizes;
}

}  // namespace hedonica
