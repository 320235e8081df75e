from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.browser.support import settled
from tests.stack import eventually


class SlowLink:
    """A page's connection, which can hold back the server's answers. Make it before the page is opened."""

    def __init__(self, page):
        self.page, self._held = page, None
        page.route_web_socket("**/_stcore/stream", self._connect)

    def hurry(self, *actions):
        """Actions that the server answers in full, while the browser hears nothing until the last is done."""
        self._held = []
        for action in actions:
            before = len(self._held)
            action()
            eventually(lambda before=before: self._answered(before), seconds=150, every=0)
        held, self._held = self._held, None
        for message in held:
            self._browser.send(message)
        settled(self.page)

    def _connect(self, browser):
        self._browser = browser
        server = browser.connect_to_server()
        server.on_message(lambda message: browser.send(message) if self._held is None else self._held.append(message))

    def _answered(self, since):
        # Playwright hands messages over only during its own calls.
        self.page.wait_for_timeout(50)
        messages = map(ForwardMsg.FromString, self._held[since:])
        done = ForwardMsg.FINISHED_SUCCESSFULLY
        return any(each.HasField("script_finished") and each.script_finished == done for each in messages)
