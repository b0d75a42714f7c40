"""Spectral analysis of ranked data: `analyse("ballots.soi")` reads, transforms and reports."""

from sovc.rankings._ballots import Ballots
from sovc.rankings._report import Report, analyse
from sovc.rankings._results import Analysis, Component, Departure, Difference
from sovc.rankings.reading.pipeline import read

__all__ = ["Analysis", "Ballots", "Component", "Departure", "Difference", "Report", "analyse", "read"]
