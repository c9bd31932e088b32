"""Firefox and WebKit under Selenium, which drives the system's own builds, and a notebook's server."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from selenium import webdriver
from selenium.common import StaleElementReferenceException

PATIENCE_SECONDS = 180

# marimo puts each widget in a shadow root.
_FIND = """
const [root, selector, text] = arguments;
const under = node => [...node.querySelectorAll("*")].flatMap(
    each => [each, ...(each.shadowRoot ? under(each.shadowRoot) : [])]);
const named = each => [each.getAttribute("aria-label"), each.textContent.trim()].includes(text);
return under(root ?? document).filter(each => each.matches(selector) && (text === null || named(each)));
"""


@contextmanager
def open_browser():
    """Each driver is named, or Selenium would download one."""
    if os.environ["GRAVITREE_PLATFORM"] == "firefox":
        options = webdriver.FirefoxOptions()
        options.binary_location = shutil.which("firefox-esr")
        options.add_argument("-headless")
        options.unhandled_prompt_behavior = "accept"
        browser = webdriver.Firefox(options, webdriver.FirefoxService(os.environ["GECKODRIVER"]))
    else:
        options = webdriver.WebKitGTKOptions()
        options.unhandled_prompt_behavior = "accept"
        browser = webdriver.WebKitGTK(options, webdriver.WebKitGTKService(shutil.which("WebKitWebDriver")))
    with browser:
        browser.set_script_timeout(PATIENCE_SECONDS)
        browser.set_window_size(1400, 1500)
        yield browser


def wait_for(read, wanted=True):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while (found := read()) != wanted and time.monotonic() < deadline:
        time.sleep(0.2)
    assert found == wanted, f"{found} is not {wanted}"


class Part:
    """A page, or an element of it. Looking for something in it waits until that is there."""

    def __init__(self, browser, element=None):
        self.browser, self.element = browser, element

    def find_all(self, selector, text=None):
        found = self.browser.execute_script(_FIND, self.element, selector, text)
        return [Part(self.browser, element) for element in found]

    def has(self, selector):
        return self.browser.execute_script(
            f"return (() => {{{_FIND}}})().length > 0", self.element, selector, None
        )

    def find(self, selector, text=None):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (found := self.find_all(selector, text)):
            assert time.monotonic() < deadline, f"There is no {selector} {text or ''}"
            time.sleep(0.2)
        return found[0]

    def evaluate(self, expression):
        return self.browser.execute_script(f"const element = arguments[0]; return {expression}", self.element)

    def read(self, selector):
        try:
            return self.find(selector).evaluate("element.textContent")
        except StaleElementReferenceException:  # it was drawn again meanwhile
            return self.read(selector)

    def scroll_to(self):
        self.evaluate("element.scrollIntoView({ block: 'center', behavior: 'instant' })")
        return self.element

    def press(self, name):
        self.find('button:enabled:not([aria-disabled="true"])', name).scroll_to().click()


@contextmanager
def serve(home, *arguments):
    """Run a Python module as a server on loopback, with settings of its own. Yields its address."""
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    folders = ("HOME", "XDG_CONFIG_HOME", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
    command = [sys.executable, "-m", *arguments, f"--port={port}"]
    with (home / "server.log").open("w") as log:
        environment = os.environ | dict.fromkeys(folders, str(home))
        server = subprocess.Popen(command, cwd=home, env=environment, stdout=log, stderr=log)

    def is_listening():
        assert server.poll() is None, (home / "server.log").read_text()
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    try:
        wait_for(is_listening)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(PATIENCE_SECONDS)
