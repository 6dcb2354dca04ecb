#pragma once

#include <map>
#include <string>

#include "hedonica/base/index.hpp"

namespace hedonica {

/// What scoring noticed in some rows, as counts by name. Summaries merge by adding their counts, so
/// that of a run does not depend on its batches or threads. An unfinished output folder stores the
/// names, so a name must keep its meaning.
struct RunSummary {
    std::map<std::string, Index> counts;

    void add(const std::string& name, Index count) {
        if (count != 0) counts[name] += count;
    }
    void merge(const RunSummary& other) {
        for (const auto& [name, count] : other.counts) add(name, count);
    }
    [[nodiscard]] Index count(const std::string& name) const {
        const auto entry = counts.find(name);
        return entry == counts.end() ? 0 : entry->second;
    }
};

struct RunWarning {
    std::string message;
    bool values_are_wrong = false;  ///< so that --findings stop makes it an error
};

}  // namespace hedonica
