#include "hedonica/base/workers.hpp"

#include <utility>

#include "hedonica/base/error.hpp"

namespace hedonica {

namespace {

using Clock = std::chrono::steady_clock;
constexpr auto report_interval = std::chrono::milliseconds(50);

/// Waking a sleeping thread costs as much as a small task, so spin briefly before sleeping.
template <class Ready>
void spin_until(const Ready& ready) {
    const auto until = Clock::now() + std::chrono::microseconds(100);
    while (!ready() && Clock::now() < until) std::this_thread::yield();
}

}  // namespace

Workers::Workers(int threads, Observer observer)
    : threads_(std::max(1, threads)), observer_(std::move(observer)), last_report_(Clock::now()) {}

Workers::~Workers() {
    {
        const std::lock_guard lock(mutex_);
        closing_ = true;
        ++generation_;
    }
    wake_.notify_all();
    for (auto& thread : pool_) thread.join();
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
    if (now - last_report_ < report_interval) return;
    last_report_ = now;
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
    while (std::ssize(pool_) < std::min<Index>(threads_, count) - 1) {
        pool_.emplace_back([this] { worker_loop(); });
    }
    {
        const std::lock_guard lock(mutex_);
        task_ = &task;
        count_ = count;
        next_ = 0;
        running_ = true;
        ++generation_;
    }
    wake_.notify_all();
    run_tasks();

    spin_until([this] { return busy_ == 0; });
    std::unique_lock lock(mutex_);
    while (!idle_.wait_for(lock, report_interval, [this] { return busy_ == 0; })) {
        lock.unlock();
        run_tasks();  // no task is left, so this only calls the observer
        lock.lock();
    }
    task_ = nullptr;
    running_ = false;
    failed_ = false;
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Workers::run_tasks() {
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

void Workers::worker_loop() {
    for (Index seen = 0;;) {
        spin_until([&] { return generation_ != seen; });
        std::unique_lock lock(mutex_);
        wake_.wait(lock, [&] { return generation_ != seen || closing_; });
        if (closing_) return;
        seen = generation_;
        if (task_ == nullptr) continue;
        ++busy_;
        lock.unlock();
        run_tasks();
        lock.lock();
        if (--busy_ == 0) idle_.notify_one();
    }
}

}  // namespace hedonica
