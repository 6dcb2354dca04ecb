#include "hedonica/comparables/model.hpp"
#include "hedonica/trees/grower.hpp"
#include "hedonica/trees/shapley.hpp"
#include "kernels.hpp"

namespace hedonica::python {

namespace {

/// `values` has a row for each feature. Grows a tree on each row of `errors`, and adds them up.
py::dict grow_trees(const Array<double>& values, const Array<int>& errors,
                    const Array<int>& weights, const Array<int>& directions, double ridge) {
    using namespace trees;
    const Index n = weights.size();
    Binned binned(n, directions.size());
    std::vector<Candidate> candidates;
    py::list codes;
    for (int f = 0; f < directions.size(); ++f) {
        const std::span<const double> feature(values.data(f), n);
        const std::vector<double> cuts = choose_cuts(feature);
        find_codes(cuts, feature, binned[f]);
        codes.append(to_array(std::vector<int>(binned[f], binned[f] + n)));
        candidates.push_back({f, static_cast<int>(cuts.size()) + 1, directions.at(f)});
    }
    Grower grower(binned, sequence(n), ridge);
    Random random(0);
    std::vector<Tree> grown;
    std::vector<GradientPair> gradients(n);
    py::list described;
    for (Index t = 0; t < errors.shape(0); ++t) {
        for (Index i = 0; i < n; ++i)
            gradients[i] = pack_gradient(errors.at(t, i) * weights.at(i), weights.at(i));
        const Tree& tree = grown.emplace_back(grower.grow(gradients, candidates, 1, random));
        const auto as_array = [](const auto& items) {
            return to_array(std::vector<int>(items.begin(), items.end()));
        };
        described.append(
            py::make_tuple(as_array(tree.features), as_array(tree.cuts), as_array(tree.leaves)));
    }
    std::vector<int> sums(binned.stride());
    add_leaves(grown, binned, sums);
    sums.resize(n);
    return py::dict("codes"_a = codes, "trees"_a = described, "sums"_a = to_array(sums));
}

/// `rows` and `background` have a row of codes for each feature, and the others one for each tree.
py::tuple shapley_values(const Array<int>& features, const Array<int>& cuts,
                         const Array<int>& leaves, const std::vector<int>& player_of,
                         const Array<int>& rows, const Array<int>& background) {
    using namespace trees;
    const auto binned = [](const Array<int>& codes) {
        Binned all(codes.shape(1), codes.shape(0));
        for (Index f = 0; f < codes.shape(0); ++f) std::copy_n(codes.data(f), all.rows(), all[f]);
        return all;
    };
    Ensemble ensemble{{}, 1};
    for (Index t = 0; t < features.shape(0); ++t) {
        Tree& tree = ensemble.trees.emplace_back();
        std::copy_n(features.data(t), Tree::depth, tree.features.begin());
        std::copy_n(cuts.data(t), Tree::depth, tree.cuts.begin());
        std::copy_n(leaves.data(t), Tree::size, tree.leaves.begin());
    }
    const Shapley shapley({&ensemble, 1}, player_of, std::ranges::max(player_of) + 1,
                          binned(background));
    const Matrix values = shapley.values(binned(rows));
    return py::make_tuple(shapley.base(),
                          to_array(std::vector(values.data(), values.data() + values.size())));
}

/// The parts of a fitted model's learned comparables, and their pull on each of its sales if that
/// had the given net value.
py::dict compare_sales(const Model& fitted, const Array<int>& sites, double net_value) {
    const comparables::Model& model = predictor_of<hedonic::Predictor>(fitted).comparables;
    const auto as_reals = [](const auto& items) {
        return to_array(std::vector<double>(items.begin(), items.end()));
    };
    std::vector<double> pulls;
    std::vector<double> places;
    for (Index i = 0; i < sites.size(); ++i) {
        const Point place = model.places[i];
        places.insert(places.end(), {place.x, place.y});
        pulls.push_back(model
                            .compare({model.codes.data() + i * model.stride(), place, sites.at(i),
                                      model.parcels[i], net_value})
                            .pull());
    }
    const comparables::Weights& weights = model.weights;
    return py::dict("pulls"_a = to_array(pulls), "places"_a = to_array(places),
                    "codes"_a = as_reals(model.codes), "near"_a = to_array(model.near),
                    "parcels"_a = to_array(model.parcels),
                    "net_prices"_a = as_reals(model.net_prices),
                    "per_bin"_a = as_reals(weights.per_bin),
                    "if_unlike"_a = as_reals(weights.if_unlike), "constant"_a = weights.constant,
                    "decay"_a = weights.decay, "widest_gap"_a = model.widest_gap);
}

}  // namespace

void bind_tree_kernels(py::module_& module) {
    module.def("grow_trees", grow_trees);
    module.def("shapley_values", shapley_values);
    module.def("compare_sales", compare_sales);
}

}  // namespace hedonica::python
