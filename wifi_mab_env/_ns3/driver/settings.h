// Putting settings into force: the scenario's at first, and then a learner's.
#pragma once

#include "tuning.h"

namespace driver
{

inline Channels
ChannelsIn(const Record& order)
{
    return {int(order("first")), int(order("count")), int(order("primary"))};
}

inline void
SetDevice(Device& device, const Record& settings)
{
    device.settings = settings;
    if (!device.net)
    {
        return;
    }
    for (const auto& phy : device.net->GetPhys())
    {
        phy->SetTxPowerStart(settings("power_dbm"));
        phy->SetTxPowerEnd(settings("power_dbm"));
        phy->SetCcaSensitivityThreshold(settings("sense_dbm"));
        phy->SetCcaEdThreshold(settings("energy_dbm"));
    }
    device.net->GetVhtConfiguration()->SetSecondaryCcaSensitivityThresholds(
        {settings("secondary_20_dbm"), settings("secondary_40_dbm"), settings("secondary_80_dbm")});
    device.detection->SetAttribute("MinimumRssi", DoubleValue(settings("lock_dbm")));
    device.net->GetObject<ObssPdAlgorithm>()->SetObssPdLevel(settings("obss_pd_dbm"));
}

// ns-3 does the same to its queues once a TID-to-link mapping has been negotiated.
inline void
Map(Route& route, bool mapped)
{
    if (std::exchange(route.mapped, mapped) == mapped)
    {
        return;
    }
    const Link& link = *route.link;
    const auto mac = link.from->Mac();
    std::invoke(mapped ? &WifiMacQueueScheduler::UnblockQueues : &WifiMacQueueScheduler::BlockQueues,
                *mac->GetMacQueueScheduler(),
                WifiQueueBlockedReason::TID_NOT_MAPPED,
                link.category->ac,
                std::list{WIFI_QOSDATA_QUEUE},
                link.Peer(),
                mac->GetAddress(),
                std::set{link.category->tid},
                std::set{route.from->id});
    link.Txop()->StartAccessAfterEvent(route.from->id, false, true);
}

inline void
SetRoute(Route& route, const Record& settings)
{
    Link& link = *route.link;
    link.settings = settings;
    route.from->fixedMcs[route.to->index] = settings("mcs");
    Map(route, settings("mapped"));
    link.from->Mac()->SetAttribute(link.category->name + "_MaxAmpduSize",
                                   UintegerValue(settings("ampdu_bytes")));
    auto txop = link.Txop();
    txop->SetMinCw(settings("cw_min") - 1, route.from->id);
    txop->SetMaxCw(settings("cw_max") - 1, route.from->id);
    txop->SetAifsn(settings("aifsn"), route.from->id);
    txop->SetTxopLimit(settings.Ticks("txop_limit"), route.from->id);
}

inline void
Adopt(Device& chooser)
{
    if (chooser.changes.empty())
    {
        return;
    }
    for (const auto& change : std::exchange(chooser.changes, {}))
    {
        change();
    }
    for (const Device* station : chooser.bss->stations)
    {
        CheckRange(*station);
    }
    for (Radio* radio : chooser.radios)
    {
        Retune(*radio->cell);
    }
    if (const int learner = chooser.radios[0]->learner; learner >= 0)
    {
        Report(Event::ADOPTION, learner);
    }
}

} // namespace driver
