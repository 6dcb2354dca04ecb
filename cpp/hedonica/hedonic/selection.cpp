#include "hedonica/hedonic/selection.hpp"

#include <set>

#include "hedonica/design/design_rows.hpp"
#include "hedonica/design/knots.hpp"
#include "hedonica/gmrf/terms/terms.hpp"
#include "hedonica/linalg/smoother.hpp"
#include "hedonica/selection/forward.hpp"

namespace hedonica::hedonic {

namespace {

/// A term too weak to show among this many sales is not worth fitting.
constexpr int most_sampled = 60'000;
constexpr int most_cached = 40;  // smoothers kept for rescoring, of some megabytes each
constexpr int most_levels = 12;
/// A number needs this many sales away from its median, or a smooth of it would overfit them.
constexpr int fewest_unusual = 30;

/// The gain in log marginal likelihood that a term of each kind must show, and the most terms.
/// There are many candidates for a surface, so some look good by chance.
constexpr selection::Rule curves{.threshold = 1.5, .most = 12, .lazy = true};
constexpr selection::Rule surfaces{.threshold = 5, .most = 10, .lazy = true};
constexpr selection::Rule slopes{.threshold = 5, .most = 4, .lazy = true};

/// The formula's main effects. Of several transforms of one column, the first with the most
/// knots is kept.
std::vector<Part> main_effects(const Sales& sales) {
    const Recipe& recipe = sales.recipe;
    std::vector<Part> effects;
    std::vector<std::set<int>> sources;
    for (const Block& block : recipe.blocks) {
        if (block.kind != Block::Kind::product || block.parts.size() != 1 ||
            recipe.prices_blank(block))
            continue;
        Block curve{Block::Kind::smooth, {}, block.parts};
        Part& part = curve.parts[0];
        std::set<int> columns;
        if (part.is_factor()) {
            const int levels = recipe.factors[part.index].levels.size();
            if (levels < 2 || levels > most_levels) continue;
            columns.insert(-1 - part.index);
        } else {
            const std::vector<double>& values = sales.frame.numbers[part.index];
            if (sales.size() - std::ranges::count(values, quantile(values, 0.5)) < fewest_unusual)
                continue;
            part.kind = Part::Kind::spline;
            learn_knots(sales, curve);
            for (const Step& step : recipe.variables[part.index].steps) columns.insert(step.column);
            columns.erase(-1);
            if (part.knots.size() == 2)
                columns = {-1000 - part.index};  // a condition is not merged with other transforms
        }
        const auto same = std::ranges::find(sources, columns) - sources.begin();
        if (same == std::ssize(sources)) {
            sources.push_back(columns);
            effects.push_back(part);
        } else if (part.knots.size() > effects[same].knots.size() + 2) {
            effects[same] = part;
        }
    }
    return effects;
}

/// Selects smooths on a sample of the plain model's leave-one-out residuals.
class SmoothSelector {
public:
    SmoothSelector(const Sales& sales, const Estimate& plain, Workers& workers)
        : workers_(workers) {
        std::vector<int> sample;
        for (int sale = 0; sale < sales.size(); sale += 1 + sales.size() / most_sampled) {
            if (!std::isnan(plain.held_out.error[sale])) sample.push_back(sale);
        }
        sample_.recipe = sales.recipe;
        sample_.frame = sales.frame.select(sample);
        sample_.rows = sample;
        sample_.sites = sales.sites;
        const Vector sd = plain.held_out.sd(sample);
        weights_ = sd.cwiseAbs2().cwiseInverse();
        // Winsorised, so that no term is chosen to fit a few outliers.
        residuals_ = plain.held_out.error(sample).cwiseMin(4 * sd).cwiseMax(-4 * sd);
    }

    /// The parts, with the knots that they have as a side of a surface.
    [[nodiscard]] std::vector<Part> for_surfaces(std::vector<Part> parts) const {
        workers_.each(sample_.rows.empty() ? 0 : std::ssize(parts), [&](Index p) {
            Block surface{Block::Kind::smooth, {}, {parts[p], {Part::Kind::factor}}};
            learn_knots(sample_, surface);
            parts[p] = surface.parts[0];
        });
        return parts;
    }

