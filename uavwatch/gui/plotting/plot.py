"""A view with two axes. pyqtgraph's PlotItem also builds a menu's form and four axes, which takes twice as long."""

import pyqtgraph as pg


class Plot(pg.GraphicsLayout):
    def __init__(self) -> None:
        super().__init__()
        self.setContentsMargins(1, 1, 1, 1)
        self.setSpacing(0)
        self.view = self.addViewBox(row=0, col=1, enableMouse=False, enableMenu=False)
        self.left, self.bottom = (pg.AxisItem(side, linkView=self.view) for side in ("left", "bottom"))
        self.addItem(self.left, row=0, col=0)
        self.addItem(self.bottom, row=1, col=1)
