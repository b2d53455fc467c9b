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
    default: '4'

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ scheme.n_tx }

asserts:
- ${ hasattr(scheme, 'n_slots') }
- ${ 1 <= n_rx <= 16 }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.equalizer_cc(${scheme}, ${n_rx})

documentation: |-
    Takes what a detector takes, and gives the linear MMSE estimate of what each transmit
    antenna sent in each slot. It is for constellation displays: the points at zero are the
    slots in which that antenna was off.

file_format: 1
