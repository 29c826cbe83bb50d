import pytest

import ferel
from tests.models import MESHES

WINDOW = (
    (MESHES / "window.toml").read_text().replace("window.frd", (MESHES / "window.frd").as_posix())
)


def test_keywords_override_the_file():
    flaws = ferel.Flaws.volume(11.8, "867 MPa", "1 mm^3")
    result = ferel.analyze(MESHES / "window.toml", flaws, mirrors=[])
    assert result.risk == pytest.approx(4.773217e-03 / 4, rel=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "a.toml").write_text(WINDOW.replace("^2", "²"), encoding, newline="\r\n")
    assert ferel.analyze(tmp_path / "a.toml").risk == pytest.approx(6.110232e-04, rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mirrors", "mirror", "unknown key 'mirror'. Did you mean 'mirrors'"),
        ("sigma0", "sigma_0", "Did you mean 'sigma0'"),
        ('"1 cm^2"', '"1 cm^2"\nload_factor = 2', "Move it up"),
        ("format = 1", "", "format = 1"),
        ("format = 1", "format = 2\nnew = 1", "newer ferel"),
        ("m = 11.8", 'm = "high"', r"expected 'a number'.*flaws\[0\].m"),
        ("m = 11.8", "", "a key is missing: 'm'"),
        ("m = 11.8", "m = 11,8", "not valid TOML.*line 10"),
        ('"867 MPa"', "867", "needs a unit"),
        ('"surface"', '"surfce"', "Did you mean 'surface'"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    (tmp_path / "a.toml").write_text(WINDOW.replace(old, new))
    with pytest.raises(ferel.InputError, match=f"a.toml: .*{message}"):
        ferel.analyze(tmp_path / "a.toml")
