#include "hedonica/hedonic/scoring/contribution_columns.hpp"

#include <cctype>

namespace hedonica::hedonic {

namespace {

/// Case is ignored, as Spark and GeoPackage ignore it.
bool is_built_in_contribution(const std::string& name) {
    constexpr std::array<std::string_view, 4> built_in{"base", "location", "time", "sales"};
    return std::ranges::any_of(built_in, [&](std::string_view word) {
        return std::ranges::equal(name, word, {}, [](unsigned char c) { return std::tolower(c); });
    });
}

/// The columns of a table that a variable or a factor reads.
std::vector<int> columns_read(const Recipe& recipe, const Part& part) {
    if (part.is_factor() && recipe.factors[part.index].column >= 0)
        return recipe.sources(recipe.factors[part.index].column);
    const int variable = part.is_factor() ? recipe.factors[part.index].variable : part.index;
    std::vector<int> columns;
    for (const Step& step : recipe.variables[variable].steps) {
        if (step.reads_cell() || step.op == Op::blank)
            std::ranges::copy(recipe.sources(step.column), std::back_inserter(columns));
    }
    return columns;
}

}  // namespace

ContributionColumns::ContributionColumns(const Recipe& recipe) : recipe_(recipe) {
    const auto add = [&](const Part& part) {
        for (const int column : columns_read(recipe, part)) {
            if (std::ranges::count(columns_, column) == 0) columns_.push_back(column);
        }
    };
    for (int v = 0; v < std::ssize(recipe.variables); ++v) add({Part::Kind::number, v});
    for (int f = 0; f < std::ssize(recipe.factors); ++f) {
        if (f != recipe.site_factor) add({Part::Kind::factor, f});
    }
    std::ranges::sort(columns_);
    for (const int column : std::span(columns_).subspan(1)) {
        const std::string& name = recipe.columns[column];
        names_.push_back(is_built_in_contribution(name) ? "`" + name + "`" : name);
    }
    names_.insert(names_.end(), {"location", "time", "sales"});
    columns_.resize(names_.size(), -1);
}

Owners ContributionColumns::owners_of(const Part& part) const {
    if (part.kind >= Part::Kind::east || (part.is_factor() && part.index == recipe_.site_factor))
        return {location()};
    const std::vector<int> read = columns_read(recipe_, part);
    const Owners owners =
        where(size(), [&](int c) { return std::ranges::count(read, columns_[c]) > 0; });
    return owners.empty() ? Owners{time()} : owners;  // only the date is read without a column
}

void share_out(std::span<const double> amounts, const Owners& owners, Index begin, Matrix& parts) {
    const double share = 1 / static_cast<double>(owners.size());
    for (const int owner : owners) {
        for (Index i = 0; i < std::ssize(amounts); ++i)
            parts(begin + i, owner) += share * amounts[i];
    }
}

double typical_value(const Recipe& recipe, const Effects& effects, int variable) {
    const std::vector<int> offsets = recipe.offsets();
    double typical = std::midpoint(recipe.variables[variable].low, recipe.variables[variable].high);
    for (std::size_t b = 0; b < recipe.blocks.size(); ++b) {
        const Block& block = recipe.blocks[b];
        for (const Part& part : block.parts) {
            if (part.is_factor() || part.kind >= Part::Kind::east || part.index != variable)
                continue;
            const double slope = effects.mean[offsets[b]];
            if (!part.has_knots() && block.parts.size() == 1 && slope != 0)
                return part.centre + (effects.block_mean[b] / slope + block.centre) / part.scale;
            if (part.has_knots()) typical = part.knots[part.knots.size() / 2];
            if (!part.has_knots() && part.centre != 0) typical = part.centre;
        }
    }
    return std::isfinite(typical) ? typical : 0;
}

}  // namespace hedonica::hedonic
