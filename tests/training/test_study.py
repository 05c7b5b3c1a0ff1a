"""`fit` and `evaluate` from trials to results, models and reports."""

import csv
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from harken.decoders.models.onnx_model import find_model, read_card
from harken.errors import HarkenError
from harken.session.replay import replay
from harken_training import preparation
from harken_training.cli import app
from harken_training.datasets.base import DataSet
from harken_training.recipe import Recipe
from harken_training.recipes.covariance.csp import Csp
from harken_training.report.folder import write_report
from harken_training.study import RANDOM_WARNING, Request, evaluate_recipe, fit_recipe
from harken_training.trial import Trial
from tests.rig import WINDOWS, WINE
from tests.training.made_up import Noise, Talkers, noise_trials, write_recording, write_table


def command(*arguments):
    done = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(done.stdout)


def test_a_real_effect_is_found_and_shuffled_labels_score_chance():
    result = evaluate_recipe(Request("csp", noise_trials(12, effect=0.5), (1,), n_folds=3)).result
    (row,) = result["results"]
    assert (result["split"], result["warnings"]) == ("trial", [])
    assert row["ci95"][0] > row["baseline"] == 0.5
    assert row["accuracy"] > 0.95
    assert row["shuffled"]["ci95"][0] < 0.5


def test_trials_that_can_be_recognised_fool_only_the_random_split():
    trials = noise_trials(6, n_listeners=3, quirk=0.6)
    result = evaluate_recipe(Request("csp", trials, (1,), split="random", n_folds=3)).result
    (row,), (honest,) = result["results"], result["honest"]["results"]
    assert min(row["accuracy"], row["shuffled"]["accuracy"]) > 0.9
    assert honest["ci95"][0] < 0.5
    assert RANDOM_WARNING in result["warnings"]
    assert any("shuffled labels also beat" in warning for warning in result["warnings"])


def test_csp_on_real_eeg_with_random_sides(real_data):
    from harken_training.datasets import load_trials

    trials = load_trials(real_data / "speech-dtu" / "trials.csv").trials[:6]
    request = Request("csp", DataSet(trials), (10,), split="random", n_folds=3)
    result = evaluate_recipe(request).result
    assert result["results"][0]["accuracy"] > 0.85
    assert result["honest"]["results"][0]["ci95"][0] < 0.5


class Peeking(Recipe):
    """Answers with the label wherever it can find one, else with the noise level."""

    task = "score"

    def features(self, trial, blocks):
        return {"seen": np.array([trial.score or np.nan])}

    def fit(self, train, job):
        return None

    def predict(self, fitted, piece, window_s):
        guess = piece.trial.score or np.nan_to_num(piece.features["seen"][0], nan=50)
        return np.array([piece.trial.stop_s, 1e6]), np.array([guess, 0])

    def export(self, fitted, train):
        raise NotImplementedError


def test_a_recipe_cannot_peek_and_scores_stand_beside_blind_predictors(monkeypatch, tmp_path):
    monkeypatch.setattr(preparation, "load_recipe", lambda name: Peeking)
    trials = [
        Trial(
            Noise(k, seconds=1), str(k), "=$A_{", score=[10, 20, 90][k % 3], extra={"snr_db": k % 3}
        )
        for k in range(12)
    ]
    findings = evaluate_recipe(Request("peeking", DataSet(trials), (1,), n_folds=4))
    (row,) = findings.result["results"]
    assert (row["mae"], row["baseline"], row["noise_level_mae"]) == pytest.approx(
        (110 / 3, 80 / 3, 0)
    )
    assert "cannot be told from a prediction that sees no EEG" in findings.result["warnings"][0]
    findings.evaluation.extras.tables["own"] = [{"x": 1}]
    write_report(tmp_path, findings.result | {"simulated": True}, findings.evaluation)
    assert (tmp_path / "own.csv").read_text().split() == ["x,split,simulated", "1,trial,True"]
    with (tmp_path / "listeners.csv").open() as file:
        assert next(csv.DictReader(file))["listener"] == "'=$A_{"


