// The BSSs, radios and links, numbered as in the built-in simulator's tables.
#pragma once

#include "protocol.h"

#include "ns3/wifi-module.h"

#include <deque>
#include <unordered_map>
#include <vector>

namespace driver
{

constexpr int N_CHANNELS = 8; // 36 to 64.
constexpr double NO_POWER_DBM = -300;

struct Category
{
    std::string name;
    AcIndex ac;
    uint8_t tid;
};

inline const Category CATEGORIES[]{{"VO", AC_VO, 6},
                                   {"VI", AC_VI, 5},
                                   {"BE", AC_BE, 0},
                                   {"BK", AC_BK, 1}};

struct Bss;
struct Link;

// What a radio has sent in the exchange that it has begun.
struct Exchange
{
    int receiver = 0, mpdus = 0, decoded = 0, mcs = 0;
    double lowestSinr = INFINITY;
};

// The transmission cycle of a radio that learns.
struct Cycle
{
    std::optional<Time> start;
    EventId cutOff;
    bool sentData = false; // In its present TXOP.
};

struct Radio
{
    int index;
    Bss* bss;
    int learner; // -1 if it is none.
    Vector place;
    Record settings;
    std::vector<std::function<void()>> changes; // What it has chosen, and is not yet in force.
    Cycle cycle;
    double signalDbm = NO_POWER_DBM;
    Ptr<WifiNetDevice> device; // None for a radio without traffic.
    Ptr<WifiPpdu> probe;       // To ask with what power it would send.
    Ptr<PreambleDetectionModel> detection;
    std::vector<Link*> sends, links;
    std::optional<Exchange> exchange;
    std::map<int, int> fixedMcs, advisedMcs; // By receiver.

    Ptr<WifiMac> Mac() const
    {
        return device->GetMac();
    }

    Ptr<WifiPhy> Phy() const
    {
        return device->GetPhy();
    }
};

struct Channels
{
    int first, count, primary;
    bool operator==(const Channels&) const = default;
};

struct Bss
{
    int index, colour;
    Radio* ap = nullptr;
    std::vector<Radio*> radios; // Those with traffic.
    std::vector<Link*> links;
    Channels channels, tuned;
    bool tuning = false;
};

// A packet's place in a video that has a deadline.
struct Mark
{
    int64_t flow = -1, born = 0, left = 0;
};

struct Queued
{
    Time arrival;
    int bytes;
    Mark mark;
    bool received = false;
};

struct Link
{
    int index;
    Radio *from, *to;
    const Category* category;
    size_t room;
    Record settings;
    std::vector<std::pair<Time, Time>> spans;   // From the start of each flow to its stop.
    std::unordered_map<uint64_t, Queued> queue; // By the packet's UID.
    std::deque<Mark> marks;                     // Of the packets that arrive in this instant.
    Time fullUntil, lastDeparture;
    bool refilling = false, inRange = true;
    int64_t received = 0, turnedAway = 0, givenUp = 0;
    int failuresInRow = 0;

    Ptr<QosTxop> Txop() const
    {
        return from->Mac()->GetQosTxop(category->ac);
    }

    WifiContainerQueueId QueueId() const
    {
        return {WIFI_QOSDATA_QUEUE, WIFI_UNICAST, to->Mac()->GetAddress(), category->tid};
    }
};

inline Record g_rules;
inline std::deque<Bss> g_bsss;
inline std::deque<Radio> g_radios;
inline std::deque<Link> g_links;
inline std::map<Mac48Address, Radio*> g_byAddress;
inline std::vector<Radio*> g_byNode, g_learners;

inline Radio&
RadioOf(Ptr<const NetDevice> device)
{
    return *g_byNode.at(device->GetNode()->GetId());
}

// None for a frame that is not data.
inline Link*
LinkOf(const Radio& sender, const WifiMacHeader& header)
{
    if (header.IsQosData())
    {
        const Radio* receiver = g_byAddress.at(header.GetAddr1());
        for (Link* link : sender.sends)
        {
            if (link->to == receiver && link->category->tid == header.GetQosTid())
            {
                return link;
            }
        }
    }
    return nullptr;
}

inline bool
HoldsChannel(const Link* link)
{
    return link->Txop()->GetAccessStatus(SINGLE_LINK_OP_ID) == Txop::GRANTED;
}

// It draws a backoff, and then asks for the channel if it has packets.
inline void
DrawBackoff(Ptr<Txop> txop)
{
    txop->Txop::NotifyChannelReleased(SINGLE_LINK_OP_ID);
}

// No backoff of the radio counts until AIFS after that time. It still answers.
inline void
Defer(const Radio& radio, Time time)
{
    radio.Mac()->GetChannelAccessManager()->NotifyNavStartNow(time);
}

} // namespace driver
