"""Run as a script, by a Python that has racah-py. racah keeps its couplings, so each timing takes
a new process.

It reads [function, rows of su(3) labels], and prints [seconds, each result's squared norm].
SIGPROF ends it after the CPU seconds of its argument, unless that is 0.
"""

import json
import signal
import sys
import time

if __name__ == "__main__":
    import racah

    name, rows = json.load(sys.stdin)
    racah.f_symbol(*[racah.Irrep([0, 0])] * 6)  # its start-up is not timed
    function, rows = getattr(racah, name), [[racah.Irrep(x) for x in row] for row in rows]
    signal.setitimer(signal.ITIMER_PROF, float(sys.argv[1]))
    start = time.process_time()
    results = [function(*row) for row in rows]
    seconds = time.process_time() - start
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(json.dumps([seconds, [float((x**2).sum()) for x in results]]))
