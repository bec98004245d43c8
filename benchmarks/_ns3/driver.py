"""Where the command finds ns-3's driver."""

from wifi_mab_env._inner.ns3 import install as install
