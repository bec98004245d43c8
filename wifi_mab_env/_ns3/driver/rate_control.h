// The scenario's rate control, or a fixed MCS, in place of one of ns-3's rate managers.
#pragma once

#include "medium.h"

namespace driver
{

inline std::vector<Record> g_rates; // By MCS.

inline int
HighestMcs(const Radio& radio)
{
    return radio.device->spec("is_eht") ? 13 : 11;
}

inline double
SensitivityDbm(int mcs, MHz_u width)
{
    return g_rates[mcs]("sensitivity_dbm") + 3 * std::log2(width / 20);
}

// With any limit that OBSS/PD has put on it.
inline double
PowerDbm(const Radio& radio)
{
    return radio.Phy()->GetTxPowerForTransmission(radio.probe);
}

// The widest part of its BSS's channels that a link can use. A fixed MCS uses them all.
inline MHz_u
UsableWidth(const Radio& from, const Radio& to)
{
    const double signalDbm = PowerDbm(from) - g_losses[from.index][to.index].meanDb;
    MHz_u width = 20 * from.cell->tuned.count;
    while (from.fixedMcs.at(to.index) < 0 && width > 20 && signalDbm < SensitivityDbm(0, width))
    {
        width /= 2;
    }
    return width;
}

inline int
McsFor(const Radio& from, const Radio& to, MHz_u width)
{
    if (const int fixed = from.fixedMcs.at(to.index); fixed >= 0)
    {
        return fixed;
    }
    if (from.advisedMcs.contains(to.index))
    {
        return from.advisedMcs.at(to.index);
    }
    const double signalDbm = PowerDbm(from) - g_losses[from.index][to.index].db;
    int mcs = HighestMcs(from);
    while (mcs > 0 && signalDbm < SensitivityDbm(mcs, width))
    {
        --mcs;
    }
    return mcs;
}

inline void
LearnRate(Radio& radio, const Exchange& exchange, bool answered)
{
    if (g_rules("sinr_rate_control"))
    {
        int mcs = answered ? HighestMcs(radio) : std::max(0, exchange.mcs - 1);
        while (answered && mcs > 0 && exchange.lowestSinr < g_rates[mcs]("usable_sinr"))
        {
            --mcs;
        }
        radio.advisedMcs[exchange.receiver] = mcs;
    }
}

inline void CloseExchange(Radio& radio, bool answered);

struct RateManager : WifiRemoteStationManager
{
    static TypeId GetTypeId()
    {
        static TypeId id = TypeId("RateManager")
                               .SetParent<WifiRemoteStationManager>()
                               .AddConstructor<RateManager>();
        return id;
    }

    Radio* radio = nullptr;

    WifiRemoteStation* DoCreateStation() const override
    {
        return new WifiRemoteStation;
    }

    WifiTxVector DoGetDataTxVector(WifiRemoteStation* station, MHz_u allowed) override
    {
        const Radio& to = PeerOf(*radio, station->m_state->m_address);
        const MHz_u width = g_live ? std::min(allowed, UsableWidth(*radio, to)) : 20;
        const int mcs = g_live ? McsFor(*radio, to, width) : 0;
        const bool isEht = radio->device->spec("is_eht");
        return WifiTxVector(isEht ? EhtPhy::GetEhtMcs(mcs) : HePhy::GetHeMcs(mcs),
                            0,
                            isEht ? WIFI_PREAMBLE_EHT_MU : WIFI_PREAMBLE_HE_SU,
                            g_rules.Ticks("guard"),
                            GetNumberOfAntennas(),
                            g_rules("streams"),
                            0,
                            width,
                            GetAggregation(station));
    }

    WifiTxVector DoGetRtsTxVector(WifiRemoteStation* station) override
    {
        return WifiTxVector(radio->cell->band->SixMbps(),
                            0,
                            WIFI_PREAMBLE_LONG,
                            NanoSeconds(800),
                            1,
                            1,
                            0,
                            20,
                            GetAggregation(station));
    }

    bool DoNeedRts(WifiRemoteStation*, uint32_t bytes, bool) override
    {
        const double requestBytes = 32; // A Block Ack Request never has an RTS.
        return g_live &&
               bytes > std::max(requestBytes, radio->device->settings("rts_threshold_bytes"));
    }

    // ns-3 means to count no tries under a Block Ack agreement, but looks up the wrong one for video
    // and voice. It drops those packets, and a multi-link queue may then stall for good.
    void DoIncrementRetryCountOnTxFailure(WifiRemoteStation*, Ptr<WifiPsdu> psdu) override
    {
        const WifiMacHeader& header = psdu->GetHeader(0);
        const bool isDropped = g_rules("stock") && header.IsQosData() && header.GetQosTid() > 1;
        if (header.IsMgt() || isDropped)
        {
            psdu->IncrementRetryCount();
        }
    }

    void DoReportDataOk(WifiRemoteStation*, double, WifiMode, double, MHz_u, uint8_t) override
    {
        CloseExchange(*radio, true);
    }

    // A timeout comes here too, but has closed the exchange before.
    void DoReportAmpduTxStatus(WifiRemoteStation*,
                               uint16_t,
                               uint16_t,
                               double,
                               double,
                               MHz_u,
                               uint8_t) override
    {
        CloseExchange(*radio, true);
    }

    // clang-format off
    void DoReportRtsFailed(WifiRemoteStation*) override {}
    void DoReportDataFailed(WifiRemoteStation*) override {}
    void DoReportRtsOk(WifiRemoteStation*, double, WifiMode, double) override {}
    void DoReportFinalRtsFailed(WifiRemoteStation*) override {}
    void DoReportFinalDataFailed(WifiRemoteStation*) override {}
    void DoReportRxOk(WifiRemoteStation*, double, WifiMode) override {}
    // clang-format on
};

} // namespace driver
