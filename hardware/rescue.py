"""What the guard process runs after ivlab was killed: connect to the rig, which switches its outputs off."""

import json
import sys
import time

from hardware.drivers import build_rig, device_key
from hardware.profiles.format import Profile, validated_profile
from hardware.rig import RigError
from hardware.sharing.lock import RigBusy, RigLock

_ATTEMPTS = 10  # The system may need a moment to free a device that the dead process held.


def rescue(profile: Profile, dead_pid: int) -> str:
    """Returns a sentence for the log."""
    lock = RigLock(device_key(profile), "ivlab, which is switching it off after a crash")
    try:
        lock.acquire(dead_pid=dead_pid)
    except RigBusy:
        return f"Another program has connected to {profile.name} since."
    except RigError:
        pass  # A folder that cannot be written is no reason to leave a heater on.
    try:
        for _ in range(_ATTEMPTS):
            rig = build_rig(profile)
            try:
                rig.open()
            except RigError as error:
                problem = error
                time.sleep(1)
            else:
                rig.close()
                return f"{profile.name} was switched off."
        return f"{problem} Switch its outputs off by hand."
    finally:
        lock.release()


if __name__ == "__main__":
    outcome = rescue(validated_profile(json.loads(sys.argv[1]), "The guard's profile"), int(sys.argv[2]))
    print(f"ivlab ended without closing its rig. {outcome}", file=sys.stderr)
