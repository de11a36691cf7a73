"""A Python that has imported everything once, and forks a fresh copy of itself for each command.

Imports are most of what a command on the demo costs. `serve SOCKET` starts it; `command SOCKET
ARGUMENTS` and `code SOCKET PROGRAM` then stand in for `greater-pre` and for `python -c`.
"""

import marshal
import os
import socket
import sys

STREAMS = (0, 1, 2)


def serve(address):
    import_everything()
    with socket.socket(socket.AF_UNIX) as server:
        server.bind(address)
        server.listen()
        print("ready", flush=True)
        while True:
            with server.accept()[0] as client:
                if not (child := os.fork()):
                    os._exit(run_for(client))
                status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
                client.send(bytes([status % 256]))


def import_everything():
    import gc
    import importlib
    import pkgutil

    from numba.core.registry import cpu_target

    import greater_pre

    ours = [module.name for module in pkgutil.walk_packages(greater_pre.__path__, "greater_pre.")]
    for name in ("geopandas", "matplotlib.backends.backend_agg", "pyogrio", "rasterio", *ours):
        if not name.endswith(("__main__", "swmm.child")):  # these are programs
            importlib.import_module(name)
    cpu_target.target_context.refresh()
    gc.freeze()


def run_for(client):
    """Takes on the client's streams, folder and environment, and returns the exit status."""
    import traceback

    from greater_pre.cli import main

    for theirs, own in zip(socket.recv_fds(client, 1, len(STREAMS))[1], STREAMS, strict=True):
        os.dup2(theirs, own)
    kind, arguments, folder, environment = marshal.loads(client.makefile("rb").read())
    os.chdir(folder)
    os.environ.update(environment)
    try:
        if kind == "command":
            main(arguments)
        else:
            exec(arguments[0], {"__name__": "__main__"})
    except SystemExit as stop:
        return int(bool(stop.code))
    except BaseException:
        traceback.print_exc()
        return 1
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
    return 0


def ask(kind, address, *arguments):
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(address)
        socket.send_fds(server, [b"."], STREAMS)
        server.sendall(marshal.dumps((kind, list(arguments), os.getcwd(), dict(os.environ))))  # noqa: PTH109
        server.shutdown(socket.SHUT_WR)
        return server.recv(1)[0]


if __name__ == "__main__":
    sys.exit(serve(sys.argv[2]) if sys.argv[1] == "serve" else ask(*sys.argv[1:]))
