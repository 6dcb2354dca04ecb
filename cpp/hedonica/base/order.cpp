#include "hedonica/base/order.hpp"

#include <algorithm>

namespace hedonica {

std::vector<int> ascending_order(const std::vector<double>& keys) {
    struct Item {
        double key;
        int position;
    };
    std::vector<Item> items(keys.size());
    for (int i = 0; i < std::ssize(keys); ++i) items[i] = {keys[i], i};
    std::ranges::stable_sort(items, {}, &Item::key);
    std::vector<int> order(keys.size());
    for (std::size_t i = 0; i < items.size(); ++i) order[i] = items[i].position;
    return order;
}

}  // namespace hedonica
