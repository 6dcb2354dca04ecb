#include "hedonica/audit/segments.hpp"

#include "hedonica/base/statistics.hpp"

namespace hedonica::audit {

namespace {

constexpr Index most_scanned = 40'000;
constexpr double fewest_in_segment = 30;
/// Hundreds of segments are tried, and their errors are not quite independent.
constexpr double least_sds = 5;

/// Sums over some sales, for regressing their errors on each of two shapes in time: a straight line
/// over all the periods, and one over the last quarter of them. Both rise from 0 to 1.
struct Sums {
    double count = 0;
    double error = 0;
    std::array<double, 2> time{};
    std::array<double, 2> time_squared{};
    std::array<double, 2> product{};

    void add(const Sums& other, double sign = 1) {
        count += sign * other.count;
        error += sign * other.error;
        for (int k = 0; k < 2; ++k) {
            time[k] += sign * other.time[k];
            time_squared[k] += sign * other.time_squared[k];
            product[k] += sign * other.product[k];
        }
    }
    [[nodiscard]] double spread(int k) const {
        return time_squared[k] - time[k] * time[k] / count + 1e-9;
    }
    [[nodiscard]] double slope(int k) const {
        return (product[k] - time[k] * error / count) / spread(k);
    }
};

class SegmentScan {
public:
    SegmentScan(const Sales& sales, const Vector& errors, double least_bias, double least_trend)
        : sales_(sales), least_bias_(least_bias), least_trend_(least_trend) {
        std::vector<double> sizes;
        for (int i = 0; i < sales.size(); i += 1 + static_cast<int>(sales.size() / most_scanned)) {
            if (!std::isfinite(errors[i])) continue;
            sample_.push_back(i);
            sizes.push_back(std::abs(errors[i]));
        }
        // Clipped, so that no segment stands out for a few outliers.
        const double most = 2 * std::max(quantile(sizes, 0.9), least_bias);
        const Recipe& recipe = sales.recipe;
        for (const int i : sample_) {
            const double error = std::clamp(errors[i], -most, most);
            const double time = recipe.periods < 2 ? 0
                                                   : period_of(recipe, sales.frame.months[i]) /
                                                         (recipe.periods - 1.0);
            const double late = std::max(0.0, 4 * time - 3);
            all_.add(by_sale_.emplace_back(Sums{
                1, error, {time, late}, {time * time, late * late}, {time * error, late * error}}));
            variance_ += error * error / static_cast<double>(sample_.size());
        }
    }

    void try_levels(const Part& part) {
        std::vector<Sums> levels(sales_.recipe.factors[part.index].codes());
        for (std::size_t k = 0; k < sample_.size(); ++k)
            levels[sales_.frame.codes[part.index][sample_[k]]].add(by_sale_[k]);
        levels.pop_back();                                            // the average level
        const int blank = sales_.recipe.factors[part.index].blank();  // which no condition can name
        for (int level = 0; level < std::ssize(levels); ++level) {
            // Of two levels, the smaller is the segment.
            if (levels.size() == 2 && levels[level].count > levels[1 - level].count) continue;
            if (level != blank) consider({part, static_cast<double>(level)}, levels[level]);
        }
    }

    void try_cuts(const Part& part) {
        const std::vector<double>& numbers = sales_.frame.numbers[part.index];
        std::vector<double> some;
        for (std::size_t k = 0; k < sample_.size(); k += 1 + sample_.size() / 1000)
            some.push_back(numbers[sample_[k]]);
        std::ranges::sort(some);
        std::vector<double> cuts;
        for (const std::size_t percent : {3, 6, 10, 15, 22, 30, 40, 50, 60, 70, 78, 85, 90, 94, 97})
            cuts.push_back(some[some.size() * percent / 100]);
        cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
        std::vector<Sums> bins(cuts.size() + 1);
        for (std::size_t k = 0; k < sample_.size(); ++k) {
            const double number = numbers[sample_[k]];
            bins[std::ranges::count_if(cuts, [&](double cut) { return cut < number; })].add(
                by_sale_[k]);
        }
        Sums below;
        for (std::size_t c = 0; c < cuts.size(); ++c) {
            below.add(bins[c]);
            const bool above = 2 * below.count > all_.count;  // the smaller side is the segment
            consider({part, cuts[c], above}, above ? rest_of(below) : below);
        }
    }

    [[nodiscard]] bool has_enough_sales() const { return all_.count >= 2 * fewest_in_segment; }

    SegmentErrors clearest;

private:
    [[nodiscard]] Sums rest_of(const Sums& segment) const {
        Sums rest = all_;
        rest.add(segment, -1);
        return rest;
    }

    void consider(Segment segment, const Sums& inside) {
        const Sums rest = rest_of(inside);
        if (std::min(inside.count, rest.count) < fewest_in_segment) return;
        segment.sales = std::llround(inside.count / all_.count * sales_.size());
        const auto keep = [&](double departure, double precision, double least, double& best_sds,
                              std::optional<Segment>& best) {
            const double sds = std::abs(departure) / std::sqrt(variance_ / precision);
            // A named class reads better than a cut that picks much the same sales.
            const double clarity = segment.part.is_factor() && sds > least_sds ? 1.1 * sds : sds;
            // It must exceed the least that matters by two standard errors.
            if (!(clarity > best_sds && std::abs(departure) * (1 - 2 / sds) > least)) return;
            best_sds = clarity;
            segment.departure = departure;
            best = segment;
        };
        const auto joint = [](double a, double b) { return a * b / (a + b); };
        keep(inside.error / inside.count - rest.error / rest.count, joint(inside.count, rest.count),
             least_bias_, bias_sds_, clearest.biased);
        for (int k = 0; k < 2; ++k) {
            keep(inside.slope(k) - rest.slope(k), joint(inside.spread(k), rest.spread(k)),
                 least_trend_, trend_sds_, clearest.trending);
        }
    }

    const Sales& sales_;
    double least_bias_;
    double least_trend_;
    std::vector<int> sample_;
    std::vector<Sums> by_sale_;
    Sums all_;
    double variance_ = 0;
    double bias_sds_ = least_sds;
    double trend_sds_ = least_sds;
};

}  // namespace

SegmentErrors find_segment_errors(const Sales& sales, const std::vector<Part>& parts,
                                  const Vector& errors, double least_bias, double least_trend) {
    SegmentScan scan(sales, errors, least_bias, least_trend);
    if (!scan.has_enough_sales()) return {};
    for (const Part& part : parts) part.is_factor() ? scan.try_levels(part) : scan.try_cuts(part);
    return scan.clearest;
}

bool follows_price(const Sales& sales, const Part& part, const std::vector<int>& by_price) {
    // In order of price, such a column keeps each value for one run. Any other keeps going back.
    std::vector<double> values;
    values.reserve(by_price.size());
    for (const int sale : by_price)
        values.push_back(part.is_factor() ? sales.frame.codes[part.index][sale]
                                          : sales.frame.numbers[part.index][sale]);
    values.erase(std::unique(values.begin(), values.end()), values.end());
    const double runs = static_cast<double>(values.size());
    double rises = 0;
    for (std::size_t i = 1; i < values.size(); ++i) rises += values[i] > values[i - 1] ? 1 : 0;
    if (!part.is_factor()) return runs >= 4 && std::min(rises, runs - 1 - rises) <= 0.1 * runs;
    const double levels = sales.recipe.factors[part.index].levels.size();
    return levels >= 3 && runs <= 1.2 * levels && static_cast<double>(by_price.size()) >= 5 * runs;
}

}  // namespace hedonica::audit
