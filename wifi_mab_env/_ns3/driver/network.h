// The BSSs, devices, radios and links, numbered as in the built-in simulator's tables.
//
// A device is an AP or a station, and has a radio in each of its bands. A link is one queue, as in
// the metrics, and has a route in each band. What ns-3 calls a link is a radio here.
#pragma once

#include "bands.h"

#include <deque>
#include <unordered_map>
#include <vector>

namespace driver
{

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
struct Cell;
struct Device;
struct Link;
struct Route;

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
    Device* device;
    Cell* cell;
    uint8_t id;  // Among its device's radios: ns-3's link ID.
    int learner; // -1 if it is none.
    int sensors; // Its row in that table, or -1.
    Cycle cycle;
    Ptr<WifiPpdu> probe; // To ask with what power it would send.
    std::vector<Route*> sends;
    std::optional<Exchange> exchange;
    std::map<int, int> fixedMcs, advisedMcs; // By receiver.

    Ptr<WifiMac> Mac() const;
    Ptr<WifiPhy> Phy() const;
    Mac48Address Address() const;
};

struct Device
{
    Bss* bss;
    Record spec, settings;
    std::vector<Radio*> radios;
    std::vector<Link*> links;                   // In both directions.
    std::vector<std::function<void()>> changes; // What it has chosen, and is not yet in force.
    double signalDbm = NO_POWER_DBM;
    Ptr<WifiNetDevice> net; // None for a device without traffic.
    Ptr<PreambleDetectionModel> detection;

    // None if it has no radio there.
    Radio* In(const Band* band) const;

    bool IsAp() const;

    Ptr<WifiMac> Mac() const
    {
        return net->GetMac();
    }
};

// The radios of one BSS in one band.
struct Cell
{
    const Band* band;
    Channels channels, tuned;
    std::vector<Radio*> radios; // Those with traffic.
    bool tuning = false;
};

struct Bss
{
    int index, colour;
    Device* ap = nullptr;
    std::vector<Device*> stations; // Those with traffic.
    std::map<const Band*, Cell> cells;
};

inline Ptr<WifiMac>
Radio::Mac() const
{
    return device->Mac();
}

// An EMLSR station's PHYs change places, and a band may have none for a moment.
inline Ptr<WifiPhy>
Radio::Phy() const
{
    const auto present = Mac()->GetWifiPhy(id);
    return present ? present : device->net->GetPhy(id);
}

inline Mac48Address
Radio::Address() const
{
    return Mac()->GetFrameExchangeManager(id)->GetAddress();
}

inline Radio*
Device::In(const Band* band) const
{
    const auto found = std::ranges::find(radios, band, [](Radio* own) { return own->cell->band; });
    return found == radios.end() ? nullptr : *found;
}

inline bool
Device::IsAp() const
{
    return this == bss->ap;
}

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
    const Route* route; // On which it was last sent.
    bool received = false;
};

struct Link
{
    int index;
    Device *from, *to;
    const Category* category;
    size_t room;
    Record settings;
    std::vector<Route*> routes;
    std::vector<std::pair<Time, Time>> spans;   // From the start of each flow to its stop.
    std::unordered_map<uint64_t, Queued> queue; // By the packet's UID.
    std::deque<Mark> marks;                     // Of the packets that arrive in this instant.
    Time fullUntil, lastDeparture;
    bool refilling = false;
    int64_t received = 0, turnedAway = 0, givenUp = 0;

    Ptr<QosTxop> Txop() const
    {
        return from->Mac()->GetQosTxop(category->ac);
    }

    // Two multi-link devices know each other by one address for all their radios.
    Mac48Address Peer() const;

    WifiContainerQueueId QueueId() const
    {
        return {WIFI_QOSDATA_QUEUE, WIFI_UNICAST, Peer(), category->tid};
    }
};

struct Route
{
    int index;
    Link* link;
    Radio *from, *to;
    bool inRange = true, mapped = true;
    int failuresInRow = 0;
};

inline Mac48Address
Link::Peer() const
{
    return routes.size() > 1 ? to->Mac()->GetAddress() : routes[0]->to->Address();
}

inline Record g_rules;
inline std::deque<Bss> g_bsss;
inline std::deque<Device> g_devices;
inline std::deque<Radio> g_radios;
inline std::deque<Link> g_links;
inline std::deque<Route> g_routes;
inline std::map<Mac48Address, Device*> g_byAddress;
inline std::vector<Device*> g_byNode;
inline std::vector<Radio*> g_learners, g_sensing;

inline Device&
DeviceOf(Ptr<const NetDevice> net)
{
    return *g_byNode.at(net->GetNode()->GetId());
}

// The radio in the band of `own` that has this address, or whose device has.
inline Radio&
PeerOf(const Radio& own, Mac48Address address)
{
    return *g_byAddress.at(address)->In(own.cell->band);
}

// None for a frame that is not data.
inline Link*
LinkOf(const Device& sender, const WifiMacHeader& header)
{
    if (header.IsQosData())
    {
        const Device* receiver = g_byAddress.at(header.GetAddr1());
        for (Link* link : sender.links)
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
HoldsChannel(const Route* route)
{
    return route->link->Txop()->GetAccessStatus(route->from->id) == Txop::GRANTED;
}

// It draws a backoff, and then asks for the channel if it has packets.
inline void
DrawBackoff(const Radio& radio, Ptr<Txop> txop)
{
    txop->Txop::NotifyChannelReleased(radio.id);
}

// No backoff of the radio counts until AIFS after that time. It still answers.
inline void
Defer(const Radio& radio, Time time)
{
    radio.Mac()->GetChannelAccessManager(radio.id)->NotifyNavStartNow(time);
}

} // namespace driver
