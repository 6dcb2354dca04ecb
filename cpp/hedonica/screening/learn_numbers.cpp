#include "hedonica/screening/learn_numbers.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::screening {

namespace {

constexpr Index fewest_known = 30;
constexpr Index sample_size = 4000;
constexpr Index median_sample_size = 1000;
/// A side's scale puts this share of the sales beyond `tail_z`, as for a normal variable.
constexpr double tail_share = 0.0025;
constexpr double tail_z = 2.8;
/// A cell further out than this many robust sds predicts no other.
constexpr double trusted_sds = 4;
/// Numbers that add up exactly in the sales need not do so in a roll.
constexpr double least_eigenvalue = 0.05;

std::vector<double> known_values(std::span<const double> values, Index most) {
    std::vector<double> known;
    for (std::size_t i = 0; i < values.size(); i += 1 + (values.size() - 1) / most) {
        if (!std::isnan(values[i])) known.push_back(values[i]);
    }
    return known;
}

/// The median, and an sd from the median distance to it.
std::pair<double, double> centre_and_spread(std::vector<double> values) {
    const double centre = median(values);
    for (double& value : values) value = std::abs(value - centre);
    return {centre, 1.4826 * median(std::move(values))};
}

/// The same, but of the larger part if the values fall into two that are at least `gap` apart. A
/// third of them in another unit would double the spread of the whole.
std::pair<double, double> of_main_part(std::vector<double> values, double gap) {
    const auto [least, greatest] = std::ranges::minmax(values);
    if (greatest - least <= gap) return centre_and_spread(std::move(values));
    std::ranges::sort(values);
    const Index count = std::ssize(values);
    const double mean =
        std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(count);
    // Otsu's split, which puts the most variance between the parts.
    Index split = 0;
    double most = 0;
    double sum = 0;
    for (Index i = 1; i < count - count / 20 - 5; ++i) {
        sum += values[i - 1] - mean;
        const double between = sum * sum / static_cast<double>(i * (count - i));
        if (i < count / 20 + 5 || between <= most) continue;
        most = between;
        split = i;
    }
    if (split > 0) {
        const auto low = centre_and_spread({values.begin(), values.begin() + split});
        const auto high = centre_and_spread({values.begin() + split, values.end()});
        if (high.first - low.first > std::max(gap, 3.5 * std::max(low.second, high.second)))
            return 2 * split > count ? low : high;
    }
    return centre_and_spread(std::move(values));
}

/// The values that `tail_share` of them pass on each side, and at least three.
std::pair<double, double> tails_of(const std::vector<double>& values) {
    const double beyond = std::max(3.0, tail_share * static_cast<double>(values.size()));
    std::vector<double> ends(1 + std::lround(beyond));
    std::ranges::partial_sort_copy(values, ends);
    const double low = ends.back();
    std::ranges::partial_sort_copy(values, ends, std::greater());
    return {low, ends.back()};
}

/// Few sales show less of the tails than a roll will.
double allowance(std::size_t sales) { return 1 + 6 / std::sqrt(static_cast<double>(sales)); }

CheckedNumber::Kind kind_of(std::vector<double> cells) {
    std::erase_if(
        cells, [](double cell) { return cell == 0 || (is_usual_placeholder(cell) && cell > 1); });
    const auto most_are = [&](FunctionRef<bool(double)> test) {
        return 20 * std::ranges::count_if(cells, test) >= 19 * std::ssize(cells);
    };
    const double middle = quantile(cells, 0.5);
    if (std::abs(middle) <= 20 && most_are([](double c) { return 4 * c == std::floor(4 * c); }))
        return CheckedNumber::Kind::count;
    // An age runs down through the small whole numbers, which logs would stretch.
    const Index small = std::ranges::count_if(
        cells, [](double c) { return c >= 2 && c <= 6 && c == std::floor(c); });
    if (!most_are([](double c) { return c > 0 || c == -1; }) ||
        (middle > 20 && 50 * small > std::ssize(cells)))
        return CheckedNumber::Kind::other;
    const bool years = is_year(middle) && quantile(cells, 0.9) <= 2100 &&
                       quantile(cells, 0.75) - quantile(cells, 0.25) < 150;
    return years ? CheckedNumber::Kind::year : CheckedNumber::Kind::size;
}

/// Describes one column by itself, if it has enough cells and they vary.
std::optional<CheckedNumber> describe_column(int column, std::span<const double> cells) {
    const std::vector<double> sample = known_values(cells, median_sample_size);
    CheckedNumber number{column, kind_of(sample)};
    number.lowest = infinity;
    number.highest = -infinity;
    Index known = 0;
    for (const double cell : cells) {
        if (!number.is_known(cell)) continue;
        number.lowest = std::min(number.lowest, cell);
        number.highest = std::max(number.highest, cell);
        ++known;
    }
    if (known < fewest_known || number.lowest == number.highest) return {};
    const Index at_lowest = std::ranges::count(cells, number.lowest);
    const Index at_highest = std::ranges::count(cells, number.highest);
    number.share_lowest = static_cast<double>(at_lowest) / static_cast<double>(known);
    number.share_highest = static_cast<double>(at_highest) / static_cast<double>(known);
    if (number.kind == CheckedNumber::Kind::count && at_lowest + at_highest == known) {
        number.kind = CheckedNumber::Kind::binary;
        return number;
    }
    std::vector<double> values = known_values(cells, sample_size);
    for (double& value : values) value = number.standardised(value);
    values = known_values(values, sample_size);
    if (std::ssize(values) < fewest_known) return {};
    const auto [low, high] = tails_of(values);
    const double widening = allowance(values.size());
    values = known_values(values, median_sample_size);
    const auto [centre, spread] =
        of_main_part(values, number.kind == CheckedNumber::Kind::size ? std::log(5) : infinity);
    // Most cells may be alike, as most houses have one floor.
    const double least =
        std::array{0.15, 10.0, 0.7, (high - low) / 20}[static_cast<int>(number.kind)];
    number.spread = std::max(spread, least);
    if (!(number.spread > 0 && number.spread < infinity)) return {};
    // Off any cell's value, so that an x of zero always stands for a blank.
    number.centre = centre + number.spread / 1000;
    const double margin = number.kind == CheckedNumber::Kind::count ? 1.1 : 0.5;
    number.usual_low = widening * ((low - centre) / number.spread - margin);
    // The smallest sizes are often slips, which must not hide a roll that is all too small.
    if (number.kind == CheckedNumber::Kind::size)
        number.usual_low = std::max(
            number.usual_low, widening * ((quantile(values, 0.02) - centre) / number.spread - 1.2));
    number.usual_high = widening * ((high - centre) / number.spread + margin);
    return number;
}

/// From the products of each pair's trusted cells. The others are zero in both matrices.
Matrix precision_of(const Matrix& x, const Matrix& trusted) {
    Matrix covariance = product(x.transpose(), x);
    const Matrix pairs = product(trusted.transpose(), trusted);
    const Index size = x.cols();
    std::vector<double> sds(size);
    for (Index k = 0; k < size; ++k)
        sds[k] = std::sqrt(std::max(0.25, covariance(k, k) / std::max(1.0, pairs(k, k))));
    for (Index k = 0; k < size; ++k) {
        // A correlation from few pairs is shrunk toward zero.
        for (Index j = 0; j < size; ++j)
            covariance(j, k) = j == k ? 1 : covariance(j, k) / (pairs(j, k) + 10) / sds[j] / sds[k];
    }
    auto [values, vectors] = symmetric_eigen(covariance);
    for (Index j = 0; j < size; ++j) {
        for (Index k = 0; k < size; ++k)
            vectors(k, j) /= sds[k] * std::sqrt(std::max(values[j], least_eigenvalue));
    }
    return product(vectors, vectors.transpose());
}

/// Each cell's deviation from what the row's trusted cells imply. `x` has NaN for a blank, and
/// `trusted` has ones and zeros.
Matrix fit_deviations(const Matrix& x, const Matrix& trusted, NumberCheck& check) {
    Matrix kept(x.rows(), x.cols());
    for (Index at = 0; at < x.size(); ++at) kept(at) = trusted(at) > 0 ? x(at) : 0;
    const Matrix precision = precision_of(kept, trusted);
    check.precision.assign(precision.data(), precision.data() + precision.size());
    Matrix deviations = product(kept, precision);
    for (Index k = 0; k < x.cols(); ++k) {
        for (Index i = 0; i < x.rows(); ++i)
            deviations(i, k) = deviations(i, k) / precision(k, k) - kept(i, k) + x(i, k);
    }
    return deviations;
}

/// The centre and the sd of the bulk of one number's deviations.
std::pair<double, double> bulk_of(const Matrix& deviations, const CheckedNumber& number, Index k) {
    std::vector<double> known =
        known_values(std::span(&deviations(0, k), deviations.rows()), median_sample_size);
    if (known.empty()) return {0, 1};
    const auto [centre, spread] = of_main_part(
        std::move(known),
        number.kind == CheckedNumber::Kind::size ? std::log(5) / number.spread : infinity);
    return {centre, std::max(spread, number.kind == CheckedNumber::Kind::count ? 0.6 / number.spread
                                                                               : 0.25)};
}

/// Fits twice: without the cells that are far out in their columns, and then also without each
/// row's worst deviation, if that is large.
Matrix robust_deviations(const Matrix& x, NumberCheck& check) {
    Matrix trusted(x.rows(), x.cols());
    for (Index at = 0; at < x.size(); ++at) trusted(at) = std::abs(x(at)) < trusted_sds ? 1 : 0;
    const Matrix first = fit_deviations(x, trusted, check);
    std::vector<double> worst(x.rows(), trusted_sds - 1);
    std::vector<Index> blamed(x.rows(), -1);
    for (Index k = 0; k < x.cols(); ++k) {
        if (check.numbers[k].kind != CheckedNumber::Kind::size) continue;
        const auto [centre, sd] = bulk_of(first, check.numbers[k], k);
        for (Index i = 0; i < x.rows(); ++i) {
            const double distance = std::abs(first(i, k) - centre) / sd;
            // Only a cell that is also far from its column's centre can be in another unit.
            if (!(distance > worst[i] && std::abs(x(i, k)) > 2)) continue;
            worst[i] = distance;
            blamed[i] = k;
        }
    }
    for (Index i = 0; i < x.rows(); ++i) {
        if (blamed[i] >= 0) trusted(i, blamed[i]) = 0;
    }
    return fit_deviations(x, trusted, check);
}

/// A heavy tail thins out steadily, whereas a cluster has a trough between it and the rest. `side`
/// is 1 or -1, and the rows are positions in `deviations`.
std::optional<Cluster> find_cluster(std::span<const double> deviations, double centre, double sd,
                                    double side) {
    const auto distance = [&](int i) { return side * (deviations[i] - centre) / sd; };
    std::vector<double> far;
    for (int i = 0; i < std::ssize(deviations); ++i) {
        if (distance(i) > 2) far.push_back(distance(i));
    }
    std::ranges::sort(far);
    const auto around = [&](double at) {
        return std::ranges::upper_bound(far, at + 1.25) - std::ranges::lower_bound(far, at - 1.25);
    };
    double peak = 0;
    Index most = std::max<Index>(5, std::ssize(deviations) / 1000);
    for (const double at : far) {
        const Index excess = at < 5.5 ? 0 : around(at) - 2 * around(0.65 * at);
        if (excess <= most) continue;
        most = excess;
        peak = at;
    }
    if (peak == 0) return {};
    const std::vector<int> rows = where(std::ssize(deviations), [&](int i) {
        return distance(i) > 0.6 * peak && distance(i) < 1.6 * peak;
    });
    std::vector<double> theirs(rows.size());
    std::ranges::transform(rows, theirs.begin(), [&](int i) { return deviations[i]; });
    return Cluster{0, median(std::move(theirs)) - centre, rows};
}

/// Learns Λ and the scales from some rows, and returns their clusters.
std::vector<Cluster> relate(const CellReader& reader, const std::vector<int>& rows,
                            NumberCheck& check) {
    Matrix x(std::ssize(rows), check.related());
    std::vector<double> buffer(reader.rows());
    for (Index k = 0; k < x.cols(); ++k) {
        const auto cells = reader.read(check.numbers[k].column, 0, buffer);
        for (Index i = 0; i < x.rows(); ++i)
            x(i, k) = check.numbers[k].standardised(cells[rows[i]]);
    }
    const Matrix deviations = robust_deviations(x, check);
    std::vector<Cluster> clusters;
    for (int k = 0; k < x.cols(); ++k) {
        CheckedNumber& number = check.numbers[k];
        const std::span column(&deviations(0, k), rows.size());
        const std::vector<double> known = known_values(column, sample_size);
        if (std::ssize(known) < fewest_known / 2) continue;
        const auto [centre, sd] = bulk_of(deviations, number, k);
        const auto [low, high] = tails_of(known);
        // A small count cannot fall far, so its lower tail ends sooner than a normal one.
        const bool small =
            number.kind == CheckedNumber::Kind::count && number.cell_at(number.usual_high) < 20;
        const double low_z = small ? 1.2 * tail_z : tail_z;
        number.scale_below = allowance(known.size()) * std::max(sd, -low / low_z);
        number.scale_above = allowance(known.size()) * std::max(sd, high / tail_z);
        for (const double side : {-1, 1}) {
            if (const auto cluster = find_cluster(column, centre, sd, side))
                clusters.push_back({k, cluster->deviation, take(rows, cluster->rows)});
        }
    }
    return clusters;
}

}  // namespace

