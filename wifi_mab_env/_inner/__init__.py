"""The only way into the environment for `wifi_mab_agents` and `wifi_mab_benchmarks`."""
