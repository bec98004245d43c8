// Making ns-3's nodes, and bringing them to where an episode begins: every station is associated,
// every link has its Block Ack agreement, and there are no more beacons.
#pragma once

#include "bonding.h"
#include "exchanges.h"
#include "lifetime.h"

namespace driver
{

inline void
SetDefaults()
{
    RateManager::GetTypeId();
    TakingTurns::GetTypeId();
    Staying<ApWifiMac>::GetTypeId();
    Staying<StaWifiMac>::GetTypeId();
    RngSeedManager::SetRun(g_rules("run"));
    // A link's limit is kept by `Arrive`, and its packets never expire.
    Config::SetDefault("ns3::WifiMacQueue::MaxSize", StringValue("1000000000p"));
    Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Days(2)));
    Config::SetDefault("ns3::WifiMac::MpduBufferSize", UintegerValue(g_rules("block_ack_window")));
    Config::SetDefault("ns3::WifiMac::FrameRetryLimit", UintegerValue(g_rules("most_failures") - 1));
    Config::SetDefault("ns3::StaWifiMac::MaxMissedBeacons", UintegerValue(10'000'000));
    Config::SetDefault("ns3::QosTxop::UseExplicitBarAfterMissedBlockAck",
                       BooleanValue(g_rules("block_ack_request")));
    for (const Category& category : CATEGORIES) // A peer keeps the size that it is told at first.
    {
        Config::SetDefault("ns3::WifiMac::" + category.name + "_MaxAmpduSize",
                           UintegerValue(6'500'631));
    }
}

inline SpectrumWifiPhyHelper
PhyHelper(const Bss& bss, Ptr<SpectrumChannel> medium)
{
    SpectrumWifiPhyHelper phy;
    phy.SetChannel(medium);
    const auto [number, width, band, primary] = AsTuple(bss.tuned);
    std::ostringstream channel;
    channel << '{' << +number << ", " << width << ", BAND_5GHZ, " << +primary << '}';
    phy.Set("ChannelSettings", StringValue(channel.str()));
    phy.Set("ChannelSwitchDelay", TimeValue(Time()));
    phy.Set("Antennas", UintegerValue(g_rules("antennas")));
    phy.Set("MaxSupportedTxSpatialStreams", UintegerValue(g_rules("streams")));
    phy.Set("MaxSupportedRxSpatialStreams", UintegerValue(g_rules("streams")));
    phy.Set("RxNoiseFigure", DoubleValue(g_rules("noise_figure_db")));
    const std::pair<std::string, double> mask[]{{"InnerBandMinimum", -20},
                                                {"OuterBandMinimum", -28},
                                                {"OuterBandMaximum", -40}};
    for (const auto& [part, dbr] : mask)
    {
        phy.Set("TxMask" + part + "Rejection",
                DoubleValue(g_rules("leakage") ? dbr + g_rules("leakage_offset_db") : -200));
    }
    return phy;
}

inline Ptr<WifiNetDevice>
Install(const Radio& radio, Ptr<Node> node, Ptr<SpectrumChannel> medium)
{
    const bool isAp = &radio == radio.bss->ap;
    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211ax);
    wifi.SetRemoteStationManager("RateManager");
    wifi.ConfigHeOptions("GuardInterval",
                         TimeValue(g_rules.Ticks("guard")),
                         "BssColor", // A station learns it from its AP.
                         UintegerValue(isAp ? radio.bss->colour : 0));
    wifi.SetObssPdAlgorithm("ns3::ConstantObssPdAlgorithm");
    WifiMacHelper mac;
    mac.SetType(isAp ? "ns3::ApWifiMacStaying" : "ns3::StaWifiMacStaying",
                "Ssid",
                SsidValue(Ssid("bss" + std::to_string(radio.bss->index))));
    if (!g_rules("stock"))
    {
        mac.SetMacQueueScheduler("TakingTurns");
    }
    return DynamicCast<WifiNetDevice>(wifi.Install(PhyHelper(*radio.bss, medium), mac, node).Get(0));
}

