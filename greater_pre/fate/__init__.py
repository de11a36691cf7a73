"""Scenarios, decay laws, transport, storage, exposure and goodness of fit."""
