"""Spikes, saturation and steps in plain arrays. docs/hum.md has the rules."""

from .artifact import Artifact, ArtifactFindings, describe_artifacts, describe_left, is_rest
from .records import find_artifacts, repair, search_artifacts

__all__ = [
    "Artifact",
    "ArtifactFindings",
    "describe_artifacts",
    "describe_left",
    "find_artifacts",
    "is_rest",
    "repair",
    "search_artifacts",
]
