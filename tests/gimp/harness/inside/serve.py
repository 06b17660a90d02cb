"""Runs as GIMP's batch script, and carries out the tests' calls until they hang up."""

import json
import os
import sys
import time
import traceback


def serve(folder):
    editor = __import__("gimp3" if sys.version_info[0] >= 3 else "gimp2")
    with open(os.path.join(folder, "calls")) as calls, open(os.path.join(folder, "answers"), "w") as answers:
        for line in iter(calls.readline, ""):
            name, arguments = json.loads(line)
            start = time.time()
            try:
                answer = {"value": editor.encode(getattr(editor, name)(*map(editor.decode, arguments)))}
            except Exception:
                answer = {"error": traceback.format_exc()}
            answers.write(json.dumps(dict(answer, seconds=time.time() - start)) + "\n")
            answers.flush()
    editor.leave()