inline void
Build(Radio& radio, Ptr<SpectrumChannel> medium)
{
    auto node = CreateObject<Node>();
    auto place = CreateObject<Place>();
    place->radio = radio.index;
    // ns-3 applies no loss between two radios in the very same place.
    place->SetPosition(radio.place + Vector(0, 0, 1e-7 * radio.index));
    node->AggregateObject(place);
    g_byNode.push_back(&radio);
    radio.bss->radios.push_back(&radio);
    radio.device = Install(radio, node, medium);
    g_byAddress[radio.Mac()->GetAddress()] = &radio;

    auto phy = radio.Phy();
    radio.detection = CreateObject<ThresholdPreambleDetectionModel>();
    phy->SetPreambleDetectionModel(radio.detection);
    WifiTxVector vector;
    vector.SetNss(g_rules("streams"));
    vector.SetMode(OfdmPhy::GetOfdmRate6Mbps());
    vector.SetTxPowerLevel(0);
    radio.probe = Create<WifiPpdu>(Ptr<WifiPsdu>(), vector, phy->GetOperatingChannel());
    ForgetResourceUnits(radio);
    if (&radio != radio.bss->ap) // Stations do not hear each other yet, so they take turns.
    {
        const Time scan = MilliSeconds(120 + 3 * radio.bss->radios.size());
        radio.Mac()->SetAttribute("WaitBeaconTimeout", TimeValue(scan));
    }
    if (g_rules("packet_error_rate"))
    {
        phy->SetPostReceptionErrorModel(CreateObject<DataErrors>());
    }
    if (!g_rules("dynamic_bonding"))
    {
        auto gate = CreateObject<StaticBonding>(&radio);
        radio.Mac()->GetChannelAccessManager()->SetupFrameExchangeManager(gate);
    }
    Follow(&radio);
}

inline bool
IsAssociated(const Link& link)
{
    const Radio* ap = link.from->bss->ap;
    auto station = StaticCast<StaWifiMac>((link.from == ap ? link.to : link.from)->Mac());
    return station->IsAssociated() &&
           StaticCast<ApWifiMac>(ap->Mac())->IsAssociated(station->GetAddress());
}

inline void
Associate()
{
    for (int tries = 0; !std::ranges::all_of(g_links, IsAssociated); ++tries)
    {
        NS_ABORT_MSG_IF(tries == 200, "a station does not associate");
        Advance(MilliSeconds(100));
    }
    for (const Bss& bss : g_bsss)
    {
        if (bss.ap->device)
        {
            bss.ap->Mac()->SetAttribute("BeaconGeneration", BooleanValue(false));
        }
    }
    Advance(MilliSeconds(100));
    for (const Link& link : g_links)
    {
        Send(link, g_rules("packet_bytes"));
        Advance(MilliSeconds(20));
        const auto address = link.to->Mac()->GetAddress();
        NS_ABORT_MSG_UNLESS(
            link.from->Mac()->GetBaAgreementEstablishedAsOriginator(address, link.category->tid),
            "a link has no Block Ack agreement");
    }
}

inline void
Start()
{
    SetDefaults();
    auto medium = MakeMedium();
    medium->TraceConnectWithoutContext("TxSigParams", MakeCallback(&OnTransmission));
    for (Radio& radio : g_radios)
    {
        if (!radio.links.empty())
        {
            Build(radio, medium);
            ShowLife();
        }
    }
    Associate();
    g_live = true;
    g_zero = Simulator::Now();
    for (Radio* radio : g_byNode)
    {
        auto phy = radio->Phy();
        phy->SetSlot(g_rules.Ticks("slot"));
        phy->SetSifs(g_rules.Ticks("sifs"));
        phy->SetPifs(g_rules.Ticks("pifs"));
        radio->detection->SetAttribute("Threshold", DoubleValue(g_rules("capture_db")));
        Defer(*radio, Time());
    }
    for (Bss& bss : g_bsss)
    {
        Adopt(*bss.ap);
    }
    for (const Link& link : g_links) // Or all that begin together would collide.
    {
        DrawBackoff(link.Txop());
    }
}

} // namespace driver
