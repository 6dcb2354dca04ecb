#include "common.hpp"
#include "hedonica/trees/grower.hpp"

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
        const std::span<const double> own(values.data(f), n);
        const std::vector<double> cuts = choose_cuts(own);
        find_codes(cuts, own, binned[f]);
        codes.append(to_array(std::vector<int>(binned[f], binned[f] + n)));
        candidates.push_back({f, static_cast<int>(cuts.size()) + 1, directions.at(f)});
    }
    Grower grower(binned, sequence(n), ridge);
    Random random(0);
    std::vector<Tree> grown;
    std::vector<Tally> tallies(n);
    py::list described;
    for (Index t = 0; t < errors.shape(0); ++t) {
        for (Index i = 0; i < n; ++i)
            tallies[i] = tally(errors.at(t, i) * weights.at(i), weights.at(i));
        const Tree& tree = grown.emplace_back(grower.grow(tallies, candidates, 1, random));
        const auto whole = [](const auto& own) {
            return to_array(std::vector<int>(own.begin(), own.end()));
        };
        described.append(
            py::make_tuple(whole(tree.features), whole(tree.cuts), whole(tree.leaves)));
    }
    std::vector<int> sums(binned.stride());
    add_leaves(grown, binned, sums);
    sums.resize(n);
    return py::dict("codes"_a = codes, "trees"_a = described, "sums"_a = to_array(sums));
}

}  // namespace

/// Kernels on their own, for tests.
void bind_trees(py::module_& module) { module.def("grow_trees", grow_trees); }

}  // namespace hedonica::python
