"""The sections of a report. All sentences about a result are made here, and none is drawn."""
