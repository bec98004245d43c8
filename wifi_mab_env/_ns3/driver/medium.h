// The channel between the radios. Its losses and fades are those of the built-in simulator.
#pragma once

#include "network.h"

#include "ns3/mobility-module.h"
#include "ns3/network-module.h"
#include "ns3/propagation-module.h"

namespace driver
{

struct Loss
{
    double db, meanDb; // With and without fading.
};

inline std::vector<std::vector<Loss>> g_losses; // [sender][receiver]

inline double
Gain(const Radio& from, const Radio& to)
{
    return DbToRatio(-g_losses[from.index][to.index].db);
}

// It only gives the propagation delay.
struct Place : ConstantPositionMobilityModel
{
    const Device* device;
};

struct GivenLoss : PropagationLossModel
{
    const Band* band;

    double DoCalcRxPower(double dbm, Ptr<MobilityModel> a, Ptr<MobilityModel> b) const override
    {
        // A station associates on its strongest link, and would misread the AP's announcement of a
        // bonded channel at 2.4 GHz on any other.
        const double whileAssociatingDb = band->ghz == 2.4 ? 55 : 60;
        const int from = StaticCast<Place>(a)->device->In(band)->index;
        const int to = StaticCast<Place>(b)->device->In(band)->index;
        return dbm - (g_live ? g_losses[from][to].db : whileAssociatingDb);
    }

    int64_t DoAssignStreams(int64_t) override
    {
        return 0;
    }
};

// While they associate, radios hear only what is meant for them. Later, for speed, a station hears
// nothing while its flows are off.
struct Audience : SpectrumTransmitFilter
{
    static bool IsActive(const Link* link)
    {
        const Time margin = MilliSeconds(20), now = Now(); // Longer than any frame or NAV.
        return !link->queue.empty() || now < link->lastDeparture + margin ||
               std::ranges::any_of(link->spans, [&](const auto& span) {
                   return span.first <= now + margin && now < span.second;
               });
    }

    bool DoFilter(Ptr<const SpectrumSignalParameters> signal, Ptr<const SpectrumPhy> phy) override
    {
        const Device& to = DeviceOf(phy->GetDevice());
        if (!g_live)
        {
            const auto ppdu = StaticCast<const WifiSpectrumSignalParameters>(signal)->ppdu;
            const Mac48Address address = ppdu->GetPsdu()->GetAddr1();
            return address.IsGroup() ? to.bss != DeviceOf(signal->txPhy->GetDevice()).bss
                                     : &to != g_byAddress.at(address);
        }
        return !to.IsAp() && std::ranges::none_of(to.links, IsActive);
    }

    int64_t DoAssignStreams(int64_t) override
    {
        return 0;
    }
};

inline Ptr<SpectrumChannel>
MakeMedium(const Band& band)
{
    auto medium = CreateObject<MultiModelSpectrumChannel>();
    auto loss = CreateObject<GivenLoss>();
    loss->band = &band;
    medium->AddPropagationLossModel(loss);
    medium->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    medium->AddSpectrumTransmitFilter(CreateObject<Audience>());
    return medium;
}

// Two radios that could not lock onto each other's frames are not associated, and packets wait.
inline void
CheckRange(const Device& station)
{
    const auto reaches = [](const Radio* from, const Radio* to) {
        const double lossDb = g_losses[from->index][to->index].meanDb;
        return from->device->settings("power_dbm") - lossDb >= to->device->settings("lock_dbm");
    };
    for (const Link* link : station.links)
    {
        for (Route* route : link->routes)
        {
            const bool inRange = reaches(route->from, route->to) && reaches(route->to, route->from);
            if (std::exchange(route->inRange, inRange) != inRange)
            {
                const auto change =
                    inRange ? &WifiMac::UnblockUnicastTxOnLinks : &WifiMac::BlockUnicastTxOnLinks;
                std::invoke(change,
                            *link->from->Mac(),
                            WifiQueueBlockedReason::POWER_SAVE_MODE,
                            link->Peer(),
                            std::set<uint8_t>{route->from->id});
            }
        }
    }
}

inline void
ChangeLoss(int from, int to, Loss loss)
{
    g_losses[from][to] = loss;
    const Device &a = *g_radios[from].device, &b = *g_radios[to].device;
    if (a.bss == b.bss && a.IsAp() != b.IsAp())
    {
        CheckRange(a.IsAp() ? b : a);
    }
}

// The scenario's `packet_error_rate`, which spares control frames.
struct DataErrors : ErrorModel
{
    using Tag = FlowIdTag; // Any would do.

    bool DoCorrupt(Ptr<Packet> packet) override
    {
        Tag tag;
        return g_live && packet->PeekPacketTag(tag) &&
               m_draw->GetValue() < g_rules("packet_error_rate");
    }

    void DoReset() override
    {
    }

    Ptr<UniformRandomVariable> m_draw = CreateObject<UniformRandomVariable>();
};

} // namespace driver
