"""`ivlab serve --rig`: the rig that a bench PC starts with."""

from hardware.connect import connect, is_simulated, lock_name, using
from hardware.sharing.lock import RigLock
from hardware.sharing.session import start_session
from labs.parts import visitor
from labs.parts.bench.connecting import always_offer


def start_with_rig(spec: str, *, classroom: bool) -> str:
    """Connect to the rig or raise `RigError`. Returns a line for the terminal."""
    if is_simulated(spec):
        return "The simulated rig is in every lab."
    if classroom:  # Students take turns, so the server cannot hold the rig for any one of them.
        with using(spec) as rig:
            always_offer(rig.info.name, spec)
            return f"{rig.info.name} answered, and is on offer to the class."
    lock = RigLock(lock_name(spec), "the ivlab app")
    session = start_session(connect(spec), spec=spec, user=visitor.current().id, lock=lock, keep_when_idle=True)
    always_offer(session.info.name, spec)
    return f"Connected to {session.info.name}."
