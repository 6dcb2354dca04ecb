#include "hedonica/hedonic/calibrate.hpp"

#include "hedonica/design/design_rows.hpp"
#include "hedonica/design/knots.hpp"
#include "hedonica/gmrf/smoother.hpp"
#include "hedonica/gmrf/terms/laplacian.hpp"
#include "hedonica/gmrf/terms/terms.hpp"

namespace hedonica::hedonic {

namespace {

/// In log marginal likelihood.
constexpr double least_gain = 4;
constexpr int most_sales = 100'000;

std::vector<int> known_sales(const Vector& errors) {
    std::vector<int> known;
    for (int sale = 0; sale < errors.size();
         sale += 1 + static_cast<int>(errors.size() / most_sales)) {
        if (std::isfinite(errors[sale])) known.push_back(sale);
    }
    return known;
}

/// The factor on the sd of an error, of whose variance one share stays as it is.
double total_factor(double log_size, double unscaled) {
    return unscaled > 0 ? std::sqrt(unscaled + (1 - unscaled) * std::exp(2 * log_size))
                        : std::exp(log_size);
}

/// A gamma regression of absolute errors with a log link, fitted by backfitting.
class SizeModel {
public:
    SizeModel(const Vector& errors, Vector unscaled)
        : sizes_(errors.cwiseAbs()),
          unscaled_(std::move(unscaled)),
          logs_(Vector::Zero(errors.size())) {
        const Vector first = working();
        // Relative absolute errors have a variance of 0.57 if normal. Far less is chance.
        weights_.setConstant(errors.size(), 1 / std::max(0.3, first.cwiseAbs2().mean()));
    }

    void add(SparseRows rows, const gmrf::Term& term) {
        smoothers_.emplace_back(std::vector{std::move(rows)}, term, weights_);
    }

    /// Returns the coefficients of each part, which are zero if its evidence is weak.
    std::vector<gmrf::Smoother::Fit> fit(Workers& workers) {
        std::vector<gmrf::Smoother::Fit> fits(smoothers_.size());
        std::vector<Vector> parts(smoothers_.size(), Vector::Zero(logs_.size()));
        for (int round = 0; round < 3; ++round) {
            for (std::size_t s = 0; s < smoothers_.size(); ++s) {
                workers.checkpoint();
                fits[s] = smoothers_[s].fit(working() + parts[s]);
                if (fits[s].gain < least_gain)
                    fits[s] = {0, Vector::Zero(fits[s].coefficients.size())};
                logs_ -= parts[s];
                logs_ += parts[s] = smoothers_[s].fitted(fits[s]);
            }
        }
        return fits;
    }

private:
    /// Capped, so that a few wild prices do not widen their neighbours' intervals.
    [[nodiscard]] Vector working() const {
        const Eigen::ArrayXd relative =
            sizes_.cwiseQuotient(logs_.binaryExpr(unscaled_, &total_factor));
        const Eigen::ArrayXd capped = relative.min(5 * relative.mean());
        return capped / (capped.mean() + 1e-300) - 1;
    }

    Vector sizes_;
    Vector unscaled_;
    Vector logs_;
    Vector weights_;
    std::vector<gmrf::Smoother> smoothers_;
};

/// Adds a curve over the level, and returns its knots.
std::vector<double> add_curve(const Vector& level, SizeModel& model) {
    std::vector<double> sample;
    for (Index i = 0; i < level.size(); i += 1 + level.size() / 4000) sample.push_back(level[i]);
    const std::vector<double> knots = quantile_knots(sample, 8, false);
    const int count = static_cast<int>(knots.size());
    SparseRows rows{count, {}, {}};
    for (const double x : level) {
        const auto [low, share] = between_knots(knots, x);
        rows.pattern.items.insert(rows.pattern.items.end(), {low, low + 1});
        rows.values.insert(rows.values.end(), {1 - share, share});
        rows.pattern.close();
    }
    gmrf::Term walk;
    for (int k = 1; k < count; ++k) walk.columns.push_back(k);
    walk.penalties.push_back({{}, gmrf::pinned_walk(count, 0)});
    model.add(std::move(rows), walk);
    return knots;
}

bool bears_on_noise(const Recipe& recipe, const Block& block) {
    return block.kind == Block::Kind::noise_map ||
           (block.kind != Block::Kind::offset && block.parts.size() == 1 &&
            recipe.width(block) <= 200);
}

/// Anderson and Darling's distance of sorted values from the standard normal.
double distance_from_normal(const std::vector<double>& sorted) {
    const double n = static_cast<double>(sorted.size());
    double sum = 0;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
        const double rank = 2 * static_cast<double>(i) + 1;
        const double tail = std::max(normal_cdf(-std::abs(sorted[i])), 1e-12);
        const double below = sorted[i] < 0 ? tail : 1 - tail;
        sum += rank * std::log(below) + (2 * n - rank) * std::log1p(-below);
    }
    return -n - sum / n;
}

}  // namespace

