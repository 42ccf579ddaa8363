"""Motion without a codec: any estimator on a clip or on two pictures."""
