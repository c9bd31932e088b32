"""A user of the start screen, who sends the requests that its browser side sends."""

import json
from base64 import b64decode

import gravitree_viz as gv


class User:
    def __init__(self, table=None):
        self.start = gv.start(table)
        self.screen, self.replies = self.start.children[0], []
        self.screen.send = self.replies.append
        self.state = self.ask("state")

    def ask(self, kind, buffers=(), **details):
        self.screen._handle_custom_msg({"id": "0", "kind": kind, "details": details}, buffers)
        reply = json.loads(json.dumps(self.replies.pop(), allow_nan=False))
        if "error" in reply:
            raise ValueError(reply["error"])
        return reply["result"]

    def do(self, kind, **details):
        job = self.ask(kind, **details)
        while not job["ready"]:
            job = self.ask("poll", job=job["job"])
        result = self.ask("accept", job=job["job"])
        self.state = self.ask("state")
        return result

    def drop(self, name, contents, second=False):
        upload = self.ask("begin", name=name, size=len(contents))
        self.ask("piece", [memoryview(contents)], upload=upload, offset=0)
        self.do("read", upload=upload, second=second)

    def position(self, name):
        return [each["name"] for each in self.state["wizard"]["candidates"]].index(name)

    def outcome(self, name=None, **change):
        self.do("outcome", change=change if name is None else {"column": self.position(name)})
        return self.state["wizard"]["outcome"]

    def correct(self, name, **change):
        self.do("correct", column=self.position(name), change=change)
        return self.column(name)

    def column(self, name):
        return next(each for each in self.state["wizard"]["columns"] if each["name"] == name)

    def solve(self):
        self.do("depth", depth=2)
        self.do("solve")

    def download(self, kind):
        return b64decode(self.do(kind)["content"])

    def score(self):
        self.do("score")
        return self.ask("scored", offset=0)["text"]

    def press(self, notices, label):
        """Press the one button with this label among the notices' remedies."""
        (button,) = (each for notice in notices for each in notice["remedies"] if each["label"] == label)
        self.do("remedy", arguments=button["arguments"])

    def run_python(self, **names):
        """Run the program that the screen shows, and check that it gives the current tree."""
        exec(self.start.python, names)
        assert names["tree"].to_dict() == self.start.explorer.tree.to_dict()
        assert names["tree"].to_dict().get("feature")
        return names
