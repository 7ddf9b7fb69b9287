"""Draws, vectorised arithmetic and statistics, beside NumPy and SciPy."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from xlpension.base.vector_math import sparse_product, sparse_rows, vector_exp, vector_log
from xlpension.measures.control_variates import moments
from xlpension.measures.depletion import NEVER, summarise_depletion
from xlpension.measures.percentiles import PERCENTILE_KEYS, PERCENTILES, summarise
from xlpension.scenarios.draws import PathBlock, normal_draws, path_blocks, shock_loadings


@given(st.floats(-700, 700))
def test_exp_and_log(x):
    assert vector_exp(x) == pytest.approx(math.exp(x), rel=2e-14, abs=0)
    assert vector_log(math.exp(x)) == pytest.approx(math.log(math.exp(x)), rel=1e-14, abs=1e-300)


def test_draws_are_independent_standard_normals():
    draws = np.concatenate([normal_draws(3, "test", block, 500, 4) for block in path_blocks(1000)], axis=2)
    flat = draws.ravel()
    assert stats.kstest(flat, "norm").pvalue > 0.01
    assert abs((np.abs(flat) > 3.5).sum() / (2 * stats.norm.sf(3.5) * flat.size) - 1) < 0.12
    other = normal_draws(3, "other", PathBlock(0, 256), 500, 4)
    for first, second in (
        (draws[:, 0], draws[:, 1]),
        (draws[1:], draws[:-1]),
        (draws[..., :256], draws[..., 256:512]),
        (draws[..., :256], other),
    ):
        for power in (1, 2):
            assert abs(np.corrcoef(first.ravel() ** power, second.ravel() ** power)[0, 1]) < 4 / first.size**0.5


def test_a_path_is_the_same_in_any_longer_run():
    assert (
        normal_draws(1, "a", PathBlock(2, 7), 131, 3) == normal_draws(1, "a", PathBlock(2, 256), 400, 3)[:131, :, :7]
    ).all()


def test_a_singular_covariance_has_loadings():
    factors = np.random.default_rng(0).normal(size=(4, 2)) * [[1], [0], [1], [1]]
    loadings = shock_loadings(factors @ factors.T)
    assert_allclose(loadings @ loadings.T, factors @ factors.T, atol=1e-12)


def test_sparse_product():
    generator = np.random.default_rng(1)
    matrix, series, out = generator.normal(size=(20, 15)).clip(0), generator.normal(size=(15, 37)), np.empty((20, 37))
    sparse_product(sparse_rows(matrix), series, out)
    assert_allclose(out, matrix @ series)


@given(st.integers(10, 400))
def test_percentiles_are_numpys(paths):
    samples = np.random.default_rng(paths).lognormal(size=(3, paths))
    summary = summarise(samples.copy())
    assert_allclose([summary[key] for key in PERCENTILE_KEYS], np.percentile(samples, PERCENTILES, axis=1))


def test_the_error_of_a_normal_median():
    summary = summarise(np.random.default_rng(2).normal(size=(200, 2500)))
    assert summary["p50_std_error"].mean() == pytest.approx(math.sqrt(math.pi / 2 / 2500), rel=0.03)


def test_depletion_years_are_order_statistics():
    summary = summarise_depletion(np.array([*range(1, 21), *[NEVER] * 60]))
    assert [summary[key] for key in ("probability", "year_p5", "year_p50", "year_p95")] == [0.25, 1, 10, 19]


def test_control_variates_are_a_regression_that_adds_over_blocks():
    generator = np.random.default_rng(3)
    control, noise = generator.normal(size=(2, 300))
    outcome, controls = (5 + 2 * control + noise)[None], np.array([control, np.zeros(300)])
    mean, error = (
        moments(outcome[:, :100], controls[:, :100]) + moments(outcome[:, 100:], controls[:, 100:])
    ).estimate()
    fit = stats.linregress(control, outcome[0])
    assert (mean[0], error[0]) == pytest.approx((fit.intercept, fit.intercept_stderr))
