// A learner's transmission cycles. One that is under way keeps the settings that began it.
#pragma once

#include "settings.h"

namespace driver
{

inline bool
HasWork(const Radio& radio)
{
    return std::ranges::any_of(radio.sends, [](const Route* route) {
        return route->mapped && !route->link->queue.empty();
    });
}

inline void CutOff(Radio* radio);

// An AP that chooses its window draws a backoff for each cycle.
inline void
BeginCycleIfDue(Radio* radio, bool hasBackoff)
{
    if (radio->learner < 0 || radio->cycle.start || !HasWork(*radio))
    {
        return;
    }
    radio->cycle.start = Now();
    radio->cycle.cutOff = Simulator::Schedule(g_rules.Ticks("cycle_limit"), &CutOff, radio);
    for (const Route* route : radio->sends)
    {
        if (!hasBackoff && route->link->settings("draws_each_cycle") && !HoldsChannel(route))
        {
            DrawBackoff(*radio, route->link->Txop());
        }
    }
}

inline void
EndCycle(Radio& radio, bool cutOff)
{
    Report(Event::CYCLE, radio.learner, radio.cycle.start->GetNanoSeconds(), cutOff);
    radio.cycle.start.reset();
    radio.cycle.cutOff.Cancel();
    Adopt(*radio.device);
}

inline void
CutOff(Radio* radio)
{
    if (std::ranges::none_of(radio->sends, HoldsChannel))
    {
        EndCycle(*radio, true);
        BeginCycleIfDue(radio, false);
    }
}

// One of the device's own TXOPs has ended. ns-3 has yet to draw the next backoff.
inline void
AfterTxop(Device* device, Time, Time, uint8_t id)
{
    Radio* radio = device->radios[id];
    Cycle& cycle = radio->cycle;
    const bool isOver = std::exchange(cycle.sentData, false) || !HasWork(*radio);
    if (cycle.start && (isOver || !cycle.cutOff.IsPending()))
    {
        EndCycle(*radio, !isOver);
        Simulator::ScheduleNow(&BeginCycleIfDue, radio, true);
    }
}

} // namespace driver
