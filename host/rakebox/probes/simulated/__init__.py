"""Simulated probes. They share no formula with the models."""
