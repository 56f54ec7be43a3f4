"""From the name of a rig, as a user writes it, to a `Rig`."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hardware.drivers import build_rig, device_key
from hardware.profiles.format import DRIVERS, Profile, default_profile, load_profile
from hardware.rig import Rig, RigError
from hardware.safety.exits import safe_exits
from hardware.sharing.lock import RigLock
from hardware.simulator import Seed, SimulatedRig, device

SIMULATED = "simulated"
SPEC_FORMS = "simulated, arduino:PORT, ivswinger:PORT, nidaq:DEVICE, visa:RESOURCE or PROFILE.toml"


def connect(spec: str, *, device_id: str = "c-Si", seed: Seed = 0, realistic: bool = False) -> Rig:
    """The rig that `spec` names, not yet open. The other arguments are for the simulator."""
    if is_simulated(spec):
        return SimulatedRig(device(device_id), seed=seed, realistic=realistic)
    return build_rig(profile_of(spec))


def is_simulated(spec: str) -> bool:
    return spec.strip().lower() == SIMULATED


def lock_name(spec: str) -> str:
    """One name for a physical device, whether it is reached by its port or by a profile."""
    return device_key(profile_of(spec))


@contextmanager
def using(
    spec: str, *, user: str | None = None, device_id: str = "c-Si", seed: Seed = 0, realistic: bool = False
) -> Iterator[Rig]:
    """An open rig that nobody else can take, and that is made safe however the block ends."""
    rig = connect(spec, device_id=device_id, seed=seed, realistic=realistic)
    if is_simulated(spec):
        with _opened(rig):
            yield rig
        return
    with safe_exits(), _held(RigLock(lock_name(spec), user or _login_name()), rig), _opened(rig):
        yield rig


def profile_of(spec: str) -> Profile:
    spec = spec.strip()
    driver, _, address = spec.partition(":")
    if driver.lower() in DRIVERS:
        if not address:
            raise RigError(f"Say where the rig is, as in {driver.lower()}:ADDRESS. `ivlab rigs` lists what it finds.")
        return default_profile(driver.lower(), address)
    if spec.lower().endswith(".toml"):
        return load_profile(Path(spec).expanduser())
    raise RigError(f"There is no rig called {spec!r}. Use {SPEC_FORMS}. `ivlab rigs` lists what it finds.")


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "another program"


@contextmanager
def _opened(rig: Rig) -> Iterator[None]:
    try:
        rig.open()
        yield
    finally:
        rig.close()


@contextmanager
def _held(lock: RigLock, rig: Rig) -> Iterator[None]:
    lock.hold(on_lost=lambda error: rig.close())
    try:
        yield
    finally:
        lock.release()
