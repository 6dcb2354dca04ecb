#include "hedonica/hedonic/scoring/explainer.hpp"

namespace hedonica::hedonic {

Explainer::Explainer(const Recipe& recipe, const Predictor& predictor)
    : predictor_(predictor), column_of_(recipe.blocks.size()) {
    const auto column_named = [&](const std::string& name, Index from) {
        const auto column = std::find(names_.begin() + from, names_.end(), name) - names_.begin();
        if (column == std::ssize(names_)) names_.push_back(name);
        return static_cast<int>(column);
    };
    const auto is_of_sites = [&](const Block& block) {
        return block.kind == Block::Kind::group && block.parts[0].index == recipe.site_factor;
    };
    for (std::size_t b = 0; b < recipe.blocks.size(); ++b) {
        const Block& block = recipe.blocks[b];
        if (!block.parts.empty() && block.kind != Block::Kind::noise_map && !is_of_sites(block))
            column_of_[b] = column_named(block.label, 1);
    }
    const Index terms = std::ssize(names_);
    for (std::size_t b = 0; b < recipe.blocks.size(); ++b) {
        if (recipe.blocks[b].is_calendar()) column_of_[b] = column_named("time", terms);
    }
    if (predictor.field.kind != gmrf::Spatial::none) location_ = column_named("location", terms);
    for (std::size_t b = 0; b < recipe.blocks.size(); ++b) {
        if (is_of_sites(recipe.blocks[b])) column_of_[b] = location_;
    }
    if (predictor.parcels.ids.size() > 0) parcel_ = column_named("parcel", terms);
    if (!predictor.trees.empty()) trees_ = column_named("trees", terms);
    if (recipe.share >= 0) names_.emplace_back("share");  // which the scorer fills
    // Quotes a user's column whose name clashes with a built-in one.
    for (Index t = 1; t < terms; ++t) {
        if (std::ranges::count(names_, names_[t]) > 1 || names_[t] == "mean")
            names_[t] = "`" + names_[t] + "`";
    }
}

Matrix Explainer::split(const Moments& moments, std::span<const gmrf::Location> locations,
                        const RowArray& parcel_effects, const RowArray& from_trees) const {
    const Index rows = std::ssize(locations);
    Matrix parts = Matrix::Zero(rows, std::ssize(names_));
    const auto add = [&](int column, const Eigen::ArrayXd& values, double mean) {
        parts.col(column).array() += values.head(rows) - mean;
        parts.col(0).array() += mean;
    };
    for (Index b = 0; b < std::ssize(column_of_); ++b)
        add(column_of_[b], moments.by_block.col(b), predictor_.effects.block_mean[b]);
    Eigen::ArrayXd field(rows);
    std::ranges::transform(locations, field.begin(), &gmrf::Location::mean);
    add(location_, field, predictor_.field.average);
    add(parcel_, parcel_effects, 0);
    if (trees_ > 0) add(trees_, from_trees, 0);
    return parts;
}

}  // namespace hedonica::hedonic
