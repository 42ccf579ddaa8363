"""The paper that this plugin follows."""

PAPER = "Girod, Motion-Compensating Prediction with Fractional-Pel Accuracy (1993)"
