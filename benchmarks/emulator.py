"""Times the emulator on the real firmware: python benchmarks/emulator.py LINKS.csv EPOCHS

The file has the columns sender, receiver and probability. Its first sender is the base.
"""

import csv
import sys
import time
from pathlib import Path

from motepilot.motes import Settings, mote_image, stack_limit
from motepilot_hil import EmulatedRig

EPOCH_S = 30


def main(links_file, epochs):
    with Path(links_file).open() as file:
        links = list(csv.DictReader(file))
    with EmulatedRig() as rig:
        for link in links:
            rig.set_link(link["sender"], link["receiver"], float(link["probability"]))
        for number, site in enumerate(dict.fromkeys(link["sender"] for link in links)):
            image = mote_image(Settings(id=number, base=number == 0, epoch_s=EPOCH_S))
            rig.add_mote(image, site, stack_limit=stack_limit(image))
        begun = time.process_time()
        rig.run(int(epochs) * EPOCH_S)
        cpu_s = time.process_time() - begun
    instructions = sum(mote.instructions for mote in rig.motes)
    frames = sum(mote.frames_sent for mote in rig.motes)
    print(
        f"{len(rig.motes)} motes, {rig.now_s:.0f} s emulated in {cpu_s:.1f} s of CPU: "
        f"{instructions / 1e9:.2f} G instructions, {frames} frames"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
