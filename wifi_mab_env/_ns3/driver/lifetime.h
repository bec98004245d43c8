// The driver ends with the program that started it, and shows that it has not hung.
#pragma once

#include "ns3/core-module.h"

#include <chrono>
#include <cstdio>
#include <poll.h>
#include <sys/resource.h>
#include <thread>
#include <unistd.h>

namespace driver
{
using namespace ns3;

// A forked copy of the owner may keep the pipe open, so the owner itself is watched too.
inline void
EndWith(pid_t owner)
{
    const rlimit noCoreFile{0, 0};
    setrlimit(RLIMIT_CORE, &noCoreFile);
    std::thread([owner] {
        pollfd input{STDIN_FILENO, 0, 0};
        while (getppid() == owner && poll(&input, 1, 100) <= 0)
        {
        }
        std::_Exit(0);
    }).detach();
}

inline void
ShowLife()
{
    using Clock = std::chrono::steady_clock;
    static auto shown = Clock::now();
    if (Clock::now() - shown > std::chrono::milliseconds(200))
    {
        shown = Clock::now();
        std::putchar(' ');
        std::fflush(stdout);
    }
}

inline void
Advance(Time by)
{
    const Time end = Simulator::Now() + by;
    do
    {
        Simulator::Stop(Min(MilliSeconds(1), end - Simulator::Now()));
        Simulator::Run();
        ShowLife();
    } while (Simulator::Now() < end);
}

} // namespace driver
