"""Bandits, and the agents that play wifi-mab-env with them."""

from ._adapters.agent import Agent, FactoredAgent, JointAgent
from ._bandits.epsilon_greedy import EpsilonGreedy
from ._bandits.erlb import ERLB
from ._bandits.exp3 import EXP3
from ._bandits.lints import LinTS
from ._bandits.linucb import LinUCB
from ._bandits.osub import OSUB
from ._bandits.thompson import Thompson
from ._bandits.ucb import UCB
from ._catalogue import make_agent
from ._loading import load_agent, load_bandit

__all__ = [
    "ERLB",
    "EXP3",
    "OSUB",
    "UCB",
    "Agent",
    "EpsilonGreedy",
    "FactoredAgent",
    "JointAgent",
    "LinTS",
    "LinUCB",
    "Thompson",
    "load_agent",
    "load_bandit",
    "make_agent",
]
