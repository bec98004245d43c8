// A BSS moves to other channels, and its stations move with it.
#pragma once

#include "air.h"

namespace driver
{

// ns-3's MACs forget their peers and their settings at a switch, and a station disassociates.
template <typename Mac>
struct Staying : Mac
{
    static TypeId GetTypeId()
    {
        static TypeId id = TypeId(Mac::GetTypeId().GetName() + "Staying")
                               .template SetParent<Mac>()
                               .template AddConstructor<Staying>();
        return id;
    }

    void NotifyChannelSwitching(uint8_t link) override
    {
        const Radio& radio = RadioOf(this->GetDevice());
        Defer(radio, BusyFor(radio)); // ns-3 knows nothing of frames that began before it came.
        for (const Category& category : CATEGORIES)
        {
            // The switch has withdrawn its request for the channel.
            this->GetQosTxop(category.ac)->StartAccessAfterEvent(link, false, false);
        }
    }
};

inline WifiPhy::ChannelTuple
AsTuple(Channels channels)
{
    const auto [first, count, primary] = channels;
    return {36 + 4 * first + 2 * (count - 1), 20 * count, WIFI_PHY_BAND_5GHZ, primary - first};
}

// ns-3 spends much of its time on the power in each resource unit, which only OFDMA would read.
// It insists on one. No result changes.
inline void
ForgetResourceUnits(const Radio& radio)
{
    struct Inside : WifiPhy
    {
        using WifiPhy::m_interference;
    };

    if (g_rules("stock"))
    {
        return;
    }
    const auto interface = StaticCast<SpectrumWifiPhy>(radio.Phy())->GetCurrentInterface();
    auto units = interface->GetHeRuBands();
    for (; units.size() > 1; units.erase(units.begin()))
    {
        (*radio.Phy().*&Inside::m_interference)->RemoveBand(units.begin()->first);
    }
    interface->SetHeRuBands(std::move(units));
}

// ns-3 aborts if a radio switches in an exchange. So those under way end first, and none begins.
inline void
Tune(Bss* bss)
{
    const Time pause = MicroSeconds(5);
    const auto sends = [](const Radio* radio) { return radio->Phy()->IsStateTx(); };
    bss->tuning = std::ranges::any_of(bss->links, HoldsChannel) ||
                  std::ranges::any_of(bss->radios, sends);
    if (bss->tuning)
    {
        for (const Radio* radio : bss->radios)
        {
            Defer(*radio, pause);
        }
        Simulator::Schedule(pause, &Tune, bss);
    }
    else if (std::exchange(bss->tuned, bss->channels) != bss->channels)
    {
        for (const Radio* radio : bss->radios)
        {
            radio->Phy()->SetOperatingChannel(AsTuple(bss->tuned));
            ForgetResourceUnits(*radio);
        }
    }
}

inline void
Retune(Bss& bss)
{
    if (bss.channels != bss.tuned && !std::exchange(bss.tuning, true))
    {
        Simulator::Schedule(NanoSeconds(1), &Tune, &bss); // Not from inside a call of the MAC's.
    }
}

} // namespace driver
