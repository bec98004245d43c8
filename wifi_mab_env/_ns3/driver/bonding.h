// Static bonding, which ns-3 lacks: a radio that finds a secondary channel busy backs off again.
#pragma once

#include "rate_control.h"

namespace driver
{

// It stands between ns-3's channel access and its frame exchanges.
struct StaticBonding : FrameExchangeManager
{
    explicit StaticBonding(Radio* radio)
        : m_radio(radio),
          m_exchanges(radio->Mac()->GetFrameExchangeManager(radio->id))
    {
    }

    bool StartTransmission(Ptr<Txop> txop, MHz_u idleWidth) override
    {
        const auto next = txop->GetWifiMacQueue()->PeekFirstAvailable(m_radio->id);
        if (g_live && next &&
            idleWidth < UsableWidth(*m_radio, PeerOf(*m_radio, next->GetHeader().GetAddr1())))
        {
            Defer(*m_radio, Time());
            DrawBackoff(*m_radio, txop);
            return false;
        }
        return m_exchanges->StartTransmission(txop, idleWidth);
    }

    void NotifyInternalCollision(Ptr<Txop> txop) override
    {
        m_exchanges->NotifyInternalCollision(txop);
    }

    void NotifySwitchingStartNow(Time duration) override
    {
        m_exchanges->NotifySwitchingStartNow(duration);
    }

    Radio* m_radio;
    Ptr<FrameExchangeManager> m_exchanges;
};

} // namespace driver
