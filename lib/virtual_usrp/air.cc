/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air.h"

#include "clock.h"

#include <uhd/exception.hpp>

#include <atomic>
#include <cstring>
#include <fcntl.h>
#include <filesystem>
#include <map>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

namespace virtual_usrp
{

//! All zeros is an empty air. A change here needs a new version in prefix().
struct air::layout {
    std::atomic<uint64_t> sent[max_antennas];
    std::atomic<uint32_t> used; // a bit for each lane
    packet packets[max_antennas][lane_packets];
};

namespace
{

constexpr int open_flags = O_RDWR | O_NOFOLLOW | O_CLOEXEC;

std::string prefix()
{
    return "/dev/shm/gr-spacetime-air1-" + std::to_string(geteuid()) + "-";
}

[[noreturn]] void fail(const std::string &path, int code)
{
    throw uhd::os_error("virtual USRP: " + path + ": " + std::strerror(code));
}

bool is_private(const struct stat &status)
{
    return S_ISREG(status.st_mode) && status.st_uid == geteuid() && !(status.st_mode & 077);
}

//! Users hold a shared lock, so an exclusive one proves that there are none.
void remove_if_unused(const std::string &path)
{
    const int file = open(path.c_str(), open_flags);
    if (file < 0)
        return;
    struct stat status;
    if (flock(file, LOCK_EX | LOCK_NB) == 0 && fstat(file, &status) == 0 && status.st_nlink > 0 &&
        is_private(status))
        unlink(path.c_str());
    close(file);
}

void remove_airs_of_killed_programs()
{
    const std::string mine = prefix();
    std::error_code ignored;
    for (const auto &entry : std::filesystem::directory_iterator("/dev/shm", ignored))
        if (entry.path().string().compare(0, mine.size(), mine) == 0)
            remove_if_unused(entry.path());
}

int join(const std::string &path)
{
    for (;;) {
        const int file = open(path.c_str(), open_flags | O_CREAT, 0600);
        if (file < 0)
            fail(path, errno);
        struct stat status;
        if (fstat(file, &status) != 0 || !is_private(status)) {
            close(file);
            fail(path, EACCES);
        }
        const bool locked = flock(file, LOCK_SH) == 0 && fstat(file, &status) == 0;
        const int code = errno;
        if (locked && status.st_nlink > 0)
            return file;
        close(file); // its last user removed it meanwhile, unless there was an error
        if (!locked && code != EINTR)
            fail(path, code);
    }
}

//! Programs often exit with their streamers open. This leaves their airs for them.
class open_airs
{
public:
    static open_airs &all()
    {
        static auto *const instance = [] { // never destroyed: a streamer may outlive the statics
            std::atexit([] { all().leave_all(); });
            return new open_airs;
        }();
        return *instance;
    }

    void add(int file, const std::string &path)
    {
        const std::lock_guard lock(d_mutex);
        d_paths[file] = path;
    }

    void leave(int file)
    {
        const std::lock_guard lock(d_mutex);
        close(file);
        remove_if_unused(d_paths[file]);
        d_paths.erase(file);
    }

private:
    void leave_all()
    {
        const std::lock_guard lock(d_mutex);
        if (getpid() != d_process) // a forked child shares the locks of its parent
            return;
        for (const auto &[file, path] : d_paths) {
            flock(file, LOCK_UN);
            remove_if_unused(path);
        }
    }

    const pid_t d_process = getpid();
    std::mutex d_mutex;
    std::map<int, std::string> d_paths; // by file descriptor
};

} // namespace

air::air(const std::string &name) : d_path(prefix() + name)
{
    remove_airs_of_killed_programs();
    d_file = join(d_path);
    open_airs::all().add(d_file, d_path);
    try {
        if (ftruncate(d_file, sizeof(layout)) != 0)
            fail(d_path, errno);
        reserve(0, offsetof(layout, packets));
        void *memory = mmap(nullptr, sizeof(layout), PROT_READ | PROT_WRITE, MAP_SHARED, d_file, 0);
        if (memory == MAP_FAILED)
            fail(d_path, errno);
        d_shared = static_cast<layout *>(memory);
    } catch (...) {
        open_airs::all().leave(d_file);
        throw;
    }
}

air::~air()
{
    for (size_t lane = 0; lane < max_antennas; lane++)
        if (d_my_lanes >> lane & 1)
            withdraw(lane);
    munmap(d_shared, sizeof(layout));
    open_airs::all().leave(d_file);
}

//! A full file system gives an error here, instead of SIGBUS later.
void air::reserve(size_t offset, size_t bytes) const
{
    if (const int code = posix_fallocate(d_file, offset, bytes))
        fail(d_path, code);
}

size_t air::claim(size_t first_lock, uint32_t &mine, const char *what)
{
    for (size_t index = 0; index < max_antennas; index++) {
        struct flock lock = {};
        lock.l_type = F_WRLCK;
        lock.l_start = first_lock + index;
        lock.l_len = 1;
        if (!(mine >> index & 1) && fcntl(d_file, F_OFD_SETLK, &lock) == 0) {
            mine |= 1U << index;
            return index;
        }
    }
    throw uhd::runtime_error("virtual USRP: this air already has " + std::to_string(max_antennas) +
                             " " + what + " antennas; name another with air=NAME");
}

size_t air::claim_lane()
{
    const size_t lane = claim(0, d_my_lanes, "transmit");
    constexpr size_t bytes = sizeof(packet) * lane_packets;
    reserve(offsetof(layout, packets) + lane * bytes, bytes);
    withdraw(lane); // whatever a killed owner had queued
    d_shared->used |= 1U << lane;
    return lane;
}

size_t air::claim_receive_antenna()
{
    return claim(max_antennas, d_my_receive_antennas, "receive");
}

size_t air::lanes() const
{
    size_t count = 0;
    while (count < max_antennas && d_shared->used >> count)
        count++;
    return count;
}

uint64_t air::sent(size_t lane) const
{
    // kept() must follow the reads that it vouches for.
    std::atomic_thread_fence(std::memory_order_acquire);
    return d_shared->sent[lane];
}

const packet &air::at(size_t lane, uint64_t number) const
{
    return d_shared->packets[lane][number % lane_packets];
}

void air::send(size_t lane, const packet &content)
{
    d_shared->packets[lane][sent(lane) % lane_packets] = content;
    d_shared->sent[lane]++;
}

void air::withdraw(size_t lane)
{
    const double now = host_time().get_real_secs();
    for (size_t slot = 0; slot < std::min<uint64_t>(sent(lane), lane_packets); slot++) {
        packet &queued = d_shared->packets[lane][slot];
        if (queued.end_time() > now)
            queued.count = 0;
    }
}

} // namespace virtual_usrp
