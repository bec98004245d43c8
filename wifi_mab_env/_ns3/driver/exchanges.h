// Following ns-3's frame exchanges through its trace sources.
#pragma once

#include "queues.h"
#include "rate_control.h"
#include "scheduler.h"

namespace driver
{

inline void
OnTransmission(Ptr<SpectrumSignalParameters> parameters)
{
    if (!g_live)
    {
        return;
    }
    const auto& signal = *StaticCast<WifiSpectrumSignalParameters>(parameters);
    Radio& sender = RadioOf(signal.txPhy->GetDevice());
    const auto psdu = signal.ppdu->GetPsdu();
    const WifiMacHeader& header = psdu->GetHeader(0);
    if (header.IsQosData() || header.IsRts() || header.IsBlockAckReq())
    {
        sender.exchange = Exchange{g_byAddress.at(header.GetAddr1())->index};
    }
    if (header.IsQosData())
    {
        sender.exchange->mpdus = psdu->GetNMpdus();
        sender.exchange->mcs = signal.ppdu->GetTxVector().GetMode().GetMcsValue();
    }
    PutOnAir(sender, signal, header.IsQosData());
}

// A packet is delivered at the end of the frame in which it first arrives.
inline void
OnReception(Radio* radio,
            Ptr<const WifiPpdu> ppdu,
            RxSignalInfo signal,
            const WifiTxVector&,
            const std::vector<bool>& decoded)
{
    const auto psdu = ppdu->GetPsdu();
    const int count = std::ranges::count(decoded, true);
    if (!g_live || !count || psdu->GetAddr1() != radio->Mac()->GetAddress())
    {
        return;
    }
    radio->signalDbm = signal.rssi;
    if (!psdu->GetHeader(0).IsQosData())
    {
        return;
    }
    Radio& sender = *g_byAddress.at(psdu->GetAddr2());
    Link& link = *LinkOf(sender, psdu->GetHeader(0));
    if (sender.exchange)
    {
        sender.exchange->decoded = count;
    }
    for (size_t k = 0; k < decoded.size(); ++k)
    {
        const auto queued = link.queue.find(psdu->GetPayload(k)->GetUid());
        if (decoded[k] && queued != link.queue.end())
        {
            Deliver(link, queued->second);
        }
    }
}

inline void
CloseExchange(Radio& radio, bool answered)
{
    const auto exchange = std::exchange(radio.exchange, std::nullopt);
    if (!exchange)
    {
        return;
    }
    // An RTS does not name its category.
    const auto found = std::ranges::find_if(radio.sends, [&](const Link* link) {
        return link->to->index == exchange->receiver && HoldsChannel(link);
    });
    NS_ABORT_MSG_IF(found == radio.sends.end(), "an exchange belongs to no link");
    Link& link = **found;
    Report(Event::EXCHANGE, link.index, answered, exchange->mpdus, exchange->decoded, exchange->mcs);
    if (exchange->mpdus)
    {
        LearnRate(radio, *exchange, answered);
    }
    PassTurn(link, answered);
    radio.cycle.sentData |= exchange->mpdus > 0;
}

template <typename Unanswered>
void
OnTimeout(Radio* radio, uint8_t, Ptr<const Unanswered>, const WifiTxVector&)
{
    CloseExchange(*radio, false);
}

inline void
OnDrop(Radio* radio, WifiMacDropReason, Ptr<const WifiMpdu> mpdu)
{
    Depart(radio, false, mpdu);
}

inline void
Follow(Radio* radio)
{
    const auto connect = [](auto source, const std::string& name, auto callback) {
        NS_ABORT_MSG_UNLESS(source->TraceConnectWithoutContext(name, callback), "no " << name);
    };
    connect(radio->Phy()->GetState(), "RxOutcome", MakeBoundCallback(&OnReception, radio));
    connect(radio->Mac(), "MpduResponseTimeout", MakeBoundCallback(&OnTimeout<WifiMpdu>, radio));
    connect(radio->Mac(), "PsduResponseTimeout", MakeBoundCallback(&OnTimeout<WifiPsdu>, radio));
    connect(radio->Mac(), "AckedMpdu", MakeBoundCallback(&Depart, radio, true));
    connect(radio->Mac(), "DroppedMpdu", MakeBoundCallback(&OnDrop, radio));
    for (const Category& category : CATEGORIES)
    {
        connect(radio->Mac()->GetQosTxop(category.ac),
                "TxopTrace",
                MakeBoundCallback(&AfterTxop, radio));
    }
}

} // namespace driver
