"""The one interpretation of a recording: its time axis, rate, segments and columns' roles.

Nothing here knows a file format or a library. Adapters report facts through `facts.Container`.
"""
