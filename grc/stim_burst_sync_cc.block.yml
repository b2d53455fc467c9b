id: stim_burst_sync_cc
label: STIM Burst Sync
category: '[STIM]/Packets/Stages'
flags: [python]

parameters:
-   id: fmt
    label: Packet Format
    dtype: raw
    default: stim.PacketFormat()
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: max_cfo
    label: Max Carrier Offset
    dtype: real
    default: '0.05'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

asserts:
- ${ 'Type the ID of a STIM Packet Format block into Packet Format.' and hasattr(fmt, 'sps') }
- ${ 'Set Receive Antennas to between 1 and 16.' and 1 <= n_rx <= 16 }
- ${ 'Set Max Carrier Offset to between 0 and the larger of 0.25 and sps / 2 - 1.5.' and
    0 <= max_cfo <= max(0.25, fmt.sps / 2 - 1.5) }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.burst_sync_cc(${fmt}, ${n_rx}, ${max_cfo})

documentation: |-
    Finds bursts, removes DC, carrier and timing errors, and gives their frames at one sample a
    symbol, for STIM CPSC Deframer. The first output has burst, csi and noise_var tags.

    Max Carrier Offset is a fraction of the symbol rate.

    The settings are fixed while the flowgraph runs.

file_format: 1
