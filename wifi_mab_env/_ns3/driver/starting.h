// Bringing the nodes to where an episode begins: every station is associated, every link has its
// Block Ack agreement, and there are no more beacons.
#pragma once

#include "building.h"
#include "lifetime.h"

namespace driver
{

// And awake.
inline bool
IsAssociated(const Route& route)
{
    const Radio& radio = *(route.from->device->IsAp() ? route.to : route.from);
    const auto station = StaticCast<StaWifiMac>(radio.Mac());
    const auto ap = StaticCast<ApWifiMac>(radio.device->bss->ap->Mac());
    return station->IsAssociated() && ap->IsAssociated(radio.Address()) &&
           station->GetPmMode(radio.id) == WIFI_PM_ACTIVE;
}

// ns-3 may abort if a station asks for this while its links are still waking up.
inline void
EnterEmlsrMode(const Device& device)
{
    const auto station = StaticCast<StaWifiMac>(device.Mac());
    station->GetEmlsrManager()->SetEmlsrLinks(station->GetLinkIds());
    Advance(MilliSeconds(20));
    NS_ABORT_MSG_UNLESS(station->IsEmlsrLink(0), "a station does not enter EMLSR mode");
}

inline void
Associate()
{
    for (int tries = 0; !std::ranges::all_of(g_routes, IsAssociated); ++tries)
    {
        NS_ABORT_MSG_IF(tries == 200, "a station does not associate");
        Advance(MilliSeconds(100));
    }
    for (const Bss& bss : g_bsss)
    {
        if (bss.ap->net)
        {
            bss.ap->Mac()->SetAttribute("BeaconGeneration", BooleanValue(false));
        }
    }
    Advance(MilliSeconds(100));
    for (const Device* device : g_byNode)
    {
        if (device->spec("emlsr"))
        {
            EnterEmlsrMode(*device);
        }
    }
    for (const Link& link : g_links)
    {
        Send(link, g_rules("packet_bytes"));
        Advance(MilliSeconds(20));
        NS_ABORT_MSG_UNLESS(
            link.from->Mac()->GetBaAgreementEstablishedAsOriginator(link.Peer(), link.category->tid),
            "a link has no Block Ack agreement");
    }
}

inline void
GoLive(const Radio& radio)
{
    auto phy = radio.Phy();
    const auto [number, width, band, primary] = radio.cell->band->Tuple(radio.cell->tuned);
    NS_ABORT_MSG_IF(phy->GetChannelNumber() != number || phy->GetPrimary20Index() != primary,
                    "a station has left its AP's channel");
    phy->SetSlot(g_rules.Ticks("slot"));
    phy->SetSifs(g_rules.Ticks("sifs") - radio.cell->band->SignalExtension());
    phy->SetPifs(g_rules.Ticks("pifs"));
    ForgetResourceUnits(phy); // Those of an EMLSR station's other bands.
    Defer(radio, Time());
}

inline void
Start()
{
    SetDefaults();
    for (Band& band : g_bands)
    {
        band.medium = MakeMedium(band);
        band.medium->TraceConnectWithoutContext("TxSigParams",
                                                MakeBoundCallback(&OnTransmission, &band));
    }
    for (Device& device : g_devices)
    {
        if (!device.links.empty())
        {
            Build(device);
            ShowLife();
        }
    }
    Associate();
    g_live = true;
    g_zero = Simulator::Now();
    for (const Device* device : g_byNode)
    {
        device->detection->SetAttribute("Threshold", DoubleValue(g_rules("capture_db")));
        for (const Radio* radio : device->radios)
        {
            GoLive(*radio);
        }
    }
    for (Bss& bss : g_bsss)
    {
        Adopt(*bss.ap);
    }
    for (const Route& route : g_routes) // Or all that begin together would collide.
    {
        DrawBackoff(*route.from, route.link->Txop());
    }
}

} // namespace driver
