"""What each release offered and wrote, and the tests that it all still works.

Every folder here is the record of one release, made by `record.py` and never edited afterwards.
Nothing here may use a private name or a submodule, since a record outlives them.
"""
