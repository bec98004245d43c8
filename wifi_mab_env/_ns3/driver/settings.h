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
SetRadio(Radio& radio, const Record& settings)
{
    radio.settings = settings;
    if (!radio.device)
    {
        return;
    }
    auto phy = radio.Phy();
    phy->SetTxPowerStart(settings("power_dbm"));
    phy->SetTxPowerEnd(settings("power_dbm"));
    phy->SetCcaSensitivityThreshold(settings("sense_dbm"));
    phy->SetCcaEdThreshold(settings("energy_dbm"));
    radio.device->GetVhtConfiguration()->SetSecondaryCcaSensitivityThresholds(
        {settings("secondary_20_dbm"), settings("secondary_40_dbm"), settings("secondary_80_dbm")});
    radio.detection->SetAttribute("MinimumRssi", DoubleValue(settings("lock_dbm")));
    radio.device->GetObject<ObssPdAlgorithm>()->SetObssPdLevel(settings("obss_pd_dbm"));
}

inline void
SetLink(Link& link, const Record& settings)
{
    link.settings = settings;
    link.from->fixedMcs[link.to->index] = settings("mcs");
    link.from->Mac()->SetAttribute(link.category->name + "_MaxAmpduSize",
                                   UintegerValue(settings("ampdu_bytes")));
    auto txop = link.Txop();
    txop->SetMinCw(settings("cw_min") - 1);
    txop->SetMaxCw(settings("cw_max") - 1);
    txop->SetAifsn(settings("aifsn"));
    txop->SetTxopLimit(settings.Ticks("txop_limit"));
}

inline void
Adopt(Radio& chooser)
{
    if (chooser.changes.empty())
    {
        return;
    }
    for (const auto& change : std::exchange(chooser.changes, {}))
    {
        change();
    }
    for (Radio* radio : chooser.bss->radios)
    {
        if (radio != chooser.bss->ap)
        {
            CheckRange(*radio);
        }
    }
    Retune(*chooser.bss);
    if (chooser.learner >= 0)
    {
        Report(Event::ADOPTION, chooser.learner);
    }
}

} // namespace driver
