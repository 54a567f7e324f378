"""Instruments on the far side of a pseudo-terminal, for real pyserial to talk to."""

import os
import re
import select
import threading
import time

import pytest

tty = pytest.importorskip("tty", reason="needs a pseudo-terminal")


class Peer:
    """Gives each command to `answer`, and sends the reply in two halves."""

    command = re.compile(rb"[^\n]*\n")

    def __init__(self, answer=None):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.port = os.ttyname(self.slave)
        self.heard, self.noise, self.silent, self.running = [], b"", False, True
        self.answer = answer or self.answer
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()

    def say(self, data):
        os.write(self.master, data)

    def serve(self):
        pending = b""
        while self.running:
            if select.select([self.master], [], [], 0.01)[0]:
                pending += os.read(self.master, 999)
            while found := self.command.match(pending):
                pending = pending[found.end() :]
                self.heard.append(found[0])
                reply = self.answer(found[0])
                if reply and not self.silent:
                    self.say(self.noise + reply[:3])
                    time.sleep(0.003)
                    self.say(reply[3:])

    def answer(self, command):
        return b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.running = False
        self.thread.join()
        os.close(self.master)
        os.close(self.slave)


class Motor(Peer):
    """Turns by up to 4° each time that it is asked where it is."""

    position = target = 0.0
    jammed = False

    def step(self):
        if not self.jammed:
            self.position += max(-4, min(4, self.target - self.position))


class FakeGrbl(Motor):
    command = re.compile(rb"[?\x85]|[^\n?\x85]*\n")
    banner = b"\r\nGrbl 1.1h ['$' for help]\r\n"
    frame, offset, state, refusal, reports = "MPos", 0.0, None, b"", 0

    def answer(self, command):
        if command == b"\x85":
            self.target = self.position
        elif command == b"?":
            self.step()
            self.reports += 1
            state = self.state or ("Idle" if self.position == self.target else "Jog")
            shown = self.position + (self.offset if self.frame == "MPos" else 0)
            extra = ["|Ov:100,100,100", "", f"|WCO:{self.offset:.3f},0.000,0.000"][self.reports % 3]
            return f"<{state}|{self.frame}:{shown:.3f},0.000,0.000|FS:0,0{extra}>\r\n".encode()
        elif self.refusal:
            return self.refusal + b"\r\n"
        else:
            self.target = float(re.fullmatch(rb"\$J=G21 G90 X(\S+) F\S+\n", command)[1])
            return b"ok\r\n"
        return b""


class FakeGs232(Motor):
    command = re.compile(rb"[^\r]*\r")
    position = target = 180.0
    form, ignores_moves = "+0{:03d}+0045\r\n", 0

    def answer(self, command):
        if command in (b"C\r", b"C2\r"):
            self.step()
            return self.form.format(round(self.position)).encode()
        if command == b"S\r":
            self.target = self.position
        elif not re.fullmatch(rb"M\d{3}\r|W\d{3} \d{3}\r", command):
            return b"?>\r"
        elif self.ignores_moves:
            self.ignores_moves -= 1
        else:
            self.target = int(command[1:4])
        return b"\r"
