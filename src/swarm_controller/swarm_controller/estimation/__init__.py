"""Stage 1, estimation: where is everything now? ``Estimator`` turns tracks into an ``Estimate``."""
