"""The connections to instruments. A driver is handed its link, and opens no port itself."""

from hardware.links.link import Link
from hardware.profiles.format import NiProfile, Profile, VisaProfile


def local_link(profile: Profile) -> Link:
    """The link to an instrument that is plugged into this computer. A vendor's library is imported only for its own."""
    if isinstance(profile, NiProfile):
        from hardware.links.ni_device import NiDevice

        return NiDevice(profile)
    if isinstance(profile, VisaProfile):
        from hardware.links.visa import VisaLink

        return VisaLink(profile)
    from hardware.links.local_port import LocalPort

    return LocalPort(profile.address)
