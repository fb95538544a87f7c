from xml.etree import ElementTree

from tests.support import table
from uavwatch.cli.main import main


def test_the_imm_beats_every_single_model_and_the_plots_have_a_box_each(tmp_path, capsys):
    assert main(["evaluate", "--flights", "60", "--plots", str(tmp_path / "plots.svg")]) == 0
    results = table(capsys.readouterr().out)
    assert results["filter"].tolist()[3:] == ["Plain IMM", "CV", "CA", "CT1", "CT2", "CT3", "CT4"]
    assert (results["rmse_median"][4:] > results["rmse_median"][0]).all()
    paths = ElementTree.parse(tmp_path / "plots.svg").iter("{http://www.w3.org/2000/svg}path")
    assert sum(path.get("d").endswith("z") for path in paths) == 10 + 9
