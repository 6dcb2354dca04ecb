#include "handles.hpp"
#include "hedonica/table/table.hpp"

using namespace hedonica;
using c::guarded;
using c::require;

namespace {

/// `store(owned, value)` keeps one value, and tells whether it is present. A category is stored as
/// a dictionary with an entry for each row.
template <class Value, class Store>
hedonica_status add_column(hedonica_batch* batch, const char* name, const Value* values,
                           Column::Type type, const Store& store, bool category = false) {
    return guarded([&] {
        require(batch, "batch");
        require(name, "name");
        require(static_cast<const void*>(values), "values", batch->rows);
        if (find_column(batch->table(), name) != nullptr)
            fail(Fault::data, "The batch has a column '", name, "' already. Add each once.");
        auto owned = std::make_unique<hedonica_batch::Owned>();
        owned->validity.resize(batch->rows / 8 + 1);
        if (type == Column::Type::large_text) owned->words.push_back(0);
        for (std::int64_t i = 0; i < batch->rows; ++i)
            owned->validity[i / 8] |= (store(*owned, values[i]) ? 1 : 0) << (i % 8);
        Column& column = owned->column;
        column.name = name;
        column.type = type;
        column.validity = owned->validity.data();
        column.characters = owned->characters.data();
        column.values = type == Column::Type::float64
                            ? static_cast<const void*>(owned->numbers.data())
                            : owned->words.data();
        if (category) {
            column = *take_rows({batch->rows, {column}}, sequence(batch->rows)).columns[0];
            column.picks_rows = false;
        }
        batch->columns.push_back(std::move(owned));
    });
}

template <class Integer>
bool store_integer(hedonica_batch::Owned& to, Integer value) {
    to.words.push_back(value);
    return value != std::numeric_limits<Integer>::min();
}

bool store_text(hedonica_batch::Owned& to, const char* value) {
    to.characters += value == nullptr ? "" : value;
    to.words.push_back(std::ssize(to.characters));
    return true;
}

}  // namespace

Table hedonica_batch::table() const {
    Table all{rows, {}};
    for (const auto& owned : columns) all.columns.emplace_back(owned->column);
    return all;
}

hedonica_status hedonica_batch_new(int64_t rows, hedonica_batch** batch) {
    return guarded([&] {
        require(static_cast<const void*>(batch), "batch");
        if (rows < 0 || rows > std::numeric_limits<int>::max())
            fail(Fault::option, "`rows` is ", rows, ". Give 0 to 2147483647.");
        *batch = std::make_unique<hedonica_batch>(hedonica_batch{rows}).release();
    });
}

void hedonica_batch_free(hedonica_batch* batch) { delete batch; }

hedonica_status hedonica_batch_add_numbers(hedonica_batch* batch, const char* name,
                                           const double* values) {
    return add_column(batch, name, values, Column::Type::float64, [](auto& to, double value) {
        to.numbers.push_back(value);
        return true;
    });
}

hedonica_status hedonica_batch_add_integers(hedonica_batch* batch, const char* name,
                                            const int64_t* values) {
    return add_column(batch, name, values, Column::Type::int64, store_integer<int64_t>);
}

hedonica_status hedonica_batch_add_dates(hedonica_batch* batch, const char* name,
                                         const int32_t* days) {
    return add_column(batch, name, days, Column::Type::ticks,
                      store_integer<int32_t>);  // one tick a day
}

hedonica_status hedonica_batch_add_text(hedonica_batch* batch, const char* name,
                                        const char* const* values) {
    return add_column(batch, name, values, Column::Type::large_text, store_text);
}

hedonica_status hedonica_batch_add_categories(hedonica_batch* batch, const char* name,
                                              const char* const* values) {
    return add_column(batch, name, values, Column::Type::large_text, store_text, true);
}
