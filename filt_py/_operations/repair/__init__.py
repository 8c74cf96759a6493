"""Spikes, saturation and steps in plain arrays. docs/hum.md has the rules."""

from .artifact import Artifact, describe_artifacts
from .records import find_artifacts, repair

__all__ = ["Artifact", "describe_artifacts", "find_artifacts", "repair"]
