"""What is known of a pressure transducer's errors."""

from pydantic import Field

from rakebox.base import Record


class TransducerFigures(Record):
    """One transducer's figures. A figure left at zero adds nothing to a budget.

    Noise is a standard uncertainty. The drift and the percentages are limits, as data sheets give
    them: the error is taken to lie anywhere within plus or minus the limit.
    """

    span_pa: float = Field(default=0.0, ge=0)  # highest less lowest reading
    pa_per_count: float = Field(default=0.0, ge=0)
    noise_pa: float = Field(default=0.0, ge=0)  # standard deviation of one sample
    samples_averaged: int = Field(default=1, ge=1)  # in each reading
    zero_drift_pa: float = Field(default=0.0, ge=0)  # limit, since the last zeroing
    reading_percent: float = Field(default=0.0, ge=0)  # limit; this transducer's own gain error
    span_percent: float = Field(default=0.0, ge=0)  # limit; linearity and hysteresis
    # Transducers that name the same standard were spanned against it, and share its error.
    standard: str | None = None
    standard_percent: float = Field(default=0.0, ge=0)  # limit, of reading
