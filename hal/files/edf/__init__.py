"""EDF, BDF and their "+" forms, read from disk a few records at a time.

edfio cannot serve here. It loads a BDF file whole and maps an EDF file, whose pages then count
against the process; it returns raw counts when a range has a decimal comma; and it joins the
pieces of an EDF+D file. The tests check our values against it, and against MNE.
"""
