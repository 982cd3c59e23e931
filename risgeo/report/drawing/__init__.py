"""Colours and the placing of labels, which the maps, the picture and the PDF share."""
