// Making ns-3's nodes.
#pragma once

#include "bonding.h"
#include "exchanges.h"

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
    Config::SetDefault("ns3::WifiMac::FrameRetryLimit", UintegerValue(g_rules("most_failures") - 1));
    Config::SetDefault("ns3::StaWifiMac::MaxMissedBeacons", UintegerValue(10'000'000));
    Config::SetDefault("ns3::QosTxop::UseExplicitBarAfterMissedBlockAck",
                       BooleanValue(g_rules("block_ack_request")));
}

inline SpectrumWifiPhyHelper
PhyHelper(const Device& device)
{
    SpectrumWifiPhyHelper phy(device.radios.size());
    for (const Radio* radio : device.radios)
    {
        const Band& band = *radio->cell->band;
        phy.AddChannel(band.medium, band.Range());
        if (!device.spec("emlsr")) // An EMLSR station's PHYs need every band.
        {
            phy.AddPhyToFreqRangeMapping(radio->id, band.Range());
        }
        const auto [number, width, _, primary] = band.Tuple(radio->cell->tuned);
        std::ostringstream channel;
        channel << '{' << +number << ", " << width << ", BAND_"
                << (band.ghz == 2.4 ? "2_4" : std::to_string(int(band.ghz))) << "GHZ, " << +primary
                << '}';
        phy.Set(radio->id, "ChannelSettings", StringValue(channel.str()));
    }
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

// As in the built-in simulator, the station listens as well on one link as on another.
inline void
MakeEmlsr(WifiMacHelper& mac, const Device& station)
{
    mac.SetEmlsrManager("ns3::DefaultEmlsrManager",
                        "EmlsrPaddingDelay",
                        TimeValue(station.spec.Ticks("padding")),
                        "EmlsrTransitionDelay",
                        TimeValue(station.spec.Ticks("transition")),
                        "AuxPhyChannelWidth",
                        UintegerValue(20 * N_CHANNELS),
                        "AuxPhyMaxModClass",
                        StringValue("EHT"));
}

inline WifiMacHelper
MacHelper(const Device& device)
{
    WifiMacHelper mac;
    mac.SetType(device.IsAp() ? "ns3::ApWifiMacStaying" : "ns3::StaWifiMacStaying",
                "Ssid",
                SsidValue(Ssid("bss" + std::to_string(device.bss->index))));
    if (!g_rules("stock"))
    {
        mac.SetMacQueueScheduler("TakingTurns");
    }
    if (device.spec("emlsr"))
    {
        MakeEmlsr(mac, device);
    }
    return mac;
}

inline Ptr<WifiNetDevice>
Install(const Device& device, Ptr<Node> node)
{
    WifiHelper wifi;
    wifi.SetStandard(device.spec("is_eht") ? WIFI_STANDARD_80211be : WIFI_STANDARD_80211ax);
    for (const Radio* radio : device.radios)
    {
        const WifiModeValue rate(radio->cell->band->SixMbps());
        wifi.SetRemoteStationManager(radio->id, "RateManager", "NonUnicastMode", rate);
    }
    wifi.ConfigHeOptions("GuardInterval",
                         TimeValue(g_rules.Ticks("guard")),
                         "BssColor", // A station learns it from its AP.
                         UintegerValue(device.IsAp() ? device.bss->colour : 0));
    const auto isEmlsr = [](const Link* link) {
        return link->from->spec("emlsr") || link->to->spec("emlsr");
    };
    wifi.ConfigEhtOptions("EmlsrActivated", BooleanValue(std::ranges::any_of(device.links, isEmlsr)));
    wifi.SetObssPdAlgorithm("ns3::ConstantObssPdAlgorithm");
    return DynamicCast<WifiNetDevice>(wifi.Install(PhyHelper(device), MacHelper(device), node).Get(0));
}

inline void
Build(Radio& radio)
{
    const Device& device = *radio.device;
    radio.cell->radios.push_back(&radio);
    g_byAddress[radio.Address()] = radio.device;
    auto rates = StaticCast<RateManager>(device.net->GetRemoteStationManager(radio.id));
    rates->radio = &radio;
    // For management frames. At 2.4 GHz they would use DSSS, which a bonded radio may not receive.
    rates->AddBasicMode(radio.cell->band->SixMbps());
    auto phy = radio.Phy();
    phy->SetPreambleDetectionModel(device.detection);
    WifiTxVector vector;
    vector.SetNss(g_rules("streams"));
    vector.SetMode(OfdmPhy::GetOfdmRate6Mbps());
    vector.SetTxPowerLevel(0);
    radio.probe = Create<WifiPpdu>(Ptr<WifiPsdu>(), vector, phy->GetOperatingChannel());
    ForgetResourceUnits(phy);
    if (g_rules("packet_error_rate"))
    {
        phy->SetPostReceptionErrorModel(CreateObject<DataErrors>());
    }
    if (!g_rules("dynamic_bonding") && !device.spec("emlsr"))
    {
        auto gate = CreateObject<StaticBonding>(&radio);
        radio.Mac()->GetChannelAccessManager(radio.id)->SetupFrameExchangeManager(gate);
    }
}

inline void
Build(Device& device)
{
    auto node = CreateObject<Node>();
    auto place = CreateObject<Place>();
    place->device = &device;
    // ns-3 applies no loss between two radios in the very same place.
    const Record& spec = device.spec;
    place->SetPosition({spec("x"), spec("y"), spec("z") + 1e-7 * device.radios[0]->index});
    node->AggregateObject(place);
    g_byNode.push_back(&device);
    device.net = Install(device, node);
    device.detection = CreateObject<ThresholdPreambleDetectionModel>();

    auto mac = device.Mac();
    g_byAddress[mac->GetAddress()] = &device;
    mac->SetMpduBufferSize(spec("block_ack_window"));
    for (const Category& category : CATEGORIES) // A peer keeps the size that it is told at first.
    {
        mac->SetAttribute(category.name + "_MaxAmpduSize",
                          UintegerValue(spec("is_eht") ? 15'523'200 : 6'500'631));
    }
    if (!device.IsAp()) // Stations do not hear each other yet, so they take turns.
    {
        device.bss->stations.push_back(&device);
        const Time scan = MilliSeconds(123 + 3 * device.bss->stations.size());
        mac->SetAttribute("WaitBeaconTimeout", TimeValue(scan));
    }
    for (Radio* radio : device.radios)
    {
        Build(*radio);
    }
    Follow(&device);
}

} // namespace driver
