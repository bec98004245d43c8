// Following ns-3's frame exchanges through its trace sources.
#pragma once

#include "queues.h"
#include "rate_control.h"
#include "scheduler.h"

namespace driver
{

// None for a CF-End. An MU-RTS goes to all, and names its EMLSR station inside.
inline Radio*
ReceiverOf(const Radio& sender, const WifiPsdu& psdu)
{
    Mac48Address address = psdu.GetAddr1();
    if (psdu.GetHeader(0).IsTrigger())
    {
        CtrlTriggerHeader trigger;
        psdu.GetPayload(0)->PeekHeader(trigger);
        const auto& stations = StaticCast<ApWifiMac>(sender.Mac())->GetStaList(sender.id);
        address = stations.at(trigger.begin()->GetAid12());
    }
    return address.IsGroup() ? nullptr : &PeerOf(sender, address);
}

inline void
NoteRoute(const Radio& sender, const WifiPsdu& psdu)
{
    Link& link = *LinkOf(*sender.device, psdu.GetHeader(0));
    if (link.routes.size() == 1)
    {
        return;
    }
    const Route* route = *std::ranges::find(link.routes, &sender, &Route::from);
    for (const auto& mpdu : psdu)
    {
        link.queue.at(mpdu->GetPacket()->GetUid()).route = route;
    }
}

inline void
OnTransmission(const Band* band, Ptr<SpectrumSignalParameters> parameters)
{
    if (!g_live)
    {
        return;
    }
    const auto& signal = *StaticCast<WifiSpectrumSignalParameters>(parameters);
    Radio& sender = *DeviceOf(signal.txPhy->GetDevice()).In(band);
    const auto psdu = signal.ppdu->GetPsdu();
    const WifiMacHeader& header = psdu->GetHeader(0);
    const Radio* receiver = ReceiverOf(sender, *psdu);
    if (header.IsQosData() || header.IsRts() || header.IsTrigger() || header.IsBlockAckReq())
    {
        sender.exchange = Exchange{receiver->index};
    }
    if (header.IsQosData())
    {
        sender.exchange->mpdus = psdu->GetNMpdus();
        sender.exchange->mcs = signal.ppdu->GetTxVector().GetMode().GetMcsValue();
        NoteRoute(sender, *psdu);
    }
    PutOnAir(sender, receiver, signal);
}

// A packet is delivered at the end of the frame in which it first arrives.
inline void
OnReception(Device* device,
            Ptr<const WifiPpdu> ppdu,
            RxSignalInfo signal,
            const WifiTxVector&,
            const std::vector<bool>& decoded)
{
    const auto psdu = ppdu->GetPsdu();
    const int count = std::ranges::count(decoded, true);
    const Mac48Address address = psdu->GetAddr1();
    if (!g_live || !count || address.IsGroup() || g_byAddress.at(address) != device)
    {
        return;
    }
    device->signalDbm = signal.rssi;
    if (!psdu->GetHeader(0).IsQosData())
    {
        return;
    }
    const Device& from = *g_byAddress.at(psdu->GetAddr2());
    Radio& sender = **std::ranges::find(from.radios, psdu->GetAddr2(), &Radio::Address);
    Link& link = *LinkOf(from, psdu->GetHeader(0));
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
    const auto found = std::ranges::find_if(radio.sends, [&](const Route* route) {
        return route->to->index == exchange->receiver && HoldsChannel(route);
    });
    NS_ABORT_MSG_IF(found == radio.sends.end(), "an exchange belongs to no link");
    const Link& link = *(*found)->link;
    Report(Event::EXCHANGE, link.index, answered, exchange->mpdus, exchange->decoded, exchange->mcs);
    if (exchange->mpdus)
    {
        LearnRate(radio, *exchange, answered);
    }
    PassTurn(**found, answered);
    radio.cycle.sentData |= exchange->mpdus > 0;
}

inline void
OnMpduTimeout(Device* device, uint8_t, Ptr<const WifiMpdu> mpdu, const WifiTxVector&)
{
    for (Radio* radio : device->radios)
    {
        if (radio->Address() == mpdu->GetHeader().GetAddr2())
        {
            CloseExchange(*radio, false);
        }
    }
}

inline void
OnPsduTimeout(Device* device, uint8_t reason, Ptr<const WifiPsdu> psdu, const WifiTxVector& vector)
{
    OnMpduTimeout(device, reason, *psdu->begin(), vector);
}

inline void
OnDrop(Device* device, WifiMacDropReason, Ptr<const WifiMpdu> mpdu)
{
    Depart(device, false, mpdu);
}

inline void
Follow(Device* device)
{
    const auto connect = [](auto source, const std::string& name, auto callback) {
        NS_ABORT_MSG_UNLESS(source->TraceConnectWithoutContext(name, callback), "no " << name);
    };
    for (const auto& phy : device->net->GetPhys())
    {
        connect(phy->GetState(), "RxOutcome", MakeBoundCallback(&OnReception, device));
    }
    const auto mac = device->Mac();
    connect(mac, "MpduResponseTimeout", MakeBoundCallback(&OnMpduTimeout, device));
    connect(mac, "PsduResponseTimeout", MakeBoundCallback(&OnPsduTimeout, device));
    connect(mac, "AckedMpdu", MakeBoundCallback(&Depart, device, true));
    connect(mac, "DroppedMpdu", MakeBoundCallback(&OnDrop, device));
    for (const Category& category : CATEGORIES)
    {
        connect(mac->GetQosTxop(category.ac), "TxopTrace", MakeBoundCallback(&AfterTxop, device));
    }
}

} // namespace driver
