"""The comparison with ns-3, behind `wifi-mab ns3`. Only `driver` needs ns-3 itself."""
