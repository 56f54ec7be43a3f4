"""Live scenes in Chromium."""

from playwright.sync_api import expect

from labs.parts.live import bundle
from tests.support.browser import settle

_COUNT_SENT = """() => {
    window.sent = 0;
    const send = (window.realSend ??= WebSocket.prototype.send);
    WebSocket.prototype.send = function (data) { window.sent++; send.call(this, data); };
}"""
_IMPORT = """async text => {
    window.scene = await import(URL.createObjectURL(new Blob([text], {type: 'text/javascript'})));
}"""


def drag(page, slider, moving):
    """Drag a slider. Each of the `moving` paths must follow, with no message to the server until the release."""
    box = page.get_by_role("slider", name=slider).bounding_box()
    page.evaluate(_COUNT_SENT)
    page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    for share in (0.4, 0.6, 0.8):
        before = [path.get_attribute("d") for path in moving]
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        for path, shape in zip(moving, before, strict=True):
            expect(path).not_to_have_attribute("d", shape)
    assert page.evaluate("sent") == 0
    page.mouse.up()
    page.wait_for_function("sent > 0")
    settle(page)


def load_script(page, script):
    """Make all that a scene's script exports, with its imports, available as `scene` on a blank page."""
    page.evaluate(_IMPORT, bundle(script))
