from PySide6.QtGui import QImage


def test_every_module_is_frozen_without_being_listed(build, tmp_path):
    (tmp_path / "app" / "cli").mkdir(parents=True)
    for name in ("__init__.py", "__main__.py", "cli/__init__.py", "cli/new.py", "cli/notes.txt"):
        (tmp_path / "app" / name).touch()
    assert build.module_names(tmp_path / "app") == ["app", "app.cli", "app.cli.new"]


def test_the_icon_is_drawn_for_windows(build, tmp_path):
    build.draw_icon(tmp_path / "icon.ico")
    image = QImage(str(tmp_path / "icon.ico"))
    assert (image.width(), image.pixelColor(164, 92).name(), image.pixelColor(0, 0).alpha()) == (256, "#f28c1b", 0)


def test_every_pinned_library_and_python_bring_a_licence_text(build, tmp_path):
    assert build.licence_texts.gather(tmp_path, build.pinned_libraries(), []) == []
    for name, words in {"shiboken6": "LESSER GENERAL PUBLIC", "numpy": "NumPy Developers", "python": "PSF"}.items():
        assert any(words in text.read_text("utf-8") for text in (tmp_path / name).rglob("*.txt")), name


def test_a_system_library_with_no_known_licence_is_named(build, tmp_path):
    assert build.licence_texts.gather(tmp_path, [], [tmp_path / "libnone.so.1"]) == ["system/libnone.so.1"]
