from tests.gui.support import fill
from uavwatch.gui.site.settings import SettingsDialog
from uavwatch.site.validation import make_site


def test_the_output_is_set_in_the_site_settings(window, tmp_path):
    dialog = SettingsDialog(window, make_site(), tmp_path / "site.yaml")
    form = dialog.forms["Outputs"]
    certificate = form.widgets["output.cot_tls.certificate"]
    assert not form.rows.isRowVisible(certificate)
    fill(form, output__cot="tls://127.0.0.1:8089", output__cot_tls__certificate="watch.p12")
    fill(form, output__cot_tls__password__env="a secret")
    assert "not the password" in dialog.problem.text()
    fill(form, output__cot_tls__password__env="TAK_PASSWORD")
    assert form.rows.isRowVisible(certificate)
    assert "no origin" in dialog.problem.text()
    fill(dialog.forms["Site"], origin__lat="47", origin__lon="8")
    dialog.forms["Site"].widgets["preset"].activated.emit(1)
    site = dialog.build()
    assert (site.output.cot, site.output.cot_tls.password.env) == ("tls://127.0.0.1:8089", "TAK_PASSWORD")
    assert site.output.cot_tls.certificate == str(tmp_path / "watch.p12")
    assert SettingsDialog(window, site).build().output == site.output
    fill(form, output__cot="127.0.0.1:6969")
    assert "tls://" in dialog.problem.text()
    assert form.rows.isRowVisible(certificate)
