"""Bandits, and the agents that play wifi-mab-env with them."""

from ._agent import Agent, FactoredAgent, JointAgent
from ._catalogue import make_agent
from ._erlb import ERLB
from ._lints import LinTS
from ._linucb import LinUCB
from ._osub import OSUB
from ._storage import load_agent, load_bandit
from ._ucb import UCB

__all__ = [
    "ERLB",
    "OSUB",
    "UCB",
    "Agent",
    "FactoredAgent",
    "JointAgent",
    "LinTS",
    "LinUCB",
    "load_agent",
    "load_bandit",
    "make_agent",
]
