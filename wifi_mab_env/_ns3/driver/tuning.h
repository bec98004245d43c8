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
        const Radio& radio = *DeviceOf(this->GetDevice()).radios[link];
        Defer(radio, BusyFor(radio)); // ns-3 knows nothing of frames that began before it came.
        for (const Category& category : CATEGORIES)
        {
            // The switch has withdrawn its request for the channel.
            this->GetQosTxop(category.ac)->StartAccessAfterEvent(link, false, false);
        }
    }
};

// ns-3 spends much of its time on the power in each resource unit, which only OFDMA would read.
// It insists on one. No result changes.
inline void
ForgetResourceUnits(Ptr<WifiPhy> phy)
{
    struct Inside : WifiPhy
    {
        using WifiPhy::m_interference;
    };

    if (g_rules("stock"))
    {
        return;
    }
    for (const auto& [_, interface] : StaticCast<SpectrumWifiPhy>(phy)->GetSpectrumPhyInterfaces())
    {
        auto units = interface->GetHeRuBands();
        for (; units.size() > 1; units.erase(units.begin()))
        {
            (*phy.*&Inside::m_interference)->RemoveBand(units.begin()->first);
        }
        interface->SetHeRuBands(std::move(units));
    }
}

// ns-3 aborts if a radio switches in an exchange. So those under way end first, and none begins.
inline void
Tune(Cell* cell)
{
    const Time pause = MicroSeconds(5);
    cell->tuning = std::ranges::any_of(cell->radios, [](const Radio* radio) {
        return radio->Phy()->IsStateTx() || std::ranges::any_of(radio->sends, HoldsChannel);
    });
    if (cell->tuning)
    {
        for (const Radio* radio : cell->radios)
        {
            Defer(*radio, pause);
        }
        Simulator::Schedule(pause, &Tune, cell);
    }
    else if (std::exchange(cell->tuned, cell->channels) != cell->channels)
    {
        for (const Radio* radio : cell->radios)
        {
            radio->Phy()->SetOperatingChannel(cell->band->Tuple(cell->tuned));
            ForgetResourceUnits(radio->Phy());
        }
    }
}

inline void
Retune(Cell& cell)
{
    if (cell.channels != cell.tuned && !std::exchange(cell.tuning, true))
    {
        Simulator::Schedule(NanoSeconds(1), &Tune, &cell); // Not from inside a call of the MAC's.
    }
}

} // namespace driver
