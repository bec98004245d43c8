// A learning AP's transmission cycles. One that is under way keeps the settings that began it.
#pragma once

#include "settings.h"

namespace driver
{

inline bool
HasWork(const Bss& bss)
{
    return std::ranges::any_of(bss.ap->sends, [](Link* link) { return !link->queue.empty(); });
}

inline void CutOff(Bss* bss);

// With a window of the learner's choice, a cycle has a backoff of its own.
inline void
BeginCycleIfDue(Bss* bss, bool hasBackoff)
{
    if (!bss->spec("learns") || bss->cycleStart || !HasWork(*bss))
    {
        return;
    }
    bss->cycleStart = Now();
    bss->cutOff = Simulator::Schedule(g_rules.Ticks("cycle_limit"), &CutOff, bss);
    for (const Link* link : bss->ap->sends)
    {
        if (!hasBackoff && link->settings("cw_is_chosen") && !HoldsChannel(link))
        {
            DrawBackoff(link->Txop());
        }
    }
}

inline void
EndCycle(Bss& bss, bool cutOff)
{
    Report(Event::CYCLE, bss.index, bss.cycleStart->GetNanoSeconds(), cutOff);
    bss.cycleStart.reset();
    bss.cutOff.Cancel();
    Adopt(bss);
}

inline void
CutOff(Bss* bss)
{
    if (std::ranges::none_of(bss->ap->sends, HoldsChannel))
    {
        EndCycle(*bss, true);
        BeginCycleIfDue(bss, false);
    }
}

// One of the AP's own TXOPs has ended. ns-3 has yet to draw the next backoff.
inline void
AfterTxop(Bss* bss, Time, Time, uint8_t)
{
    const bool isOver = std::exchange(bss->sentData, false) || !HasWork(*bss);
    if (bss->cycleStart && (isOver || !bss->cutOff.IsPending()))
    {
        EndCycle(*bss, !isOver);
        Simulator::ScheduleNow(&BeginCycleIfDue, bss, true);
    }
}

} // namespace driver
