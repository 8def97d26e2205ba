"""Forecasts from past origins, each by a fit to the data before it, and how they fared."""

from signsvar.studies.backtest.origins import run_backtest
from signsvar.studies.backtest.results import Backtest

__all__ = ["Backtest", "run_backtest"]
