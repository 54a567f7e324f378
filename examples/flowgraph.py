"""A GNU Radio flowgraph for `--meter zmq`. Run it with the Python that GNU Radio came with."""

import sys

from gnuradio import analog, blocks, gr, zeromq

ADDRESS = sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5555"
RATE_HZ = 1e6

# Put your radio's source here, such as a UHD USRP Source, with its automatic gain off. Tune it so
# that the tone lies away from 0 Hz. A real radio needs no throttle.
source = analog.sig_source_c(RATE_HZ, analog.GR_COS_WAVE, 100e3, 0.1)
throttle = blocks.throttle(gr.sizeof_gr_complex, RATE_HZ)
sink = zeromq.pub_sink(gr.sizeof_gr_complex, 1, ADDRESS, 100, False)  # False: pass no tags

graph = gr.top_block()
graph.connect(source, throttle, sink)
graph.run()
