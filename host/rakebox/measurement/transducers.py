"""What is known of a pressure transducer's errors."""

from pydantic import Field

from rakebox.base import Record


class TransducerFigures(Record):
    """One transducer's specifications. A figure left at zero adds nothing to a budget.

    Noise is a standard uncertainty. The drift and the percentages are limits, as data sheets give
    them: the error is taken to lie anywhere within plus or minus the limit.

    Args:
        span_pa: The highest less the lowest reading, in Pa.
        pa_per_count: The resolution, in Pa.
        noise_pa: The standard deviation of one sample, in Pa.
        samples_averaged: How many samples make one reading.
        zero_drift_pa: The limit of drift since the last zero, in Pa.
        reading_percent: The limit of this transducer's own gain error, in percent of the reading.
        span_percent: The limit of non-linearity and hysteresis, in percent of the span.
        standard: The name of the standard that it was spanned against. Transducers that name the
            same one share its error.
        standard_percent: The limit of that standard's error, in percent of the reading.

    Example:
        >>> part = rakebox.TransducerFigures(span_pa=2000, noise_pa=0.3, span_percent=0.25)
        >>> rakebox.InputUncertainties(transducers=[part] * 5).states_pressures
        True
    """

    span_pa: float = Field(default=0.0, ge=0)
    pa_per_count: float = Field(default=0.0, ge=0)
    noise_pa: float = Field(default=0.0, ge=0)
    samples_averaged: int = Field(default=1, ge=1)
    zero_drift_pa: float = Field(default=0.0, ge=0)
    reading_percent: float = Field(default=0.0, ge=0)
    span_percent: float = Field(default=0.0, ge=0)
    standard: str | None = None
    standard_percent: float = Field(default=0.0, ge=0)
