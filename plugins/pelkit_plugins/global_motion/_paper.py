"""The paper that this plugin follows."""

PAPER = (
    "Adolph and Buschmann, 1.15 Mbit/s Coding of Video Signals Including Global Motion "
    "Compensation (1991)"
)
