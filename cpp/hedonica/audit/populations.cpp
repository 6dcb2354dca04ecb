#include "hedonica/audit/populations.hpp"

#include "hedonica/base/statistics.hpp"
#include "hedonica/geometry/kd_tree.hpp"

namespace hedonica::audit {

namespace {

constexpr double bin_width = 0.1;
constexpr int bins_each_side = 250;
/// The density is the count within this many bins on either side.
constexpr int window = 2;
constexpr double least_peak = 5;
/// A valley is this much lower than the peaks on both sides of it.
constexpr double valley_share = 0.15;

/// Marks the bins at which one population ends and the next begins.
std::vector<int> population_of_bins(const std::vector<double>& counts) {
    const int size = static_cast<int>(counts.size());
    std::vector<double> density(size);
    for (int b = 0; b < size; ++b) {
        for (int k = std::max(0, b - window); k <= std::min(size - 1, b + window); ++k)
            density[b] += counts[k];
    }
    std::vector<int> starts(size);
    // The highest density since the last cut, and the run of bins with the lowest one after it.
    double peak = 0;
    int first_lowest = 0;
    int last_lowest = 0;
    for (int b = 0; b < size; ++b) {
        const double lower_peak = std::min(peak, density[b]);
        const bool is_cut =
            lower_peak >= least_peak && density[first_lowest] <= valley_share * lower_peak;
        if (is_cut) starts[(first_lowest + last_lowest + 1) / 2] = 1;
        if (is_cut || density[b] > peak) {
            peak = density[b];
            first_lowest = b;
        }
        if (density[b] < density[first_lowest]) first_lowest = b;
        if (density[b] == density[first_lowest]) last_lowest = b;
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    return starts;
}

/// From the share of members among the rows like them, and among all rows.
double above_chance(double among_alike, const std::vector<int>& rows,
                    const std::vector<int>& group) {
    const double share = static_cast<double>(group.size()) / static_cast<double>(rows.size());
    return (among_alike - share) / (1 - share + 1e-9);
}

/// Rows are alike if they are in the same class, which is a number from 0.
double within_classes(const std::vector<int>& rows, const std::vector<int>& group,
                      FunctionRef<int(int)> class_of) {
    std::vector<double> sizes;
    for (const int row : rows) {
        const std::size_t at = class_of(row);
        sizes.resize(std::max(sizes.size(), at + 1));
        ++sizes[at];
    }
    std::vector<double> members(sizes.size());
    for (const int row : group) ++members[class_of(row)];
    double sum = 0;
    for (std::size_t c = 0; c < sizes.size(); ++c)
        sum += members[c] * (members[c] - 1) / std::max(sizes[c] - 1, 1.0);
    return above_chance(sum / static_cast<double>(group.size()), rows, group);
}

/// The classes are the group's own range of a number, what lies below and above it, and blank.
double within_range(const std::vector<double>& numbers, const std::vector<int>& rows,
                    const std::vector<int>& group) {
    std::vector<double> known = take(numbers, group);
    std::erase_if(known, [](double number) { return std::isnan(number); });
    const double low = quantile(known, 0.02);
    const double high = quantile(known, 0.98);
    return within_classes(rows, group, [&](int row) {
        return std::isnan(numbers[row]) ? 3 : numbers[row] < low ? 0 : numbers[row] <= high ? 1 : 2;
    });
}

double among_neighbours(const Frame& frame, const std::vector<int>& rows,
                        const std::vector<int>& group) {
    constexpr std::size_t most_asked = 500;
    const int count = std::min(7, static_cast<int>(group.size()));
    std::vector<bool> is_member(frame.rows());
    for (const int row : group) is_member[row] = true;
    std::vector<int> asked;
    for (std::size_t i = 0; i < group.size(); i += 1 + group.size() / most_asked)
        asked.push_back(group[i]);
    std::vector<int> nearest(asked.size() * count);
    KdTree(take(frame.places, rows)).nearest(take(frame.places, asked), count, nearest);
    double members = 0;
    double others = 1e-9;
    for (std::size_t k = 0; k < nearest.size(); ++k) {
        if (rows[nearest[k]] == asked[k / count]) continue;
        members += is_member[rows[nearest[k]]] ? 1 : 0;
        ++others;
    }
    return above_chance(members / others, rows, group);
}

}  // namespace

std::vector<std::vector<int>> split_populations(const std::vector<double>& values,
                                                const std::vector<int>& rows) {
    std::vector<double> sample;
    for (std::size_t i = 0; i < rows.size(); i += 1 + rows.size() / 2000)
        sample.push_back(values[rows[i]]);
    const double middle = quantile(sample, 0.5);
    const auto bin_of = [&](int row) {
        const double bins = (values[row] - middle) / bin_width + bins_each_side;
        return static_cast<int>(std::clamp<double>(bins, 0, 2 * bins_each_side));
    };
    std::vector<double> counts(2 * bins_each_side + 1);
    for (const int row : rows) ++counts[bin_of(row)];
    const std::vector<int> population = population_of_bins(counts);
    if (population.back() == 0) return {rows};
    std::vector<std::vector<int>> populations(population.back() + 1);
    for (const int row : rows) populations[population[bin_of(row)]].push_back(row);
    std::erase_if(populations, [](const std::vector<int>& members) { return members.empty(); });
    return populations;
}

Concentration::Concentration(const Records& records, const std::vector<int>& rows,
                             const std::vector<int>& group) {
    const Frame& frame = records.frame;
    if (!frame.months.empty()) {
        by_month = within_classes(rows, group, [&](int row) { return frame.months[row]; });
        by_days = within_range({frame.days.begin(), frame.days.end()}, rows, group);
    }
    if (!frame.places.empty()) by_place = among_neighbours(frame, rows, group);
    const auto mostly = [&](FunctionRef<bool(int)> holds) {
        return 2 * std::ranges::count_if(group, holds) > std::ssize(group);
    };
    for (int v = 0; v < std::ssize(frame.numbers); ++v) {
        if (records.recipe.is_time(v)) continue;
        double& highest = mostly([&](int row) { return std::isnan(frame.numbers[v][row]); })
                              ? by_blank
                              : by_number;
        highest = std::max(highest, within_range(frame.numbers[v], rows, group));
    }
    for (int f = 0; f < std::ssize(frame.codes); ++f) {
        const std::vector<int>& codes = frame.codes[f];
        const double measure = within_classes(rows, group, [&](int row) { return codes[row] + 1; });
        if (mostly([&](int row) {
                return codes[row] < 0 || records.spellings[f].labels()[codes[row]] == blank_label;
            })) {
            by_blank = std::max(by_blank, measure);
        } else if (measure > by_category) {
            by_category = measure;
            category = f;
        }
    }
}

}  // namespace hedonica::audit
