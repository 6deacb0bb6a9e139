"""A loopback TCP relay that can be cut, or go dead without telling either end."""

import select
import socket
import threading
from contextlib import suppress


class Proxy:
    def __init__(self, target_port):
        self._target = ("127.0.0.1", target_port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.state = "open"  # or "cut": connections are reset; or "dead": bytes vanish
        self._peers, self._dead = {}, set()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work)

    def _work(self):
        while not self._closing.is_set():
            if self.state == "dead":
                self._dead |= set(self._peers)  # for good, as after a router has forgotten them
            for sock in list(self._peers) if self.state == "cut" else ():
                self._drop(sock)
            for sock in select.select([self._listener, *self._peers], [], [], 0.02)[0]:
                if sock is self._listener:
                    self._accept()
                elif sock in self._peers:
                    self._relay(sock)

    def _accept(self):
        near = self._listener.accept()[0]
        try:
            if self.state == "cut":
                raise ConnectionRefusedError
            far = socket.create_connection(self._target)
        except OSError:
            near.close()
            return
        self._peers |= {near: far, far: near}

    def _relay(self, sock):
        with suppress(OSError):
            if data := sock.recv(65536):
                if sock not in self._dead:
                    self._peers[sock].sendall(data)
                return
        if sock not in self._dead:
            self._drop(self._peers[sock])
        self._drop(sock)

    def _drop(self, sock):
        self._peers.pop(sock, None)
        self._dead.discard(sock)
        sock.close()

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        for sock in [self._listener, *self._peers]:
            sock.close()
