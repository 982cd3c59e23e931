"""The one pipeline from files to a plan, which networks, studies and the editor all call.

The stages are in `surveying`, `signals`, `choices` and `planner`. `equipment` and `plugins` say what a
station sends with, and `neighbours`, `traces` and `interference` what other stations do to a cell.
"""
