"""Chromium and Firefox behind the same few methods, for the tests that must pass in both."""

import json
import os
import subprocess
import time
from contextlib import contextmanager

_FIREFOX_PREFERENCES = {
    "marionette.port": 0,  # Any free one, which it then writes into the profile
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.trr.mode": 5,
    "network.proxy.type": 0,
    "app.normandy.enabled": False,
    "app.update.disabledForTesting": True,
    "browser.newtabpage.enabled": False,
    "browser.region.update.enabled": False,
    "browser.safebrowsing.malware.enabled": False,
    "browser.safebrowsing.phishing.enabled": False,
    "browser.safebrowsing.downloads.enabled": False,
    "browser.startup.page": 0,
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "datareporting.usage.uploadEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "toolkit.telemetry.enabled": False,
    "toolkit.telemetry.unified": False,
    "browser.download.folderList": 2,
    "browser.download.alwaysOpenPanel": False,
}
_FIREFOX_KEYS = {"Space": " ", "Escape": "\ue00c", "Enter": "\ue006", "ArrowRight": "\ue014", "ArrowDown": "\ue015"}


def eventually(function, seconds=60):
    """Return the function's first result that is true."""
    end = time.monotonic() + seconds
    while not (result := function()):
        assert time.monotonic() < end, "it never came true"
        time.sleep(0.05)
    return result


class Chromium:
    def __init__(self, browser):
        self._context = browser.new_context(viewport={"width": 1280, "height": 800}, offline=True)

    def open(self, path):
        """Open a file in a new tab, and return that."""
        self._page = self._context.new_page()
        self._page.goto(path.resolve().as_uri())
        return self._page

    def switch_to(self, tab):
        self._page = tab
        tab.bring_to_front()

    def value(self, expression):
        return self._page.evaluate(expression)

    def click(self, selector):
        self._page.locator(selector).first.click()

    def double_click(self, selector):
        self._page.locator(selector).first.dblclick()

    def press(self, key, times=1):
        """Press a key, and hold it until it has come that many times."""
        for _ in range(times):
            self._page.keyboard.down(key)
        self._page.keyboard.up(key)

    def download(self, selector):
        with self._page.expect_download() as saved:
            self.click(selector)
        return saved.value.path().read_text()


class Firefox:
    def __init__(self, client, downloads):
        self._client, self._downloads = client, downloads

    def open(self, path):
        self.switch_to(tab := self._client.open("tab")["handle"])
        self._client.navigate(path.resolve().as_uri())
        return tab

    def switch_to(self, tab):
        self._client.switch_to_window(tab)

    def value(self, expression):
        return self._client.execute_script(f"return {expression}", sandbox=None)

    def click(self, selector):
        self._enabled(selector).click()

    def double_click(self, selector):
        mouse = self._client.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        mouse.click(self._enabled(selector)).pointer_down().pointer_up().perform()

    def press(self, key, times=1):
        keys, key = self._client.actions.sequence("key", "keyboard"), _FIREFOX_KEYS.get(key, key)
        for _ in range(times):
            keys.key_down(key)
        keys.key_up(key).perform()

    def download(self, selector):
        earlier = set(self._downloads.glob("*.json"))
        self.click(selector)
        return eventually(lambda: "".join(path.read_text() for path in set(self._downloads.glob("*.json")) - earlier))

    def _enabled(self, selector):
        element = self._client.find_element("css selector", selector)
        eventually(lambda: element.get_attribute("aria-disabled") != "true")
        return element


@contextmanager
def started_firefox(program, folder):
    """Run Firefox with a new profile, and with its telemetry and its own networking off."""
    from marionette_driver.marionette import Marionette

    (profile := folder / "profile").mkdir()
    (downloads := folder / "downloads").mkdir()
    preferences = _FIREFOX_PREFERENCES | {"browser.download.dir": str(downloads)}
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});" for name, value in preferences.items())
    (profile / "user.js").write_text("\n".join(lines))
    environment = os.environ | {"HOME": str(folder), "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"}
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            port = eventually(lambda: "".join(path.read_text() for path in profile.glob("MarionetteActivePort")))
            client = Marionette(port=int(port))
            client.start_session()
            client.set_window_rect(width=1280, height=800)
            yield Firefox(client, downloads)
            client.delete_session()
        finally:
            process.terminate()