    /// Adds the accepted candidates to `chosen`, and takes their fits off the residuals.
    void choose(std::vector<Block> candidates, selection::Rule rule, std::vector<Block>& chosen) {
        if (sample_.rows.empty()) return;
        // Among few sales, a handful of odd prices can pass for a pattern.
        rule.threshold *= 1 + 1000.0 / sample_.size();
        workers_.each(std::ssize(candidates), [&](Index c) {
            if (candidates[c].parts.size() != 2) learn_knots(sample_, candidates[c]);
        });
        std::vector<Smoother::Fit> fits(candidates.size());
        std::vector<std::shared_ptr<Smoother>> cache(candidates.size());
        std::atomic<int> room = most_cached;
        const auto smoother_of = [&](int c) {
            return cache[c] ? cache[c] : std::make_shared<Smoother>(smoother(candidates[c]));
        };
        const auto score = [&](int c) {
            const auto candidate = smoother_of(c);
            fits[c] = candidate->fit(residuals_);
            if (!cache[c] && fits[c].gain > rule.threshold && --room >= 0) cache[c] = candidate;
            return fits[c].gain;
        };
        const auto accept = [&](int c) {
            residuals_ -= smoother_of(c)->fitted(fits[c]);
            chosen.push_back(candidates[c]);
        };
        selection::forward(static_cast<int>(candidates.size()), rule, score, accept, workers_);
    }

private:
    [[nodiscard]] Smoother smoother(const Block& block) const {
        std::vector<SparseRows> blocks{block_rows(sample_.recipe, block, sample_.frame)};
        // A surface is zero along its middle knots, so its margins are added, unpenalised.
        for (const Part& part : block.parts) {
            if (block.parts.size() == 2)
                blocks.push_back(
                    block_rows(sample_.recipe, {block.kind, {}, {part}}, sample_.frame));
        }
        const gmrf::Term term = gmrf::smooth_effects(sample_, block, 0);
        return {blocks, term.columns, term.penalties[0].matrix, weights_};
    }

    Workers& workers_;
    Sales sample_;
    Vector weights_;
    Vector residuals_;
};

}  // namespace

std::vector<Block> choose_smooths(Sales& sales, const Estimate& plain, Workers& workers) {
    const std::vector<Part> parts = main_effects(sales);
    const bool on_map = plain.model.options.spatial != gmrf::Spatial::none;
    const Part time{Part::Kind::spline, static_cast<int>(sales.recipe.variables.size())};
    const bool dated = plain.model.options.trend != gmrf::Trend::none;
    if (dated) {
        sales.recipe.variables.push_back(
            {sales.recipe.columns[sales.recipe.date], {{Op::time, -1, 0, {}}}});
        auto& times = sales.frame.numbers.emplace_back();
        for (const int month : sales.frame.months)
            times.push_back(time_of(sales.recipe, period_of(sales.recipe, month)));
    }
    SmoothSelector selector(sales, plain, workers);

    workers.begin_stage("Choosing terms");
    std::vector<Block> singles;
    std::vector<Block> pairs;
    std::vector<Block> locals;
    const auto smooth = [](std::vector<Part> list) {
        return Block{Block::Kind::smooth, {}, std::move(list)};
    };
    std::vector<Part> sides = parts;
    if (dated) sides.push_back(time);
    sides = selector.for_surfaces(std::move(sides));
    for (std::size_t i = 0; i < parts.size(); ++i) {
        if (parts[i].knots.size() > 2) singles.push_back(smooth({parts[i]}));
        for (std::size_t j = 0; j < i; ++j) pairs.push_back(smooth({sides[j], sides[i]}));
        if (dated) pairs.push_back(smooth({sides[i], sides.back()}));
        if (on_map && !parts[i].is_factor()) {
            locals.push_back(smooth(
                {{Part::Kind::east}, {Part::Kind::north}, {Part::Kind::number, parts[i].index}}));
        }
    }
    std::vector<Block> chosen;
    selector.choose(singles, curves, chosen);
    selector.choose(pairs, surfaces, chosen);
    selector.choose(locals, slopes, chosen);
    return chosen;
}

}  // namespace hedonica::hedonic