@pytest.mark.parametrize("recipe", ["csp", "riemann"])
def test_replay_gives_the_trained_model_s_answers(recipe, tmp_path):
    table, out = write_table(tmp_path, effect=0.3), tmp_path / "m.onnx"
    result = command(
        "fit", recipe, table, "--out", out, "--window", 2, "--folds", 2, "--credit", "Us."
    )
    assert result["export_difference"] < 1e-5
    card = read_card(out)
    assert card.trained_on == "8 trials of 1 listener, 1.3 min of EEG. Us."
    assert card.results["results"][0]["accuracy"] == result["results"][0]["accuracy"]
    assert str(tmp_path.parent).encode() not in out.read_bytes()

    new = replay(write_recording(tmp_path / "new.npz", Noise(99, side=1, effect=0.6)), out)
    assert [r["time_s"] for r in new.readouts] == pytest.approx(np.arange(2, 10.1, 0.5))
    assert {r["side"] for r in new.readouts} == {"right"}
    assert not any("trained on this" in warning for warning in new.warnings)
    assert any(
        "trained on this" in warning for warning in replay(tmp_path / "t3.npz", out).warnings
    )


def test_a_held_out_trial_replays_as_it_was_evaluated(tmp_path):
    trials = noise_trials(effect=0.1)
    evaluation = evaluate_recipe(Request("csp", trials, (1,), n_folds=2)).evaluation
    fold, found = evaluation.folds[0], evaluation.predictions[1]
    training = DataSet([piece.trial for piece in fold.train])
    fit_recipe(Request("csp", training, (1,)), tmp_path / "m.onnx", with_evaluation=False)
    recording = write_recording(tmp_path / "test.npz", fold.test[0].trial.origin)
    live = [readout["p_left"] for readout in replay(recording, tmp_path / "m.onnx").readouts]
    assert live == pytest.approx(found.value[found.trial == fold.test[0].index], abs=1e-5)


def test_adapting_compares_with_the_first_model_and_keeps_its_terms(tmp_path):
    trials = [Trial(Talkers(k), str(k), "P", attended=("left", "right")[k % 2]) for k in range(4)]
    base = find_model("attention")
    request = Request("envelope", DataSet(trials), (1,), n_folds=2, base_model=base)
    result = fit_recipe(request, tmp_path / "m.onnx").result
    row, card = result["results"][0], read_card(tmp_path / "m.onnx")
    assert result["held_out"] == ["stimuli"]
    low, high = row["change_ci95"]
    assert (low + high) / 2 == pytest.approx(row["accuracy"] - row["before"]["accuracy"])
    assert card.licence == read_card(base).licence
    assert len(set(card.fingerprints) - set(read_card(base).fingerprints)) == 4


def test_an_export_that_differs_from_the_model_is_not_saved(tmp_path, monkeypatch):
    outputs = Csp.outputs
    monkeypatch.setattr(Csp, "outputs", lambda *arguments: outputs(*arguments) + 0.001)
    with pytest.raises(HarkenError, match="differs from the trained one"):
        fit_recipe(Request("csp", noise_trials(2), (1,)), tmp_path / "m.onnx")
    assert not list(tmp_path.iterdir())


def test_an_interrupted_evaluation_resumes(monkeypatch, harken_home):
    request = Request("csp", noise_trials(effect=0.1), (1,), n_folds=3)
    unbroken = evaluate_recipe(request).result
    fit, calls = Csp.fit, []

    def fragile(*arguments):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return fit(*arguments)

    monkeypatch.setattr(Csp, "fit", fragile)
    with pytest.raises(KeyboardInterrupt):
        evaluate_recipe(request)
    assert (
        evaluate_recipe(replace(request, trials=noise_trials(effect=0.2))).result["n_resumed"] == 0
    )
    calls[:] = [1] * 3
    assert evaluate_recipe(request).result == unbroken | {"n_resumed": 2}
    assert len(calls) == 3 + 4
    left = list((harken_home / "harken-checkpoints").iterdir())
    # Windows deletes no mapped file, so there the next command removes what is marked.
    assert all(WINDOWS and (folder / "finished").exists() for folder in left)


