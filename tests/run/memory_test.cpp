#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>

#include "files/system_memory.hpp"

namespace partita {
namespace {

/// A folder that stands for the root of a system's files.
class FreeMemory : public ::testing::Test {
protected:
    FreeMemory() {
        write("proc/meminfo", "MemTotal: 900 kB\nMemAvailable: 500 kB\nSwapFree: 20 kB");
    }
    ~FreeMemory() override { std::filesystem::remove_all(root_); }

    void write(const std::filesystem::path& file, const char* text) const {
        std::filesystem::create_directories((root_ / file).parent_path());
        std::ofstream(root_ / file) << text << '\n';
    }

    [[nodiscard]] std::int64_t free() const { return free_bytes(0, root_); }

private:
    std::filesystem::path root_ =
        std::filesystem::temp_directory_path() / ("partita-root-" + std::to_string(getpid()));
};

TEST_F(FreeMemory, IsWhatTheMachineHasWithItsSwap) {
    write("proc/self/cgroup", "0::/job");
    write("sys/fs/cgroup/job/memory.max", "max");
    EXPECT_EQ(free(), 520 * 1024);
}

TEST_F(FreeMemory, IsTheLeastThatAnyEnclosingGroupLeaves) {
    write("proc/self/cgroup", "0::/job/step");
    write("sys/fs/cgroup/job/memory.max", "9000");
    write("sys/fs/cgroup/job/memory.current", "7000");
    write("sys/fs/cgroup/job/memory.stat", "anon 1\ninactive_file 300\nactive_file 200");
    write("sys/fs/cgroup/job/step/memory.max", "8000");
    write("sys/fs/cgroup/job/step/memory.current", "1000");
    EXPECT_EQ(free(), 9000 - 7000 + 300 + 200);
}

TEST_F(FreeMemory, IsReadFromTheFirstVersionOfGroupsToo) {
    write("proc/self/cgroup", "5:cpu:/other\n4:memory:/job");
    write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "9000");
    write("sys/fs/cgroup/memory/job/memory.usage_in_bytes", "9500");
    EXPECT_EQ(free(), 0);
    write("sys/fs/cgroup/memory/job/memory.stat", "inactive_file 1\ntotal_inactive_file 600");
    EXPECT_EQ(free(), 100);
}

}  // namespace
}  // namespace partita
