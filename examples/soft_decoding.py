# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's link as a flowgraph, with soft bits into GNU Radio's own convolutional decoder."""
import numpy as np
from gnuradio import blocks, fec, gr, stim

N_RX, SNR_DB = 4, 4.0
BLOCK, N_BLOCKS = 1194, 100  # 2 x (1194 + 6) coded bits are 100 whole frames
CODED, POLYNOMIALS = 2 * (BLOCK + 6), [79, 109]

scheme = stim.Scheme()
bits = np.random.default_rng(1).integers(0, 2, BLOCK * N_BLOCKS, np.uint8)
# A wrong slot pattern spoils several bits in a row, so the code is spread over many frames.
order = np.random.default_rng(2).permutation(CODED).tolist()

graph = gr.top_block()
encoder = fec.encoder(fec.cc_encoder_make(BLOCK, 7, 2, POLYNOMIALS, 0, fec.CC_TERMINATED), 1, 1)
switch = stim.antenna_switch_cc(scheme)
graph.connect(blocks.vector_source_b(bits), encoder, blocks.blockinterleaver_bb(order, True, False),
              stim.mapper_bc(scheme), stim.cpsc_framer_cc(scheme), switch)

channel = stim.channel_cc(scheme, N_RX, SNR_DB)
deframer, detector = stim.cpsc_deframer_cc(scheme, N_RX), stim.detector_cf(scheme, N_RX)
for port in range(scheme.n_tx):
    graph.connect((switch, port), (channel, port))
for port in range(N_RX):
    graph.connect((channel, port), (deframer, port), (detector, port))

# The decoder takes bytes, with 128 for "do not know" and more for a one.
decoder = fec.decoder(fec.cc_decoder.make(BLOCK, 7, 2, POLYNOMIALS, 0, -1, fec.CC_TERMINATED), 1, 1)
sent, soft, decoded = blocks.vector_sink_b(), blocks.vector_sink_f(), blocks.vector_sink_b()
deinterleaver = blocks.blockinterleaver_ff(order, False, False)
graph.connect(detector, deinterleaver, blocks.multiply_const_ff(8), blocks.add_const_ff(128),
              blocks.float_to_uchar(), decoder, decoded)
graph.connect(encoder, sent)
graph.connect(deinterleaver, soft)
graph.run()

got = np.array(decoded.data())
print(f"BER before decoding: {np.mean((np.array(soft.data()) > 0) != sent.data()):.1e}")
print(f"BER after decoding:  {np.mean(got != bits[:len(got)]):.1e} in {len(got)} bits")
