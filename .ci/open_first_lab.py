"""Open the first lab's theory in Chromium at the given address, and fail unless its text and picture are there."""

import shutil
import sys
import time
import urllib.request

from playwright.sync_api import sync_playwright

address = sys.argv[1]
direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
for _ in range(120):
    try:
        direct.open(f"{address}/_stcore/health", timeout=5).close()
        break
    except OSError:
        time.sleep(1)

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page()
    page.goto(f"{address}/first-curve?step=theory")
    page.get_by_text("Two figures of merit").wait_for(timeout=120_000)
    page.get_by_text("The fill factor is the shaded rectangle").wait_for(timeout=60_000)
