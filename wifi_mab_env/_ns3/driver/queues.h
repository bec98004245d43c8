// The packets that Python has sent for each link: they arrive, are delivered and leave the queue.
#pragma once

#include "cycles.h"

namespace driver
{

inline uint64_t
Send(const Link& link, int bytes)
{
    auto packet = Create<Packet>(bytes + int(g_rules("padding_bytes")));
    SocketPriorityTag priority;
    priority.SetPriority(link.category->tid);
    packet->AddPacketTag(priority);
    if (g_rules("packet_error_rate"))
    {
        packet->AddPacketTag(DataErrors::Tag());
    }
    link.from->net->Send(packet, link.to->net->GetAddress(), 1);
    return packet->GetUid();
}

inline void
Enqueue(Link& link, int bytes, Mark mark = {})
{
    link.queue[Send(link, bytes)] = {Now(), bytes, mark, link.routes[0]};
}

inline void
Refill(Link* link)
{
    link->refilling = false;
    while (Now() < link->fullUntil && link->queue.size() < link->room)
    {
        Enqueue(*link, g_rules("packet_bytes"));
    }
}

// Of the packet that arrives now.
inline Mark
TakeMark(Link& link, bool fits)
{
    if (link.marks.empty())
    {
        return {};
    }
    const Mark mark = link.marks.front();
    link.marks.pop_front();
    Report(Event::VIDEO, link.index, mark.flow, mark.born, mark.left, fits);
    return mark;
}

inline void
Arrive(Link* link, int bytes)
{
    const bool fits = link->queue.size() < link->room;
    const Mark mark = TakeMark(*link, fits);
    link->turnedAway += !fits;
    if (fits)
    {
        Enqueue(*link, bytes, mark);
        BeginCycleIfDue(link->from->radios[0], false);
    }
}

// The queue is kept full until then, and these packets have found it so.
inline void
Overflow(Link* link, int64_t turnedAway, Time fullUntil)
{
    link->fullUntil = fullUntil;
    link->turnedAway += turnedAway;
    Refill(link);
    while (!link->marks.empty())
    {
        TakeMark(*link, false);
    }
    BeginCycleIfDue(link->from->radios[0], false);
}

inline void
Deliver(Link& link, Queued& packet)
{
    if (!std::exchange(packet.received, true))
    {
        ++link.received;
        const int64_t arrival = packet.arrival.GetNanoSeconds();
        const Mark& mark = packet.mark;
        Report(Event::DELIVERY, packet.route->index, arrival, packet.bytes, mark.flow, mark.born);
    }
}

inline void
Depart(Device* sender, bool acknowledged, Ptr<const WifiMpdu> mpdu)
{
    Link* link = g_live ? LinkOf(*sender, mpdu->GetHeader()) : nullptr;
    if (!link)
    {
        return;
    }
    if (auto entry = link->queue.extract(mpdu->GetPacket()->GetUid()))
    {
        if (acknowledged) // Its frame may have been broken off, or still be on another link.
        {
            Deliver(*link, entry.mapped());
        }
        link->received -= entry.mapped().received;
        link->givenUp += !entry.mapped().received;
        link->lastDeparture = Now();
        if (Now() < link->fullUntil && !std::exchange(link->refilling, true))
        {
            Simulator::ScheduleNow(&Refill, link);
        }
    }
}

} // namespace driver
