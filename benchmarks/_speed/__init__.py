"""The benchmarks behind `wifi-mab speed`. Each module gives one table; `parts` lists them."""
