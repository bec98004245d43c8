"""The search for networks on which the two simulators differ, behind `wifi-mab ns3 explore`."""
