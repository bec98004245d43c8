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
        packet->AddPacketTag(DataErrors::Mark());
    }
    link.from->device->Send(packet, link.to->device->GetAddress(), 1);
    return packet->GetUid();
}

inline void
Enqueue(Link& link, int bytes)
{
    link.queue[Send(link, bytes)] = {Now(), bytes};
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

// A packet, unless `bytes` is 0; and others, for which no queue would have had room.
inline void
Arrive(Link* link, int bytes, int64_t turnedAway, Time fullUntil)
{
    link->fullUntil = fullUntil;
    Refill(link);
    const bool fits = link->queue.size() < link->room;
    if (bytes && fits)
    {
        Enqueue(*link, bytes);
    }
    link->turnedAway += turnedAway + (bytes && !fits);
    BeginCycleIfDue(link->from->bss, false);
}

inline void
Deliver(Link& link, Queued& packet)
{
    if (!std::exchange(packet.received, true))
    {
        ++link.received;
        Report(Event::DELIVERY, link.index, packet.arrival.GetNanoSeconds(), packet.bytes);
    }
}

inline void
Depart(Radio* sender, bool acknowledged, Ptr<const WifiMpdu> mpdu)
{
    Link* link = g_live ? LinkOf(*sender, mpdu->GetHeader()) : nullptr;
    if (!link)
    {
        return;
    }
    if (auto entry = link->queue.extract(mpdu->GetPacket()->GetUid()))
    {
        if (acknowledged) // It may have come in a frame whose reception was broken off.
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
