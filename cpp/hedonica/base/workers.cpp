#include "hedonica/base/workers.hpp"

#include <utility>

#include "hedonica/base/error.hpp"

namespace hedonica {

namespace {

using Clock = std::chrono::steady_clock;
constexpr auto look_interval = std::chrono::milliseconds(50);

/// Waking a sleeping thread costs as much as a small task, so wait awake for a moment first.
template <class Ready>
void linger(const Ready& ready) {
    const auto until = Clock::now() + std::chrono::microseconds(100);
    while (!ready() && Clock::now() < until) std::this_thread::yield();
}

}  // namespace

Workers::Workers(int threads, Observer observer)
    : threads_(std::max(1, threads)), observer_(std::move(observer)), last_look_(Clock::now()) {}

Workers::~Workers() {
    {
        const std::lock_guard lock(mutex_);
        closing_ = true;
        ++round_;
    }
    wake_.notify_all();
    for (auto& helper : helpers_) helper.join();
}

void Workers::ranges(Index count, Index grain, FunctionRef<void(Index, Index)> task) {
    each((count + grain - 1) / grain,
         [&](Index piece) { task(piece * grain, std::min(count, (piece + 1) * grain)); });
}

void Workers::begin_stage(std::string stage) {
    if (running_) return;
    stage_ = std::move(stage);
    checkpoint();
}

void Workers::checkpoint() {
    if (failed_) fail(Fault::cancelled, "The work was cancelled.");
    if (!observer_ || std::this_thread::get_id() != owner_) return;
    const auto now = Clock::now();
    if (now - last_look_ < look_interval) return;
    last_look_ = now;
    observer_(stage_);
}

void Workers::each(Index count, FunctionRef<void(Index)> task) {
    if (count <= 1 || threads_ == 1 || running_) {
        for (Index i = 0; i < count; ++i) {
            checkpoint();
            task(i);
        }
        return;
    }
    while (std::ssize(helpers_) < std::min<Index>(threads_, count) - 1) {
        helpers_.emplace_back([this] { serve(); });
    }
    {
        const std::lock_guard lock(mutex_);
        task_ = &task;
        count_ = count;
        next_ = 0;
        running_ = true;
        ++round_;
    }
    wake_.notify_all();
    drain();

    linger([this] { return busy_ == 0; });
    std::unique_lock lock(mutex_);
    while (!idle_.wait_for(lock, look_interval, [this] { return busy_ == 0; })) {
        lock.unlock();
        drain();  // no task is left, so this only lets the observer look
        lock.lock();
    }
    task_ = nullptr;
    running_ = false;
    failed_ = false;
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Workers::drain() {
    try {
        checkpoint();
        for (Index i = next_++; i < count_; i = next_++) {
            (*task_)(i);
            checkpoint();
        }
    } catch (...) {
        const std::lock_guard lock(mutex_);
        if (!failure_) failure_ = std::current_exception();
        failed_ = true;
        next_ = count_;
    }
}

void Workers::serve() {
    for (Index seen = 0;;) {
        linger([&] { return round_ != seen; });
        std::unique_lock lock(mutex_);
        wake_.wait(lock, [&] { return round_ != seen || closing_; });
        if (closing_) return;
        seen = round_;
        if (task_ == nullptr) continue;
        ++busy_;
        lock.unlock();
        drain();
        lock.lock();
        if (--busy_ == 0) idle_.notify_one();
    }
}

}  // namespace hedonica
