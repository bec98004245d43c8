// Where a scenario's bands and channels lie among ns-3's.
#pragma once

#include "protocol.h"

#include "ns3/spectrum-module.h"
#include "ns3/wifi-module.h"

#include <deque>

namespace driver
{

constexpr int N_CHANNELS = 8; // In a band.

struct Channels
{
    int first, count, primary;
    bool operator==(const Channels&) const = default;
};

struct Band
{
    double ghz;
    int firstNumber; // The standard's, of its lowest channel.
    Ptr<SpectrumChannel> medium;

    WifiPhyBand Id() const
    {
        return ghz == 6 ? WIFI_PHY_BAND_6GHZ : ghz == 5 ? WIFI_PHY_BAND_5GHZ : WIFI_PHY_BAND_2_4GHZ;
    }

    MHz_u LowestMhz() const
    {
        return (ghz == 6 ? 5950 : ghz == 5 ? 5000 : 2407) + 5 * firstNumber - 10;
    }

    FrequencyRange Range() const
    {
        return {LowestMhz() - 20, LowestMhz() + 20 * N_CHANNELS + 20};
    }

    WifiPhy::ChannelTuple Tuple(Channels channels) const
    {
        const auto [first, count, primary] = channels;
        return {firstNumber + 4 * first + 2 * (count - 1), 20 * count, Id(), primary - first};
    }

    WifiMode SixMbps() const
    {
        return ghz == 2.4 ? ErpOfdmPhy::GetErpOfdmRate6Mbps() : OfdmPhy::GetOfdmRate6Mbps();
    }

    // The silence that ends each frame. The scenario's SIFS includes it.
    Time SignalExtension() const
    {
        return MicroSeconds(ghz == 2.4 ? 6 : 0);
    }
};

inline std::deque<Band> g_bands;

} // namespace driver
