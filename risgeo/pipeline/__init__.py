"""The one pipeline from files to a plan, which networks, studies and the editor all call."""
