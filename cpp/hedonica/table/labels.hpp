#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "hedonica/base/index.hpp"

namespace hedonica {

/// Compares two texts, ignoring the case of Latin-1 letters.
bool equal_ignoring_case(std::string_view a, std::string_view b);

/// The same, also ignoring the kinds of space and how accents are encoded.
bool is_same_label(std::string_view a, std::string_view b);

/// Many short texts, stored end to end.
struct Labels {
    std::string characters;
    std::vector<std::int64_t> ends;

    [[nodiscard]] int size() const { return static_cast<int>(ends.size()); }
    [[nodiscard]] std::string_view operator[](Index i) const {
        return {characters.data() + (i == 0 ? 0 : ends[i - 1]), characters.data() + ends[i]};
    }
    [[nodiscard]] bool is_sound() const {
        return ends.empty() || (ends.front() >= 0 && std::ranges::is_sorted(ends) &&
                                ends.back() == std::ssize(characters));
    }
    void append(std::string_view label) {
        characters += label;
        ends.push_back(std::ssize(characters));
    }
};

/// Distinct labels, numbered in order of arrival, with a fast look-up.
class LabelSet {
public:
    struct Match {
        int index = -1;
        /// False if it differs in case, spaces, encoding, leading zeros or a trailing ".0".
        bool exact = false;
    };

    /// A label with its hash, so that one hash serves look-ups in several sets.
    struct Key {
        explicit Key(std::string_view text);

        std::string_view label;
        std::uint32_t hash;
    };

    LabelSet() { rehash(0); }
    explicit LabelSet(const Labels& labels);

    [[nodiscard]] const Labels& labels() const { return labels_; }
    [[nodiscard]] int size() const { return labels_.size(); }

    /// Returns the label's number, adding the label unless exactly the same one is present.
    int add(std::string_view label);

    /// Finds the exact label, or else the first inexact match.
    [[nodiscard]] Match find(std::string_view label) const { return find(Key(label)); }
    [[nodiscard]] Match find(const Key& key) const {
        const std::size_t bit = filter_bit(key.hash);
        return (filter_[bit / 64] >> (bit % 64) & 1) == 0 ? Match() : search(key);
    }

private:
    struct Slot {
        std::uint32_t hash = 0;
        int index = -1;
    };

    [[nodiscard]] std::size_t filter_bit(std::uint32_t hash) const {
        return hash & (64 * filter_.size() - 1);
    }
    [[nodiscard]] Match search(const Key& key) const;
    void rehash(std::size_t count);
    void insert_slot(Slot slot);

    Labels labels_;
    std::vector<Slot> slots_;
    /// A Bloom filter with one hash. Most parcels of a roll have not sold, and it rejects their ids
    /// without a cache miss or a mispredicted branch.
    std::vector<std::uint64_t> filter_;
};

}  // namespace hedonica
