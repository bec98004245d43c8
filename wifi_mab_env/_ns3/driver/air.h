// An account of the frames on the air, from the spectra that ns-3 sends. ns-3 itself reports
// neither a frame's lowest SINR nor the power on channels to which a radio is not tuned.
#pragma once

#include "medium.h"

#include <array>
#include <list>

namespace driver
{

struct Frame
{
    Radio* sender;
    Time end;
    bool isData;
    int first, count;
    std::array<double, 2 * N_CHANNELS> mw{}; // It leaks beyond those that can be used.

    double MwAt(const Radio& radio, int from, int channels) const
    {
        const double sent = std::accumulate(mw.begin() + from, mw.begin() + from + channels, 0.0);
        const bool reaches = sender != &radio && sender->cell->band == radio.cell->band;
        return reaches && end > Now() ? sent * Gain(*sender, radio) : 0;
    }
};

inline std::list<Frame> g_air;

inline int64_t
InPowerUnits(double mw)
{
    return std::llround(std::min(mw, 1.0) / g_rules("power_unit_mw"));
}

// An AP measures other BSSs' frames, and a station all that are not meant for it.
inline void
ReportToLearners(const Frame& frame, const Radio* receiver)
{
    for (const Radio* radio : g_sensing)
    {
        const bool isOwn =
            radio->device->IsAp() ? radio->cell == frame.sender->cell : radio == receiver;
        const int row = radio->sensors, channels = isOwn ? 0 : g_rules("sensed_channels");
        for (int channel = 0; channel < channels; ++channel)
        {
            if (const int64_t power = InPowerUnits(frame.MwAt(*radio, channel, 1)))
            {
                Report(Event::POWER, row, channel, power);
                Simulator::Schedule(frame.end - Now(),
                                    [=] { Report(Event::POWER, row, channel, -power); });
            }
        }
    }
}

inline void
LowerSinr(const Frame& frame)
{
    Exchange& exchange = *frame.sender->exchange;
    const Radio& receiver = g_radios[exchange.receiver];
    double restMw = g_rules("noise_mw") * frame.count;
    for (const Frame& other : g_air)
    {
        restMw += &other == &frame ? 0 : other.MwAt(receiver, frame.first, frame.count);
    }
    const double sinr = frame.MwAt(receiver, frame.first, frame.count) / restMw;
    exchange.lowestSinr = std::min(exchange.lowestSinr, sinr);
}

inline void
PutOnAir(Radio& sender, const Radio* receiver, const WifiSpectrumSignalParameters& signal)
{
    const double lowestHz = sender.cell->band->LowestMhz() * 1e6, channelHz = 20e6;
    const int count = signal.ppdu->GetTxVector().GetChannelWidth() / 20;
    Frame frame{&sender,
                Now() + signal.duration,
                signal.ppdu->GetPsdu()->GetHeader(0).IsQosData(),
                sender.cell->tuned.primary / count * count,
                count};
    auto density = signal.psd->ConstValuesBegin();
    for (auto band = signal.psd->ConstBandsBegin(); band != signal.psd->ConstBandsEnd(); ++band)
    {
        const double mw = *density++ * (band->fh - band->fl) * 1e3;
        const int channel = std::floor((band->fc - lowestHz) / channelHz);
        if (channel >= 0 && channel < int(frame.mw.size()))
        {
            frame.mw[channel] += mw;
        }
    }
    ReportToLearners(frame, receiver);
    g_air.remove_if([](const Frame& each) { return each.end <= Now(); });
    g_air.push_back(frame);
    for (const Frame& each : g_air)
    {
        if (each.isData && each.sender->exchange && g_rules("sinr_rate_control"))
        {
            LowerSinr(each);
        }
    }
}

// How long the frames that are on the air now will keep the radio's primary busy.
inline Time
BusyFor(const Radio& radio)
{
    const double levelMw = DbToRatio(radio.device->settings("sense_dbm"));
    std::vector<const Frame*> lastFirst;
    for (const Frame& frame : g_air)
    {
        lastFirst.push_back(&frame);
    }
    std::ranges::stable_sort(lastFirst, [](auto a, auto b) { return a->end > b->end; });
    double mw = 0;
    for (const Frame* frame : lastFirst)
    {
        if ((mw += frame->MwAt(radio, radio.cell->tuned.primary, 1)) >= levelMw)
        {
            return frame->end - Now();
        }
    }
    return Time();
}

} // namespace driver
