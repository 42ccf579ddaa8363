"""wayward.py DECODER MODE INPUT OUTPUT [DUMP]: a right decoder, made to misbehave in one way."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

decoder, mode, source, target, *dump = sys.argv[1:]
FRAME_BYTES = 24 * 16 * 3 // 2
Y4M_HEADER = b"YUV4MPEG2 W24 H16 F30:1 C420jpeg\n"

if mode == "segfault":
    os.kill(os.getpid(), signal.SIGSEGV)
if mode == "traceback":
    raise RuntimeError("a bug")
if mode == "hang":
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
    print(child.pid, flush=True)
    time.sleep(60)
if mode == "markup":
    sys.exit("<script>alert(1)</script> [red]\x1b[2J\x00\uffff]]>")
if mode.startswith("exit"):
    sys.exit(int(mode.removeprefix("exit")))

done = subprocess.run([decoder, source, "-"], stdout=subprocess.PIPE)
raw = bytearray(done.stdout)
if done.returncode:
    sys.exit(done.returncode)
if mode.startswith("flip"):
    for offset in mode.split(":")[1:]:
        raw[int(offset)] ^= 4
if dump:
    Path(dump[0], "0000-prediction-y.txt").write_text("128 " * 24 * 16)
    Path(dump[0], "0000-prediction-cb.txt").write_text("128 " * 14 + "127 " * 82)
    Path(dump[0], "0001-decoded-y.txt").write_text("junk")
frames = [raw[start : start + FRAME_BYTES] for start in range(0, len(raw), FRAME_BYTES)]
y4m = Y4M_HEADER + b"".join(b"FRAME\n" + frame for frame in frames)
changed = {
    "y4m": y4m,
    "y4m-cut": y4m[:-1],
    "y4m-size": y4m.replace(b"W24", b"W25"),
    "short": raw[:-FRAME_BYTES],
    "long": raw + frames[0],
    "ragged": raw + b"\0",
    "flood": raw * 1000,
}
Path(target).write_bytes(changed.get(mode, raw))