@pytest.mark.skipif(WINE, reason="Dask waits for ever for Windows' coarse clock, which Wine lacks")
def test_a_dask_cluster_gives_the_same_results():
    from distributed import LocalCluster

    request = Request("csp", noise_trials(effect=0.1), (1,), n_folds=2)
    where = {"host": "127.0.0.1", "protocol": "tcp", "worker_dashboard_address": "127.0.0.1:0"}
    http = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(1, 1, processes=False, scheduler_kwargs=http, **where) as cluster:
        remote = evaluate_recipe(replace(request, cluster=cluster.scheduler_address)).result
        assert cluster.workers[0].state.executed_count >= 2
    assert remote == evaluate_recipe(request).result


def test_a_gap_in_a_recording_is_told_with_its_name(tmp_path):
    table = write_table(tmp_path, 4)
    saved = dict(np.load(tmp_path / "t1.npz"))
    saved["eeg"][:, 300:320] = np.nan
    np.savez(tmp_path / "t1.npz", **saved)
    warnings = command("evaluate", "csp", table, "--window", 1, "--folds", 2)["warnings"]
    assert [text.split(":")[0] for text in warnings if "not numbers" in text] == ["t1.npz"]


def test_the_report_and_the_comparison(tmp_path):
    table, report = write_table(tmp_path, effect=0.3), tmp_path / "report"
    windows = ("--window", 1, "--window", 2, "--window", 60)
    result = command(
        "evaluate", "csp", table, *windows, "--folds", 2, "--against", "csp", "--report", report
    )
    assert [row["window_s"] for row in result["results"]] == [1, 2]
    assert "No result at 60 s" in result["warnings"][0]
    assert result["switch_duration"]["duration_s"] >= 3
    assert [(row["n_pairs"], row["p"]) for row in result["comparisons"]] == [(152, 1), (72, 1)]
    assert json.loads((report / "results.json").read_text())["results"] == result["results"]
    assert (report / "report.pdf").read_bytes().startswith(b"%PDF")
    assert len((report / "predictions.csv").read_text().splitlines()) == 1 + 152 + 72
    with pytest.raises(HarkenError, match="is in use"):
        command("evaluate", "csp", table, "--report", report)
    # Refused before the trials are read, so that no training is wasted.
    with pytest.raises(HarkenError, match="Choose another --report"):
        command("evaluate", "csp", tmp_path / "missing.csv", "--report", table / "report")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["evaluate", "cps"], "Did you mean 'csp'"),
        (["evaluate", "csp", "--option", "filter=4"], "Did you mean 'filters'"),
        (["evaluate", "csp", "--option", "filters=many"], "filters=many"),
        (["evaluate", "csp", "--split", "windows"], "trial, listener, stimulus, random"),
        (["evaluate", "csp", "--window", "-1"], "not -1"),
        (["evaluate", "csp", "--window", "40"], "shorter --window"),
        (["evaluate", "envelope"], "`left` and `right`"),
        (["fit", "csp", "--out", "trials.csv"], "exists already"),
        (["fit", "csp", "--out", "trials.csv", "--overwrite"], "not a model"),
        (["fit", "csp", "--out", "m.onnx", "--from", "attention"], "cannot start --from"),
    ],
)
def test_bad_requests_say_what_to_do(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(HarkenError, match=message):
        command(*arguments[:2], write_table(tmp_path, 4), *arguments[2:])


def test_linear_recipes_need_no_torch_and_others_name_the_extra(tmp_path):
    script = """
import sys
from importlib.machinery import PathFinder

class Plain(PathFinder):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        absent = name in ("torch", "pyriemann", "safetensors", "xgboost", "nibabel", "matio")
        return None if absent else super().find_spec(name, path, target)

sys.meta_path[sys.meta_path.index(PathFinder)] = Plain
from harken_training.catalogue import describe
from harken_training.cli import main
print([describe(name)["available"] for name in ("envelope", "ridge", "cca")])
print(describe("riemann")["summary"], describe("ssf-cnn")["summary"])
main()
"""
    fit = ["fit", "csp", write_table(tmp_path, 2), "--out", tmp_path / "m.onnx", "--window", "1"]
    done = subprocess.run([sys.executable, "-c", script, *fit], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "[True, True, True]" in done.stdout
    assert done.stdout.count('pip install ".[train]"') == 2
    assert "no held-out results" in done.stderr
    assert read_card(tmp_path / "m.onnx").results == {}
