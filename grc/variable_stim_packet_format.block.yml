id: variable_stim_packet_format
label: STIM Packet Format
category: '[STIM]'
flags: [show_id, python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: stim.Scheme()
-   id: sps
    label: Samples per Symbol
    dtype: int
    default: '4'
-   id: pulse
    label: Pulse
    dtype: enum
    default: 'hann'
    options: ['hann', 'half_sine', 'rect', 'rrc']
    option_labels: [Hann, Half Sine, Rectangular, Root Raised Cosine]
-   id: fec
    label: FEC
    dtype: enum
    default: 'none'
    options: ['none', 'conv', 'ra', 'ldpc']
    option_labels: ['None', 'Convolutional (K = 7, rate 1/2)', 'Repeat-Accumulate',
        'LDPC (802.11n)']
-   id: code_rate
    label: Code Rate
    dtype: enum
    default: '1/2'
    options: ['1/2', '2/3', '3/4', '5/6']
    hide: ${ 'all' if fec in ('none', 'conv') else 'none' }

value: ${ stim._grc.format_variable(globals(), id, scheme, sps, pulse, fec,
    code_rate='1/2' if fec in ('none', 'conv') else code_rate) }

asserts:
- ${ 'Type the ID of a STIM Scheme block into Scheme.' and hasattr(scheme, 'n_slots') }
- ${ 'Set Samples per Symbol to between 1 and 1024.' and 1 <= sps <= 1024 }
- ${ 'Give the root raised cosine at least 2 Samples per Symbol.' and
    (sps > 1 or pulse != 'rrc') }

templates:
    imports: from gnuradio import stim
    var_make: |-
        % if fec in ('none', 'conv'):
        self.${id} = ${id} = stim.PacketFormat(${scheme}, ${sps}, '${pulse}', '${fec}')
        % else:
        self.${id} = ${id} = stim.PacketFormat(${scheme}, ${sps}, '${pulse}', '${fec}', '${code_rate}')
        % endif

documentation: |-
    How packets are sent with a scheme. Give this block an ID, and type that ID into the Packet
    Format field of the other blocks. Both ends of a link need the same format.

    Hann, Half Sine and Rectangular end within their symbol, so they pass through an RF switch
    unharmed. Root Raised Cosine takes less than half the bandwidth, but outlasts its symbol, and so
    needs a radio channel for each antenna.

    FEC is the error-correcting code. With STIM, Repeat-Accumulate works at the lowest SNR; with
    OFDM, LDPC does. A higher Code Rate sends more data in the same time, and needs more SNR.

    The settings are fixed while the flowgraph runs.

file_format: 1
