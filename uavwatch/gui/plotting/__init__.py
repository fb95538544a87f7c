"""The plots of the selected track."""
