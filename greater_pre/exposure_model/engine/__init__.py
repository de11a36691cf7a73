"""The Monte Carlo run over a network, in compiled loops."""
