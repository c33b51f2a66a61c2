"""Draw docs/images/demo.png, the README's picture: the first screen of the demo's report, as a browser shows it."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import ensinv
from ensinv.api.running import write
from ensinv.study.demo import demo_study, with_truth


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        write(with_truth(ensinv.run(demo_study())), Path(folder, "demo"))
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 695}, java_script_enabled=False)
        page.goto(Path(folder, "demo/report.html").as_uri())
        page.screenshot(path=Path(__file__).parents[1] / "docs/images/demo.png")


if __name__ == "__main__":
    main()
