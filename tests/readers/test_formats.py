import os
import signal
import sys
import time
from contextlib import nullcontext

import pytest

import ferel
from ferel.readers import isolation


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.odb", r"\*EL FILE.*--stress-table"), ("a.xyz", r"It reads \.frd.*\.op2")],
)
def test_formats_that_cannot_be_read(tmp_path, name, message):
    (tmp_path / name).write_text("x")
    with pytest.raises(ferel.InputError, match=message):
        ferel.read(tmp_path / name, "mm,MPa")


def test_a_missing_extra_gives_its_install_command(tmp_path, monkeypatch):
    for module in [
        m for m in sys.modules if m.startswith(("pyNastran", "ferel.readers.formats.nastran"))
    ]:
        monkeypatch.delitem(sys.modules, module)
    monkeypatch.setitem(sys.modules, "pyNastran", None)
    (tmp_path / "a.op2").write_text("x")
    with pytest.raises(ferel.InputError, match=r"pip install.*\[nastran\]"):
        ferel.read(tmp_path / "a.op2", "mm,MPa")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux parses in a child process")
@pytest.mark.parametrize(
    "parse", [lambda: os.kill(os.getpid(), signal.SIGKILL), lambda: time.sleep(60)]
)
def test_a_library_that_crashes_or_hangs(parse):
    with isolation._forked(lambda: nullcontext(lambda step: step or parse()), 1) as ask:
        assert ask(1) == 1
        assert "crashed, or did not finish" in str(ask(0))
