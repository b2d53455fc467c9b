id: stim_detector_cf
label: STIM Soft Detector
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
-   id: method
    label: Method
    dtype: enum
    default: 'auto'
    options: ['auto', 'ml', 'ep', '3ssd', '2ssd', 'mmse']
    option_labels: [Auto, Exact ML, EP, 3SSD, 2SSD, MMSE]
-   id: iterations
    label: Iterations
    dtype: raw
    default: None
    hide: ${ 'all' if method in ('ml', 'mmse') else 'part' }
-   id: damping
    label: Damping
    dtype: raw
    default: None
    hide: ${ 'all' if method in ('ml', 'mmse') else 'part' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ 'Type the ID of a STIM Scheme block into Scheme.' and hasattr(scheme, 'n_slots') }
- ${ 'Set Receive Antennas to between 1 and 16.' and 1 <= n_rx <= 16 }
- ${ 'Set Iterations to None, or to between 1 and 1000.' and
    (iterations is None or 1 <= iterations <= 1000) }
- ${ 'Set Damping to None, or to at least 0 and less than 1.' and
    (damping is None or 0 <= damping < 1) }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.detector_cf(${scheme}, ${n_rx}, '${method}', ${iterations}, ${damping})
    callbacks:
    - set_iterations(${iterations})
    - set_damping(${damping})

documentation: |-
    Detects frames without their prefix, and gives ln P(1)/P(0) for each bit. The first input
    needs csi and noise_var tags, from STIM Fading Channel or STIM Burst Sync.

    Auto picks exact maximum likelihood (ML) where that is cheap, and expectation propagation (EP)
    elsewhere. 2SSD and 3SSD are the paper's two-stage and three-stage detectors, which need about
    four receive antennas.

    None for Iterations or Damping is the method's default.

    Iterations and Damping can change while the flowgraph runs. The other settings are fixed.

file_format: 1
