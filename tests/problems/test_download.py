import gzip
import hashlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import problems
from problems import _download
from problems._catalog import load_cached
from problems._download import DataUnavailableError
from problems._files import FILES

POINTS = [[1.5, 2], [3, 4]]
CONTENT = gzip.compress(b"1.5 2\n3 4\n")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.server.may_answer.wait()
        content = self.server.files.get(self.path)
        self.send_response(404 if content is None else 200)
        self.end_headers()
        self.wfile.write(content or b"")

    def log_message(self, *_):
        pass


@pytest.fixture
def cache(monkeypatch, tmp_path):
    monkeypatch.setenv("BKM_DATA_DIR", str(tmp_path / "cache"))
    jain = FILES["jain.data.gz"]._replace(sha256=hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setitem(FILES, "jain.data.gz", jain)
    monkeypatch.setattr(_download, "_unreachable", {})
    return tmp_path / "cache"


@pytest.fixture
def mirror(cache, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.requests = {"/data/jain.data.gz": CONTENT}, []
        server.may_answer = threading.Event()
        server.may_answer.set()
        monkeypatch.setenv("BKM_DATA_URL", f"http://127.0.0.1:{server.server_port}/data/")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.may_answer.set()
        server.shutdown()


def test_a_file_is_downloaded_once(mirror, cache, capfd):
    for _ in range(2):
        assert problems.load("jain").X.tolist() == POINTS
    assert mirror.requests == ["/data/jain.data.gz"]
    assert [path.name for path in cache.iterdir()] == ["jain.data.gz"]
    assert capfd.readouterr() == ("", "")


def test_a_corrupt_file_is_replaced(mirror, cache):
    cache.mkdir()
    (cache / "jain.data.gz").write_bytes(gzip.compress(b"9 9\n9 9\n"))
    assert problems.load("jain").X.tolist() == POINTS
    assert (cache / "jain.data.gz").read_bytes() == CONTENT


def test_a_corrupt_file_is_not_used_offline(cache):
    cache.mkdir()
    (cache / "jain.data.gz").write_bytes(gzip.compress(b"9 9\n9 9\n"))
    with pytest.raises(DataUnavailableError, match=r"corrupt.*BKM_DATA_DIR"):
        problems.load("jain")


def test_a_corrupt_download_is_neither_used_nor_kept(mirror, cache):
    mirror.files["/data/jain.data.gz"] = b"<html>Please log in</html>"
    with pytest.raises(DataUnavailableError, match="wrong checksum"):
        problems.load("jain")
    assert not list(cache.glob("*"))


def test_one_missing_file_does_not_give_up_the_mirror(mirror):
    with pytest.raises(DataUnavailableError, match="HTTP 404"):
        problems.load("flame")
    assert problems.load("jain").X.tolist() == POINTS


def test_a_read_only_cache_still_gives_the_data(mirror, cache, monkeypatch):
    def refuse(*_):  # Permission bits do not stop root.
        raise PermissionError

    monkeypatch.setattr(Path, "write_bytes", refuse)
    for _ in range(2):
        assert problems.load("jain").X.tolist() == POINTS
    assert len(mirror.requests) == 1
    assert not list(cache.glob("*"))


def test_a_silent_server_is_asked_once_and_23_problems_remain(mirror, monkeypatch):
    monkeypatch.setattr(_download, "_TIMEOUT_S", 0.3)
    mirror.may_answer.clear()
    messages = []
    for name in problems.names():
        try:
            problems.load(name)
        except DataUnavailableError as error:
            messages.append(str(error))
    assert len(messages) == 51 - 23
    assert len(mirror.requests) == 1
    assert all(message.endswith(_download.how_to_supply()) for message in messages)

    mirror.may_answer.set()
    monkeypatch.setattr(_download, "_TIMEOUT_S", 30)
    monkeypatch.setattr(_download, "_RETRY_AFTER_S", 0)
    assert problems.load("jain").X.tolist() == POINTS


def test_a_hanging_name_lookup_is_abandoned(cache, monkeypatch):
    monkeypatch.setattr(_download, "_TIMEOUT_S", 0.05)
    monkeypatch.setattr(_download.pooch, "retrieve", lambda *_, **__: time.sleep(5))
    with pytest.raises(DataUnavailableError, match="cannot be reached"):
        problems.load("jain")


def test_load_cached_never_asks_the_server(mirror):
    with pytest.raises(DataUnavailableError, match="is missing"):
        load_cached("jain")
    assert mirror.requests == []


def test_images_may_be_compressed_anew_and_lie_in_debians_folder(mirror, monkeypatch, tmp_path):
    name, images = "t10k-images-idx3-ubyte.gz", bytes(16) + bytes([7] * 784 + [255] * 784)
    file = FILES[name]._replace(sha256=hashlib.sha256(images).hexdigest(), also_in=str(tmp_path))
    monkeypatch.setitem(FILES, name, file)
    (tmp_path / name).write_bytes(gzip.compress(images, 1))
    assert problems.load("fashion-k10").X.tolist() == [[7] * 784, [255] * 784]
    assert mirror.requests == []

    (tmp_path / name).write_bytes(gzip.compress(images)[:-9])
    mirror.files[f"/data/{name}"] = gzip.compress(images, 9)
    assert problems.load("fashion-k10").X.shape == (2, 784)
    assert len(mirror.requests) == 1


def test_download_all_keeps_what_it_gets_and_names_the_rest(mirror, cache):
    with pytest.raises(DataUnavailableError, match=r"flame.data.gz is missing.*ruspini.txt"):
        problems.download_all()
    assert [path.name for path in cache.iterdir()] == ["jain.data.gz"]
