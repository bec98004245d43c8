// Runs one 802.11ax network in ns-3, a stretch of time after another. See protocol.h.
//
// ns-3 is under the GPL, and so is a program that is linked to it: ship this source, never a build.

#include "building.h"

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
AddBss(Words& words)
{
    const Record spec(words);
    Bss& bss = g_bsss.emplace_back(Bss{int(g_bsss.size()), int(spec("colour"))});
    bss.tuned = ChannelsIn(spec);
}

void
AddRadio(Words& words)
{
    const Record spec(words);
    Bss& bss = g_bsss.at(spec("bss"));
    const Vector place(spec("x"), spec("y"), spec("z"));
    Radio& radio =
        g_radios.emplace_back(Radio{int(g_radios.size()), &bss, int(spec("learner")), place});
    bss.ap = bss.ap ? bss.ap : &radio;
    if (radio.learner >= 0)
    {
        g_learners.push_back(&radio);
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
                                           &g_radios.at(spec("from")),
                                           &g_radios.at(spec("to")),
                                           &CATEGORIES[int(spec("category"))],
                                           size_t(spec("room"))});
    for (auto* list : {&link.from->sends, &link.from->links, &link.to->links, &link.to->bss->links})
    {
        list->push_back(&link);
    }
}

void
AddSpan(Words& words)
{
    const Time start = NextTime(words);
    g_links.back().spans.emplace_back(start, NextTime(words));
}

// These begin with the radio that has chosen.
void
ChooseChannels(Words& words)
{
    Radio& ap = g_radios.at(Next<int>(words));
    ap.changes.push_back([&ap, chosen = ChannelsIn(Record(words))] { ap.bss->channels = chosen; });
}

void
ChooseForRadio(Words& words)
{
    Radio &chooser = g_radios.at(Next<int>(words)), &radio = g_radios.at(Next<int>(words));
    chooser.changes.push_back([&radio, settings = Record(words)] { SetRadio(radio, settings); });
}

void
ChooseForLink(Words& words)
{
    Radio& chooser = g_radios.at(Next<int>(words));
    Link& link = g_links.at(Next<int>(words));
    chooser.changes.push_back([&link, settings = Record(words)] { SetLink(link, settings); });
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
            Adopt(*radio);
        }
    }
    Advance(NextTime(words) - Now());
    for (const Radio* radio : g_learners)
    {
        Report(Event::SIGNAL, radio->learner, InPowerUnits(DbToRatio(radio->signalDbm)));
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
    {"bss", AddBss},
    {"radio", AddRadio},
    {"losses", AddLosses},
    {"link", AddLink},
    {"span", AddSpan},
    {"start", [](Words&) { Start(); }},
    // Settings, which a learner takes on between its cycles.
    {"set-channels", ChooseChannels},
    {"set-radio", ChooseForRadio},
    {"set-link", ChooseForLink},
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
