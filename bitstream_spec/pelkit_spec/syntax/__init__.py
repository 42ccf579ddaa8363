"""The normative syntax, as Construct definitions over streams of bits."""
