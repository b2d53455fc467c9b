# SPDX-License-Identifier: GPL-3.0-or-later
"""Every public class takes a slip in its arguments gracefully, and the array classes pickle."""
import copy
import inspect
import pickle
import pydoc

import pytest
from gnuradio import stim
from support import frames

SCHEME, FMT = stim.Scheme(), stim.PacketFormat()
NEEDED = {"scheme": SCHEME, "fmt": FMT, "n_rx": 2, "snr_db": 10}
CLASSES = [getattr(stim, name) for name in stim.__all__
           if isinstance(getattr(stim, name), type) and name not in ("Packet", "link_monitor")]


def test_help_shows_short_signatures():
    for name in stim.__all__:
        text = pydoc.render_doc(getattr(stim, name), renderer=pydoc.plaintext)
        assert "numpy._typing" not in text, name


def slips(function):
    """Keywords for calls with one mistake each."""
    parameters = inspect.signature(function).parameters
    right = {name: NEEDED.get(name, 1) for name, parameter in parameters.items()
             if parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD}
    yield {**right, "misspelt": 1}
    for name in parameters:
        for wrong in (2 ** 40, -2 ** 70, 10 ** 400, "many", object()):
            yield {**right, name: wrong}


@pytest.mark.parametrize("kind", CLASSES, ids=lambda kind: kind.__name__)
def test_no_error_shows_the_extensions_private_names(kind):
    made = kind(**{name: value for name, value in next(slips(kind)).items() if name != "misspelt"})
    setters = [getattr(made, name) for name in dir(kind)
               if name.startswith("set_") and not hasattr(stim.packet_probe, name)
               and not hasattr(stim.mapper_bc, name)]
    for function in [kind, *setters]:
        with pytest.raises((TypeError, ValueError), match="misspelt"):
            function(**next(slips(function)))
        for keywords in slips(function):
            try:
                function(**keywords)
            except (TypeError, ValueError) as error:
                assert "stim_python" not in str(error), keywords


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
def test_a_copy_of_a_detector_or_transmitter_gives_the_same(clone):
    _, y, h = frames(SCHEME, 3, 50, 1)
    detector = stim.Detector(SCHEME, 3, "3ssd", damping=0.125)
    detector.iterations = 2
    assert (clone(detector).soft(y, h, 1) == detector.soft(y, h, 1)).all()
    for method in ("auto", "mmse"):
        assert clone(stim.Detector(SCHEME, 3, method)).method in ("ml", method)
    transmitter = stim.Transmitter(stim.PacketFormat(sps=3, fec="ra", code_rate="3/4"))
    assert (clone(transmitter).streams(b"same") == transmitter.streams(b"same")).all()
