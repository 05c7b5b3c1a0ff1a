"""Loading models and their cards."""

import json

import numpy as np
import onnx
import onnxruntime
import pytest

from harken import plugins
from harken.decoders.models import onnx_model as models
from harken.decoders.models.card import METADATA_KEY
from harken.decoders.models.lookup import decoder_for
from harken.decoders.models.onnx_model import (
    SteadyRunner,
    find_model,
    known_models,
    load_model,
    read_card,
)
from harken.errors import HarkenError
from harken.signal.stream import EegInfo


def with_card(tmp_path, card):
    proto = onnx.load(find_model("attention"))
    onnx.helper.set_model_props(proto, {METADATA_KEY: card} if card else {})
    onnx.save(proto, tmp_path / "changed.onnx")
    return tmp_path / "changed.onnx"


@pytest.mark.parametrize("path", known_models(), ids=lambda path: path.name)
def test_shipped_models_load_and_say_where_they_come_from(path):
    card = load_model(path).card
    assert card == read_card(path)
    assert all((card.trained_on, card.licence, card.command, card.results))


@pytest.mark.parametrize("read", [load_model, read_card])
@pytest.mark.parametrize(
    ("card", "message"),
    [
        (None, "no model card"),
        ("{", "damaged"),
        (json.dumps({"format_version": 1}), "damaged"),
        (json.dumps({"format_version": 2}), "Update Harken"),
    ],
)
def test_a_bad_card_is_named(tmp_path, read, card, message):
    with pytest.raises(HarkenError, match=message):
        read(with_card(tmp_path, card))


@pytest.mark.filterwarnings("ignore:Specified provider")
def test_cuda_that_is_listed_but_unusable_is_not_claimed_and_prints_nothing(monkeypatch, capfd):
    if models._has_cuda_driver():
        pytest.skip("this machine has a GPU")
    monkeypatch.setattr(models, "_has_cuda_driver", lambda: True)
    assert "CPUExecutionProvider" in onnxruntime.get_available_providers()
    assert load_model("attention").provider == "CPUExecutionProvider"
    assert capfd.readouterr().out == ""  # `preload_dlls` names the libraries that it lacks


@pytest.mark.parametrize("decoder", plugins.in_paradigms("models"))
def test_a_card_without_its_decoders_settings_is_refused(tmp_path, decoder):
    card = load_model("attention").card.model_copy(update={"decoder": decoder, "features": {}})
    model = load_model(with_card(tmp_path, card.model_dump_json()))
    with pytest.raises(HarkenError, match=r"The card of .*changed\.onnx"):
        decoder_for(model, EegInfo(256.0, card.ch_names))


def test_a_steady_runner_gives_what_the_model_gives():
    model, rng = load_model("attention"), np.random.default_rng(0)
    runner = SteadyRunner(model)
    for _ in range(3):
        eeg, speech = rng.random((1, 192, 32), np.float32), rng.random((2, 146, 4), np.float32)
        inputs = {"eeg": eeg, "speech": speech.mT}
        np.testing.assert_equal(runner.run(inputs), model.run(inputs))
