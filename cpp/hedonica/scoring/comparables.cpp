#include "hedonica/scoring/comparables.hpp"

#include "hedonica/base/shortlist.hpp"
#include "hedonica/design/exclusions.hpp"
#include "hedonica/design/joined.hpp"
#include "hedonica/design/shares.hpp"
#include "hedonica/geometry/neighbours.hpp"
#include "hedonica/linalg/dense.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica {

namespace {

/// A table with its appraisal, and a number for each row's id, or -1.
struct AppraisedTable {
    hedonic::Appraisal rows;
    std::vector<int> parcel;

    AppraisedTable(const hedonic::HedonicScorer& scorer, const Table& table,
                   std::optional<Day> as_of, LabelSet& ids)
        : rows(scorer.appraise(table, 0, table.rows, as_of,
                               scorer.predictor().field.kind == gmrf::Spatial::none)),
          parcel(table.rows, -1) {
        if (scorer.recipe().parcel < 0) return;
        if (const auto& column = table.columns[scorer.recipe().parcel]) {
            scorer.read_ids(*column, 0, table.rows,
                            [&](Index row, std::string_view id) { parcel[row] = ids.add(id); });
        }
    }

    /// NaN if the model has no map.
    [[nodiscard]] Point place(int row) const {
        return rows.frame.places.empty() ? Point{not_a_number, not_a_number}
                                         : rows.frame.places[row];
    }
};

/// For --share, leaves one row with a value for each sale of a whole property.
void keep_whole_properties(const Recipe& recipe, const Table& table, std::span<const double> prices,
                           AppraisedTable& sold) {
    // The ids as they are written, since `sold` has one for a whole property.
    LabelSet ids;
    const std::vector<int> parcels = number_labels(table, recipe.parcel, ids);
    const std::vector<int> no_deeds(table.rows, -1);
    Frame& frame = sold.rows.frame;
    const SplitSales split =
        find_split_sales({recipe, frame, prices, sold.rows.shares, parcels, no_deeds});
    for (const std::vector<int>& rows : split.properties) {
        for (const int row : std::span(rows).subspan(1))
            frame.status[row].raise(Reason::same_property);
    }
    for (const int row : split.part_interests) frame.status[row].raise(Reason::part_interest);
}

/// The prior covariance of the field at some places, as a `knn` field on them alone.
Matrix local_covariance(const hedonic::Predictor& predictor, std::vector<Point> points) {
    const gmrf::Field& field = predictor.field;
    for (Point& p : points) p = snap(p, field.grain);
    const Distinct sites(points);
    const Index n = std::ssize(sites.places);
    Workers one_thread;
    const Groups graph = symmetrised(nearest_others(sites.places, sites.tree, 6, one_thread));
    // The other fields' variances mean something else, so they get a typical ratio to the noise.
    const bool knn = field.kind == gmrf::Spatial::knn;
    const double unit = knn ? field.unit : sites.tree.bounds().diagonal() / 5 + field.grain;
    Matrix precision = 1e-3 * Matrix::Identity(n, n);
    for (int v = 0; v < n; ++v) {
        for (const int u : graph[v]) {
            const double weight =
                unit / std::max(distance(sites.places[v], sites.places[u]), 50 * field.grain);
            precision(v, u) = -weight;
            precision(v, v) += weight;
        }
    }
    return (knn ? field.step_variance : predictor.noise_variance / 2) *
           inverse(precision)(sites.of_point, sites.of_point);
}

/// Kriging weights of some sales in the location and own effect of one parcel.
Vector kriging_weights(const hedonic::Predictor& predictor, const AppraisedTable& sold,
                       const std::vector<int>& sales, Point place, int parcel) {
    const Index n = std::ssize(sales);
    Matrix covariance = Matrix::Zero(n + 1, n + 1);
    if (predictor.field.kind != gmrf::Spatial::none && std::isfinite(place.x)) {
        std::vector<Point> points = take(sold.rows.frame.places, sales);
        points.push_back(place);
        covariance = local_covariance(predictor, points);
    }
    std::vector<int> parcel_of = take(sold.parcel, sales);
    parcel_of.push_back(parcel);
    for (Index i = 0; i <= n; ++i) {
        for (Index j = 0; j <= n; ++j) {
            if (i == j || (parcel_of[i] >= 0 && parcel_of[i] == parcel_of[j]))
                covariance(i, j) += predictor.parcels.unsold_variance;
        }
        covariance(i, i) += predictor.noise_variance;
    }
    return inverse(covariance.topLeftCorner(n, n)) * covariance.col(n).head(n);
}

}  // namespace

