// Runs one network in ns-3, a stretch of time after another. See protocol.h.
//
// ns-3 is under the GPL, and so is a program that is linked to it: ship this source, never a build.

#include "starting.h"

#include <iostream>

namespace driver
{

using Words = std::istringstream;

template <typename Number>
Number
Next(Words& words)
{
    Number number;
    NS_ABORT_MSG_UNLESS(words >> number, "an order is too short: " << words.str());
    return number;
}

Time
NextTime(Words& words)
{
    return NanoSeconds(Next<int64_t>(words));
}

void
AddBand(Words& words)
{
    const Record spec(words);
    g_bands.push_back({spec("ghz"), int(spec("first_number"))});
}

void
AddBss(Words& words)
{
    g_bsss.push_back({int(g_bsss.size()), int(Record(words)("colour"))});
}

void
AddDevice(Words& words)
{
    const Record spec(words);
    Bss& bss = g_bsss.at(spec("bss"));
    Device& device = g_devices.emplace_back(Device{&bss, spec});
    bss.ap = bss.ap ? bss.ap : &device;
}

void
AddRadio(Words& words)
{
    const Record spec(words);
    Device& device = g_devices.at(spec("device"));
    const Band* band = &g_bands.at(spec("band"));
    const Channels channels = ChannelsIn(spec);
    Cell& cell = device.bss->cells.try_emplace(band, Cell{band, channels, channels}).first->second;
    const uint8_t id = device.radios.size();
    const int index = g_radios.size(), learner = spec("learner"), sensors = spec("sensors");
    Radio& radio = g_radios.emplace_back(Radio{index, &device, &cell, id, learner, sensors});
    device.radios.push_back(&radio);
    if (radio.learner >= 0)
    {
        g_learners.push_back(&radio);
    }
    if (radio.sensors >= 0)
    {
        g_sensing.push_back(&radio);
    }
}

void
AddLosses(Words& words)
{
    auto& row = g_losses.emplace_back();
    for (double db; words >> db;)
    {
        row.push_back({db, db});
    }
}

void
AddLink(Words& words)
{
    const Record spec(words);
    Link& link = g_links.emplace_back(Link{int(g_links.size()),
                                           &g_devices.at(spec("from")),
                                           &g_devices.at(spec("to")),
                                           &CATEGORIES[int(spec("category"))],
                                           size_t(spec("room"))});
    link.from->links.push_back(&link);
    link.to->links.push_back(&link);
}

void
AddRoute(Words& words)
{
    const Record spec(words);
    Route& route = g_routes.emplace_back(Route{int(g_routes.size()),
                                               &g_links.at(spec("link")),
                                               &g_radios.at(spec("from")),
                                               &g_radios.at(spec("to"))});
    route.link->routes.push_back(&route);
    route.from->sends.push_back(&route);
}

void
AddSpan(Words& words)
{
    const Time start = NextTime(words);
    g_links.back().spans.emplace_back(start, NextTime(words));
}

// These begin with the device that has chosen.
void
ChooseChannels(Words& words)
{
    Device& ap = g_devices.at(Next<int>(words));
    Cell* cell = g_radios.at(Next<int>(words)).cell;
    ap.changes.push_back([cell, chosen = ChannelsIn(Record(words))] { cell->channels = chosen; });
}

void
ChooseForDevice(Words& words)
{
    Device &chooser = g_devices.at(Next<int>(words)), &device = g_devices.at(Next<int>(words));
    chooser.changes.push_back([&device, settings = Record(words)] { SetDevice(device, settings); });
}

void
ChooseForRoute(Words& words)
{
    Device& chooser = g_devices.at(Next<int>(words));
    Route& route = g_routes.at(Next<int>(words));
    chooser.changes.push_back([&route, settings = Record(words)] { SetRoute(route, settings); });
}

// These begin with a time.
void
PlanArrival(Words& words)
{
    const Time time = NextTime(words);
    Link* link = &g_links.at(Next<int>(words));
    Simulator::Schedule(time - Now(), &Arrive, link, Next<int>(words));
}

void
PlanOverflow(Words& words)
{
    const Time time = NextTime(words);
    Link* link = &g_links.at(Next<int>(words));
    const auto turnedAway = Next<int64_t>(words);
    Simulator::Schedule(time - Now(), &Overflow, link, turnedAway, NextTime(words));
}

void
PlanMark(Words& words)
{
    const Time time = NextTime(words);
    Link* link = &g_links.at(Next<int>(words));
    const Mark mark{Next<int64_t>(words), Next<int64_t>(words), Next<int64_t>(words)};
    Simulator::Schedule(time - Now(), [=] { link->marks.push_back(mark); });
}

void
PlanLoss(Words& words)
{
    const Time time = NextTime(words);
    const int from = Next<int>(words), to = Next<int>(words);
    const Loss loss{Next<double>(words), Next<double>(words)};
    Simulator::Schedule(time - Now(), &ChangeLoss, from, to, loss);
}

void
Run(Words& words)
{
    for (Radio* radio : g_learners)
    {
        if (!radio->cycle.start)
        {
            Adopt(*radio->device);
        }
    }
    Advance(NextTime(words) - Now());
    for (const Radio* radio : g_learners)
    {
        Report(Event::SIGNAL, radio->learner, InPowerUnits(DbToRatio(radio->device->signalDbm)));
    }
    for (const Link& l : g_links)
    {
        Report(Event::QUEUE, l.index, l.queue.size(), l.received, l.turnedAway, l.givenUp);
    }
    std::putchar('\n');
    std::fflush(stdout);
}

const std::map<std::string, void (*)(Words&)> ORDERS{
    // The network, which ends with "start".
    {"rules", [](Words& words) { g_rules = Record(words); }},
    {"rate", [](Words& words) { g_rates.emplace_back(words); }},
    {"band", AddBand},
    {"bss", AddBss},
    {"device", AddDevice},
    {"radio", AddRadio},
    {"losses", AddLosses},
    {"link", AddLink},
    {"span", AddSpan},
    {"route", AddRoute},
    {"start", [](Words&) { Start(); }},
    // Settings, which a learner takes on between its cycles.
    {"set-channels", ChooseChannels},
    {"set-device", ChooseForDevice},
    {"set-route", ChooseForRoute},
    // A stretch of time.
    {"arrival", PlanArrival},
    {"overflow", PlanOverflow},
    {"mark", PlanMark},
    {"loss", PlanLoss},
    {"run", Run},
};

} // namespace driver

int
main(int argc, char** argv)
{
    using namespace driver;
    NS_ABORT_MSG_IF(argc != 2, "wifi-mab-env starts this program, and gives it its process ID");
    EndWith(std::stoi(argv[1]));
    for (std::string line; std::getline(std::cin, line);)
    {
        Words words(line);
        const auto order = ORDERS.find(Next<std::string>(words));
        NS_ABORT_MSG_IF(order == ORDERS.end(), "unknown order: " << line);
        order->second(words);
        ShowLife();
    }
    std::_Exit(0);
}