Curve student_curve(double freedom) {
    std::vector<double> half(14);
    std::ranges::generate(half, [z = -0.25]() mutable { return z += 0.25; });
    half.push_back(5);
    const std::vector<double> quantiles = student_quantiles(half, freedom);
    Curve curve;
    for (Index k = 1 - std::ssize(half); k < std::ssize(half); ++k) {
        curve.knots.push_back(std::copysign(half[std::abs(k)], k));
        curve.values.push_back(std::copysign(quantiles[std::abs(k)], k));
    }
    return curve;
}

std::pair<Calibration, Vector> calibrate(const Sales& sales, const Options& options,
                                         const Vector& errors, const Vector& level,
                                         const Vector& unscaled, Workers& workers) {
    const Recipe& recipe = sales.recipe;
    const std::vector<int> known = known_sales(errors);
    if (known.size() < 20) return {{}, Vector::Ones(sales.size())};
    SizeModel model(errors(known), unscaled(known));
    const std::vector<double> knots = add_curve(level(known), model);
    const bool rich = has_rich_calibration(recipe, options);
    const std::vector<int> blocks = where(std::ssize(recipe.blocks), [&](int b) {
        return rich ? bears_on_noise(recipe, recipe.blocks[b])
                    : recipe.prices_blank(recipe.blocks[b]);
    });
    if (!blocks.empty()) {
        const Frame frame = sales.frame.select(known);
        for (const int b : blocks)
            model.add(block_rows(recipe, recipe.blocks[b], frame),
                      gmrf::smooth_effects(sales, recipe.blocks[b], b));
    }
    const std::vector<gmrf::Smoother::Fit> fits = model.fit(workers);

    Calibration calibration;
    const std::vector<int> offsets = recipe.offsets();
    Vector sums = Vector::Zero(sales.size());
    double intercept = fits[0].coefficients[std::ssize(knots)];
    for (std::size_t k = 0; k < blocks.size(); ++k) {
        if (fits[k + 1].gain == 0) continue;
        const Block& block = recipe.blocks[blocks[k]];
        Vector own = fits[k + 1].coefficients.head(recipe.width(block));
        // A category never seen is taken to be as noisy as the noisiest.
        if (block.parts[0].is_factor()) own[own.size() - 1] = own.maxCoeff();
        calibration.by_column.resize(offsets.back());
        std::ranges::copy(own, calibration.by_column.begin() + offsets[blocks[k]]);
        sums += block_rows(recipe, block, sales.frame).times(own, workers);
        intercept += fits[k + 1].coefficients[own.size()];
    }
    const bool varies = std::ranges::any_of(fits, [](const auto& fit) { return fit.gain > 0; });
    if (varies)
        calibration.by_level = {
            knots, to_list(fits[0].coefficients.head(std::ssize(knots)).array() + intercept)};
    Vector sizes(sales.size());
    for (Index i = 0; i < sizes.size(); ++i)
        sizes[i] = total_factor(calibration.log_size(level[i], sums[i]), unscaled[i]);

    std::vector<double> sorted = to_list(errors(known).cwiseQuotient(sizes(known)));
    std::ranges::sort(sorted);
    // Normal errors exceed this in about one sample in ten, and far less once scaled.
    constexpr double beyond_doubt = 2;
    if (varies || options.noise == gmrf::Noise::student ||
        distance_from_normal(sorted) > beyond_doubt) {
        calibration.quantiles = quantile_curve(sorted);
    }
    return {calibration, sizes};
}

}  // namespace hedonica::hedonic