Comparables find_comparables(const hedonic::HedonicScorer& scorer, const Table& parcels,
                             const Table& sales, std::optional<Day> as_of, int count, bool earlier,
                             Workers& workers) {
    constexpr int extra_sales = 35;  // they enter the kriging, and affect the others' weights
    const Recipe& recipe = scorer.recipe();
    const bool has_field = scorer.predictor().field.kind != gmrf::Spatial::none;
    earlier = earlier && recipe.date >= 0;
    LabelSet ids;
    const AppraisedTable subjects(scorer, table_for(recipe, parcels), as_of, ids);
    const Table deeds = table_for(recipe, sales);
    AppraisedTable sold(scorer, deeds, {}, ids);
    const std::vector<double> prices = read_prices(recipe, deeds, sold.rows.frame);
    if (recipe.share >= 0) keep_whole_properties(recipe, deeds, prices, sold);
    std::vector<int> usable = sequence(sales.rows);
    std::erase_if(usable, [&](int s) {
        return !sold.rows.frame.status[s].has_value() || (has_field && std::isnan(sold.place(s).x));
    });
    const Groups history = Groups::by_key(take(sold.parcel, usable), ids.size());
    const KdTree tree(has_field ? take(sold.rows.frame.places, usable) : std::vector<Point>());

    std::vector<Entries> chosen(parcels.rows);
    workers.begin_stage("Finding comparables");
    workers.each(parcels.rows, [&](Index row) {
        const int parcel = subjects.parcel[row];
        const Point place = subjects.place(static_cast<int>(row));
        if (!subjects.rows.frame.status[row].has_value()) return;
        std::vector<int> near = parcel >= 0 ? take(usable, history[parcel]) : std::vector<int>();
        const auto too_late = [&](int sale) {
            return earlier && sold.rows.frame.days[sale] >= subjects.rows.frame.days[row];
        };
        std::erase_if(near, too_late);
        Shortlist most_similar(count);
        for (int s = 0; s < std::ssize(usable) && !has_field; ++s) {
            if (too_late(usable[s])) continue;
            most_similar.offer(
                (sold.rows.contributions.row(usable[s]) - subjects.rows.contributions.row(row))
                    .lpNorm<1>(),
                s);
        }
        std::vector<int> others = most_similar.take_rows();
        for (Index asked = count + extra_sales; has_field; asked *= 4) {
            others = nearest_to(place, tree, static_cast<int>(asked));
            const bool all = std::ssize(others) < asked;
            std::erase_if(others, [&](int s) { return too_late(usable[s]); });
            if (all || std::ssize(others) >= count + extra_sales) break;
        }
        others.resize(std::min<Index>(std::ssize(others), count + extra_sales));
        for (const int s : others) {
            if (std::ranges::count(near, usable[s]) == 0) near.push_back(usable[s]);
        }
        if (near.empty()) return;
        const Vector weights = kriging_weights(scorer.predictor(), sold, near, place, parcel);
        for (Index i = 0; i < weights.size(); ++i) chosen[row].emplace_back(near[i], weights[i]);
        std::ranges::stable_sort(chosen[row], {}, [](const auto& entry) { return -entry.second; });
        chosen[row].resize(std::min<Index>(count, weights.size()));
    });

    Comparables result;
    for (int row = 0; row < parcels.rows; ++row) {
        int rank = 0;
        const double share = recipe.share < 0 ? 1 : subjects.rows.shares[row];
        for (const auto& [sale, weight] : chosen[row]) {
            const double difference =
                subjects.rows.moments.mean[row] - sold.rows.moments.mean[sale];
            result.parcel.push_back(row);
            result.sale.push_back(sale);
            result.rank.push_back(rank++);
            result.price.push_back(prices[sale]);
            result.adjusted_price.push_back(share * (recipe.log_price
                                                         ? prices[sale] * std::exp(difference)
                                                         : prices[sale] + difference));
            result.distance.push_back(distance(subjects.place(row), sold.place(sale)));
            result.weight.push_back(weight);
        }
    }
    return result;
}

}  // namespace hedonica
