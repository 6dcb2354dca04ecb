#include "hedonica/trees/model.hpp"

namespace hedonica::trees {

RowArray Model::adjustments(const Rows& rows) const {
    constexpr Index rows_encoded = 6144;
    const Index n = rows.frame.rows();
    RowArray added = RowArray::Zero(padded(n));
    for (Index begin = 0; begin < n; begin += rows_encoded) {
        const Index count = std::min(rows_encoded, n - begin);
        const Binned binned = features.encode(rows, begin, count);
        for (const Ensemble& ensemble : ensembles) {
            std::vector<int> sums(binned.stride());
            add_leaves(ensemble.trees, binned, sums);
            for (Index i = 0; i < count; ++i) added[begin + i] += ensemble.step * sums[i];
        }
    }
    for (Index i = 0; i < n; ++i) {
        added[i] += constant - replaced * std::min(std::max(rows.level[i], low), high);
        if (!rows.site.empty() && rows.site[i] < 0) added[i] = 0;
    }
    return added;
}

bool is_sound(const Model& model, const Recipe& recipe, Index sites, Index parcels) {
    // A sum of fewer leaves than this cannot overflow an int.
    constexpr std::size_t most_summed = 1 << 23;
    const auto sound_tree = [&](const Tree& tree) {
        return std::ranges::max(tree.features) < model.features.list.size();
    };
    const auto sound_ensemble = [&](const Ensemble& ensemble) {
        return ensemble.trees.size() < most_summed &&
               std::ranges::all_of(ensemble.trees, sound_tree);
    };
    const std::size_t features = model.features.list.size();
    return model.empty() || (is_sound(model.features, recipe, sites, parcels) && features > 0 &&
                             model.background.size() % features == 0 &&
                             std::ranges::all_of(model.ensembles, sound_ensemble));
}

}  // namespace hedonica::trees
