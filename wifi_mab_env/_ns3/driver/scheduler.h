// A radio's stations take turns, as in the built-in simulator. ns-3's own scheduler serves the
// oldest packet, so that one saturated station would keep the others waiting for its whole queue.
#pragma once

#include "network.h"

namespace driver
{

// Control frames come first, then management frames, and then the queue that has waited longest.
using Turn = std::pair<int, uint64_t>;

struct TakingTurns : WifiMacQueueSchedulerImpl<Turn>
{
    static TypeId GetTypeId()
    {
        static TypeId id = TypeId("TakingTurns")
                               .SetParent<WifiMacQueueScheduler>()
                               .AddConstructor<TakingTurns>();
        return id;
    }

    void SendToBack(AcIndex ac, const WifiContainerQueueId& queue)
    {
        m_servedAt[queue] = ++m_turns;
        Sort(ac, queue);
    }

  private:
    void Sort(AcIndex ac, const WifiContainerQueueId& queue)
    {
        const auto type = std::get<WifiContainerQueueType>(queue);
        const int rank = type == WIFI_CTL_QUEUE ? 0 : type == WIFI_MGT_QUEUE ? 1 : 2;
        if (GetWifiMacQueue(ac)->GetNBytes(queue))
        {
            SetPriority(ac, queue, {rank, m_servedAt[queue]});
        }
    }

    Ptr<WifiMpdu> HasToDropBeforeEnqueuePriv(AcIndex, Ptr<WifiMpdu>) override
    {
        return nullptr;
    }

    void DoNotifyEnqueue(AcIndex ac, Ptr<WifiMpdu> mpdu) override
    {
        Sort(ac, WifiMacQueueContainer::GetQueueId(mpdu));
    }

    // clang-format off
    void DoNotifyDequeue(AcIndex, const std::list<Ptr<WifiMpdu>>&) override {}
    void DoNotifyRemove(AcIndex, const std::list<Ptr<WifiMpdu>>&) override {}
    // clang-format on

    std::unordered_map<WifiContainerQueueId, uint64_t> m_servedAt;
    uint64_t m_turns = 0;
};

inline void
PassTurn(Route& route, bool answered)
{
    const Link& link = *route.link;
    route.failuresInRow = answered ? 0 : (route.failuresInRow + 1) % int(g_rules("most_failures"));
    auto scheduler = DynamicCast<TakingTurns>(link.from->Mac()->GetMacQueueScheduler());
    if (scheduler && route.failuresInRow == 0)
    {
        scheduler->SendToBack(link.category->ac, link.QueueId());
    }
}

} // namespace driver
