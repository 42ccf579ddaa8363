"""The paper that this plugin follows."""

PAPER = "Netravali and Robbins, Motion-Compensated Television Coding: Part I (1979)"
