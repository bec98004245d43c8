// The channel between the radios. Its losses and fades are those of the built-in simulator.
#pragma once

#include "network.h"

#include "ns3/mobility-module.h"
#include "ns3/network-module.h"
#include "ns3/propagation-module.h"
#include "ns3/spectrum-module.h"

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
    int radio;
};

struct GivenLoss : PropagationLossModel
{
    double DoCalcRxPower(double dbm, Ptr<MobilityModel> a, Ptr<MobilityModel> b) const override
    {
        const double whileAssociatingDb = 60;
        const int from = StaticCast<Place>(a)->radio, to = StaticCast<Place>(b)->radio;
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
        const Radio& to = RadioOf(phy->GetDevice());
        if (!g_live)
        {
            const auto ppdu = StaticCast<const WifiSpectrumSignalParameters>(signal)->ppdu;
            const Mac48Address address = ppdu->GetPsdu()->GetAddr1();
            return address.IsGroup() ? to.bss != RadioOf(signal->txPhy->GetDevice()).bss
                                     : address != to.Mac()->GetAddress();
        }
        return &to != to.bss->ap && std::ranges::none_of(to.links, IsActive);
    }

    int64_t DoAssignStreams(int64_t) override
    {
        return 0;
    }
};

inline Ptr<SpectrumChannel>
MakeMedium()
{
    auto medium = CreateObject<MultiModelSpectrumChannel>();
    medium->AddPropagationLossModel(CreateObject<GivenLoss>());
    medium->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    medium->AddSpectrumTransmitFilter(CreateObject<Audience>());
    return medium;
}

// Two radios that could not lock onto each other's frames are not associated, and packets wait.
inline void
CheckRange(Radio& station)
{
    Radio& ap = *station.bss->ap;
    const auto reaches = [](const Radio& from, const Radio& to) {
        const double signalDbm = from.settings("power_dbm") - g_losses[from.index][to.index].meanDb;
        return signalDbm >= to.settings("lock_dbm");
    };
    const bool inRange = reaches(ap, station) && reaches(station, ap);
    for (Link* link : station.links)
    {
        if (std::exchange(link->inRange, inRange) != inRange)
        {
            const auto change =
                inRange ? &WifiMac::UnblockUnicastTxOnLinks : &WifiMac::BlockUnicastTxOnLinks;
            std::invoke(change,
                        *link->from->Mac(),
                        WifiQueueBlockedReason::POWER_SAVE_MODE,
                        link->to->Mac()->GetAddress(),
                        std::set<uint8_t>{SINGLE_LINK_OP_ID});
        }
    }
}

inline void
ChangeLoss(int from, int to, Loss loss)
{
    g_losses[from][to] = loss;
    Radio &a = g_radios[from], &b = g_radios[to];
    Radio& station = &a == a.bss->ap ? b : a;
    if (a.bss == b.bss && station.device && (&a == a.bss->ap || &b == b.bss->ap))
    {
        CheckRange(station);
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
