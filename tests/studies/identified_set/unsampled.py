"""Results of a flat prior, made without sampling, since the identified set needs no draws."""

from tests.synthetic import synthetic_results


def unsampled(*arguments, **options):
    results = synthetic_results(*arguments, **options)
    results._fit.sample.checkpoint.update(method="gibbs", options={}, narrative_weights=True)
    return results