NumberCheck learn_numbers(const Records& records, std::vector<Cluster>* clusters) {
    const Recipe& recipe = records.recipe;
    const Frame& frame = records.frame;
    const std::vector<int> rows = where(frame.rows(), [&](int row) {
        return frame.status[row].is_usable() && !frame.is_vacant(recipe, row) &&
               (records.exempt.empty() || !records.exempt[row]);
    });
    const CellReader reader(recipe, records.table, 0, frame);
    NumberCheck check;
    std::vector<double> buffer(frame.rows());
    std::vector<double> cells(rows.size());
    for (const Step& step : recipe.inputs()) {
        if (step.op != Op::column || std::ssize(rows) < fewest_known) continue;
        const auto all = reader.read(step.column, 0, buffer);
        std::ranges::transform(rows, cells.begin(), [&](int row) { return all[row]; });
        if (const auto number = describe_column(step.column, cells)) {
            const Index at = number->kind == CheckedNumber::Kind::binary ? std::ssize(check.numbers)
                                                                         : check.related();
            check.numbers.insert(check.numbers.begin() + at, *number);
        }
    }
    if (check.related() == 0) return check;
    std::vector<int> sample(std::min(std::ssize(rows), sample_size));
    for (std::size_t i = 0; i < sample.size(); ++i)
        sample[i] = rows[i * rows.size() / sample.size()];
    if (!relate(reader, sample, check).empty() && clusters != nullptr)
        *clusters = relate(reader, rows, check);
    return check;
}

}  // namespace hedonica::screening
