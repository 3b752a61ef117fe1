"""The answer is the same wherever the scenarios are solved."""

import pytest
from pyomo.environ import Var

from reformulations import ReformulationError, solve
from reformulations.algorithms.scenarios import recourse
from reformulations.algorithms.search import Search
from tests.engine.algorithms.two_stage_models import random_model

KINDS = [["prices", "continuous", "infeasible", "open_ended"], ["terms", "recourse_terms"]]


@pytest.fixture(autouse=True)
def small_bundles(monkeypatch):
    for name in ("_BUNDLE_SIZE", "_ONE_DESIGN_BUNDLE_SIZE", "_DISCRETE_BUNDLE_SIZE"):
        monkeypatch.setattr(recourse, name, 100)


def answer(features, **options):
    model = random_model(5, features, scenarios=12)
    result = solve(model, "scenarios", time_limit=120, **options)
    assert result.status == "optimal"
    values = [variable.value for variable in model.component_data_objects(Var)]
    return (result.objective, result.bound, result.nodes, values), result.warnings


@pytest.mark.parametrize("features", KINDS)
def test_threads_change_nothing(features):
    assert answer(features, threads=3) == answer(features)


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, processes=False, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.reproduce
@pytest.mark.parametrize("features", KINDS)
def test_a_cluster_changes_nothing(features, client):
    assert answer(features, scheduler=client.scheduler.address) == answer(features)


def test_lost_workers_lose_nothing(client, monkeypatch):
    """One goes after the first cuts, with the bundles that it holds, and the other soon after."""
    expected, workers, prove = answer(KINDS[0])[0], list(client.cluster.workers.values()), Search.prove

    def prove_and_lose_a_worker(search, bound):
        prove(search, bound)
        if workers:
            client.sync(workers.pop().close)

    monkeypatch.setattr(Search, "prove", prove_and_lose_a_worker)
    found, warnings = answer(KINDS[0], scheduler=client)
    assert found == expected
    assert any("solved in this process" in warning for warning in warnings)


def test_a_scheduler_must_be_an_address_or_a_client():
    pytest.importorskip("distributed")
    with pytest.raises(ReformulationError, match="Give its address, or a Client"):
        answer(KINDS[0], scheduler=42)
