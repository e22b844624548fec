import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sojourn as sj
from sojourn_systems import System, system_reliability

HEAD = 'format = 1\ntop = "x"\n'
PARTS = "[components]\npump = { probability = 0.1 }\n"


def read(folder, name, text, **options):
    (folder / name).write_text(text)
    return sj.read(folder / name, System, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEAD + PARTS + '[structure]\nx = "or(y)"\ny = "and(x, pump)"',
            "structure.y: .* x -> y -> x",
        ),
        (HEAD + PARTS + '[structure]\nx = "or(pmup)"', "structure.x: 'pmup' .* mean 'pump'"),
        (HEAD + PARTS + '[structure]\nx = "seires(pump)"', "mean 'series'"),
        (HEAD + PARTS + '[structure]\nx = "or(pump"', "character 8"),
        (HEAD + PARTS + '[structure]\nx = "k_of_n(2, pump)"', "structure.x: k_of_n needs"),
        (HEAD + PARTS + '[structure]\nx = "pump"\npump = "x"', "defined twice"),
        (HEAD + "components.x.probability = 1.5", "components.x: probability .* 0 to 1"),
        (HEAD + "components.x.probability = nan", "components.x: probability"),
        (HEAD + "components.x.rate = -1", "components.x: rate"),
        (HEAD + "components.x.rtae = 1", "components.x: .* mean 'rate'"),
        (HEAD + 'components.x.data = "none.csv"', "components.x: There is no file"),
        (HEAD + "components.x = { rate = 1, probability = 0.1 }", "just one"),
        (HEAD.replace("1", "2") + PARTS, "has format 2"),
    ],
)
def test_bad_models_name_the_place(tmp_path, text, message):
    with pytest.raises(sj.InputError, match=f"m.toml: .*{message}"):
        read(tmp_path, "m.toml", text)


A, B = '<basic-event name="a"/>', '<event name="b"/>'


def tree(formula, a='<float value="0.1"/>', more=""):
    return f"""<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><label>Any <b>text</b></label>{formula}</define-gate>
<define-basic-event name="a">{a}</define-basic-event>
<define-basic-event name="b"><parameter name="p"/></define-basic-event>
<define-parameter name="p"><div><int value="1"/><float value="5"/></div></define-parameter>
<define-house-event name="h"/>{more}
</define-fault-tree></opsa-mef>"""


@pytest.mark.parametrize(
    ("formula", "chance"),
    [
        (f"<xor>{A}{B}</xor>", 0.26),
        (f"<iff>{A}{B}</iff>", 0.74),
        (f"<nand>{A}{B}</nand>", 0.98),
        (f"<nor>{A}{B}</nor>", 0.72),
        (f"<imply>{A}{B}</imply>", 0.92),
        (f'<atleast min="2">{A}{B}<constant value="true"/></atleast>', 0.28),
        (f'<cardinality min="0" max="1">{A}{B}</cardinality>', 0.98),
        (f'<and>{A}<not><house-event name="h"/></not></and>', 0.1),
        ('<constant value="true"/>', 1),
        (f"<and>{A}<not>{A}</not></and>", 0),
    ],
)
def test_open_psa_connectives_in_closed_form(tmp_path, formula, chance):
    found = system_reliability(read(tmp_path, "t.xml", tree(formula)), importance=True)
    assert_allclose(found.failure_probability, chance)


def test_open_psa_lives_and_common_cause(tmp_path):
    weibull = (
        '<Weibull><int value="10"/><int value="2"/><int value="0"/><system-mission-time/></Weibull>'
    )
    assert_allclose(
        system_reliability(read(tmp_path, "t.xml", tree(A, weibull)), at=[5]).reliability,
        np.exp(-0.25),
    )
    group = """<define-CCF-group name="g" model="beta-factor"><members><basic-event name="c"/>
    <basic-event name="d"/></members><distribution><float value="0.1"/></distribution>
    <factor level="2"><float value="0.2"/></factor></define-CCF-group>"""
    system = read(
        tmp_path, "t.xml", tree('<and><event name="c"/><event name="d"/></and>', more=group)
    )
    assert_allclose(system_reliability(system).failure_probability, 0.02 + 0.98 * 0.08**2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE x [<!ENTITY e "a">]>' + tree(A), "line 1: XML entities"),
        (tree(A, '<float value="1.1"/>'), "line 3, <float>: probability"),
        (tree(A, '<lognormal-deviate><int value="1"/></lognormal-deviate>'), "<lognormal-deviate>"),
        (tree(A, ""), "line 3, <define-basic-event>"),
        (tree(f"<inhibit>{A}</inhibit>"), "line 2, <inhibit>"),
        (tree('<gate name="a"/>'), "is a basic-event"),
        (tree('<gate name="top"/>'), "line 2: there is a cycle"),
        (tree('<gate name="nowhere"/>'), "line 2, <gate>: 'nowhere' is not defined"),
        (tree(A, more="<define-substitution/>"), "<define-substitution>"),
        (tree(A, more='<define-house-event name="a"/>'), "already defined on line 3"),
        (tree(A, more='<define-component name="c" role="private"/>'), "'private'"),
        (tree(A, more='<define-CCF-group name="g" model="MGL"/>'), "'MGL'"),
        (tree(A, more=f'<define-gate name="other">{B}</define-gate>'), "--top: top, other"),
        (tree(A)[:-3], "line 7: it is not XML"),
    ],
)
def test_open_psa_refuses_by_name(tmp_path, text, message):
    with pytest.raises(sj.InputError, match=message):
        read(tmp_path, "t.xml", text)


def test_the_command_has_its_keys(examples, capsys):
    def run(name, *options):
        assert sj.main(["system", str(examples / name), "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    fixed, timed = run("cooling.xml", "--cut-sets", "1"), run("three.toml", "--at", "1")["result"]
    assert_allclose(
        fixed["result"]["failure_probability"], 1 - (1 - 1e-5) * (1 - 2e-4) * (1 - 6e-4)
    )
    assert_allclose([*timed["times"], *timed["reliability"]], [1, 1 - 0.779117], atol=1e-6)
