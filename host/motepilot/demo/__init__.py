"""The whole loop on emulated motes. Only this folder and the command line know of the rig."""

from motepilot.demo.office import generated_office
from motepilot.demo.run import DemoGoal, DemoResult, run_demo
from motepilot.demo.world import World, world_from_files

__all__ = ["DemoGoal", "DemoResult", "World", "generated_office", "run_demo", "world_from_files"]
