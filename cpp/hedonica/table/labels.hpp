#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "hedonica/base/index.hpp"

namespace hedonica {

/// Compares with Latin-1 letters of either case taken as the same.
bool equal_but_for_case(std::string_view a, std::string_view b);

/// Also whatever their kinds of space, and however their accents are encoded.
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
        /// False if it is only the same label, or differs by leading zeros or a trailing ".0".
        bool exact = false;
    };

    /// A label with its hash, which serves any set.
    struct Key {
        explicit Key(std::string_view text);

        std::string_view label;
        std::uint32_t hash;
    };

    LabelSet() { make_room(0); }
    explicit LabelSet(const Labels& labels);

    [[nodiscard]] const Labels& labels() const { return labels_; }
    [[nodiscard]] int size() const { return labels_.size(); }

    /// The label's number, which is new if no label is exactly the same.
    int add(std::string_view label);

    /// The same label, or else the first one like it.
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
    void make_room(std::size_t count);
    void place(Slot slot);

    Labels labels_;
    std::vector<Slot> slots_;
    /// A bit for each label's hash, among many unset. Most parcels of a roll have not sold, and
    /// this turns them away without a trip to memory or a mispredicted branch.
    std::vector<std::uint64_t> filter_;
};

}  // namespace hedonica
