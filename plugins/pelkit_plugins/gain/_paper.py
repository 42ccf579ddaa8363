"""The paper that this plugin follows."""

PAPER = (
    "Stuller, Netravali and Robbins, Interframe Television Coding Using Gain and Displacement "
    "Compensation (1980)"
)
