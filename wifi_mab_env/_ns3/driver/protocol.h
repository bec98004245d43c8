// What passes between Python and the driver. `orders.py` writes the one and `ledger` reads the other.
//
// An order is a line: a word, and numbers or key=value pairs. Each "run" is answered with one line,
// which has seven numbers for each event. Times are nanoseconds since the start of the episode.
#pragma once

#include "ns3/core-module.h"

#include <cstdio>
#include <map>
#include <sstream>
#include <string>

namespace driver
{
using namespace ns3;

struct Record : std::map<std::string, double>
{
    Record() = default;

    explicit Record(std::istream& words)
    {
        for (std::string word; words >> word;)
        {
            const auto sign = word.find('=');
            (*this)[word.substr(0, sign)] = std::stod(word.substr(sign + 1));
        }
    }

    double operator()(const std::string& key) const
    {
        const auto found = find(key);
        NS_ABORT_MSG_IF(found == end(), "an order lacks " << key);
        return found->second;
    }

    Time Ticks(const std::string& key) const
    {
        return NanoSeconds(static_cast<int64_t>((*this)(key)));
    }
};

inline bool g_live = false; // False while the stations associate.
inline Time g_zero;

inline Time
Now()
{
    return Simulator::Now() - g_zero;
}

enum class Event
{
    DELIVERY, // route: the packet's arrival, its bytes, its flow if that is a video, its frame's birth
    EXCHANGE, // link: answered, MPDUs sent, MPDUs decoded, MCS
    CYCLE,    // learner: its start, cut off
    ADOPTION, // learner
    POWER,    // row of sensors: channel, change in the power of others
    SIGNAL,   // learner: the power of the last frame for it that it has decoded
    VIDEO,    // link: flow, birth of the frame of a new packet, packets left in it, queued or not
    QUEUE,    // link: queued, how many of those have arrived, turned away, given up
};

inline void
Report(Event event, int64_t index, int64_t a = 0, int64_t b = 0, int64_t c = 0, int64_t d = 0)
{
    const int64_t kind = static_cast<int64_t>(event), now = Now().GetNanoSeconds();
    std::printf("%ld %ld %ld %ld %ld %ld %ld ", kind, now, index, a, b, c, d);
}

} // namespace driver
