id: stim_cpsc_deframer_cc
label: STIM CPSC Deframer
category: '[STIM]/Link'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: stim.Scheme()
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

asserts:
- ${ 'Type the ID of a STIM Scheme block into Scheme.' and hasattr(scheme, 'n_slots') }
- ${ 'Set Receive Antennas to between 1 and 16.' and 1 <= n_rx <= 16 }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.cpsc_deframer_cc(${scheme}, ${n_rx})

documentation: |-
    Removes the cyclic prefix from each frame. Tags on the prefix move to the frame's first
    slot. CPSC stands for cyclic-prefixed single carrier.

    The settings are fixed while the flowgraph runs.

file_format: 1
