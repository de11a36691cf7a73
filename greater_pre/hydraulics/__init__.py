"""Flows on a network: from a catchment, a SWMM model or VDCS sheets."""
