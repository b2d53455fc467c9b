id: stim_equalizer_cc
label: STIM Equalizer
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
-   id: vector
    label: Transmit Antenna Ports
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [One for Each, One Vector]
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ 1 if vector == 'True' else scheme.n_tx }
    vlen: ${ scheme.n_tx if vector == 'True' else 1 }

asserts:
- ${ 'Type the ID of a STIM Scheme block into Scheme.' and hasattr(scheme, 'n_slots') }
- ${ 'Set Receive Antennas to between 1 and 16.' and 1 <= n_rx <= 16 }

templates:
    imports: from gnuradio import stim
    make: |-
        ${'stim._grc.vector_output(' if vector == 'True' else ''}\
        stim.equalizer_cc(${scheme}, ${n_rx})\
        ${')' if vector == 'True' else ''}

documentation: |-
    Takes what a detector takes, and gives the linear MMSE estimate of what each transmit
    antenna sent in each slot. It is for constellation displays: the points at zero are the
    slots in which that antenna was off.

    With One Vector, the transmit antennas share one output port, so the wiring fits any number
    of them.

    The settings are fixed while the flowgraph runs.

file_format: 1
