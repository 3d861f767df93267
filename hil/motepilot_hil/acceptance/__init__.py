"""The tests to run first on new motes: pytest --pyargs motepilot_hil.acceptance --rig FILE"""
