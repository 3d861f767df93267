"""The steps on a project, shared by the command line, the dashboard and scripts.

Each module holds plain functions that return frozen dataclasses and print nothing; warnings are
part of the result. Import the module that you need: some load heavy libraries.
"""
