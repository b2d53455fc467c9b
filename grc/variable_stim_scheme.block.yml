id: variable_stim_scheme
label: STIM Scheme
category: '[STIM]'
flags: [show_id, python]

parameters:
-   id: n_tx
    label: Transmit Antennas
    dtype: int
    default: '2'
    hide: ${ 'all' if waveform == 'ofdm' else 'none' }
-   id: n_slots
    label: Slots (N)
    dtype: int
    default: '8'
-   id: n_used
    label: Used Slots (k)
    dtype: int
    default: '7'
    hide: ${ 'all' if waveform == 'ofdm' else 'none' }
-   id: n_taps
    label: Channel Taps (L)
    dtype: int
    default: '2'
-   id: modulation
    label: Modulation
    dtype: enum
    default: 'qam4'
    options: ['qam4', 'bpsk', 'qam8', 'qam16', 'qam32', 'qam64', 'qam256', 'psk8', 'psk16', 'custom']
    option_labels: [4-QAM, BPSK, 8-QAM, 16-QAM, 32-QAM, 64-QAM, 256-QAM, 8-PSK, 16-PSK, Custom]
-   id: points
    label: Points
    dtype: raw
    default: '[1, 1j, -1j, -1]'
    hide: ${ 'none' if modulation == 'custom' else 'all' }
-   id: waveform
    label: Waveform
    dtype: enum
    default: 'stim'
    options: ['stim', 'ofdm']
    option_labels: [STIM, OFDM]
    hide: ${ 'none' if waveform == 'ofdm' else 'part' }

value: ${ stim._grc.scheme_variable(globals(), id, 1 if waveform == 'ofdm' else n_tx, n_slots,
    n_slots if waveform == 'ofdm' else n_used, n_taps,
    points if modulation == 'custom' else modulation, waveform=waveform) }

asserts:
- ${ 'Set Transmit Antennas to between 1 and 16.' and (waveform == 'ofdm' or 1 <= n_tx <= 16) }
- ${ 'Set Slots (N) to between 1 and 1024.' and 1 <= n_slots <= 1024 }
- ${ 'Set Used Slots (k) to between 1 and Slots (N).' and
    (waveform == 'ofdm' or 1 <= n_used <= n_slots) }
- ${ 'Set Channel Taps (L) to between 1 and Slots (N), and to at most 32.' and
    1 <= n_taps <= min(n_slots, 32) }

templates:
    imports: from gnuradio import stim
    var_make: |-
        self.${id} = ${id} = stim.Scheme(${1 if waveform == 'ofdm' else n_tx}, ${n_slots}, ${n_slots if waveform == 'ofdm' else n_used}, ${n_taps}, ${points if modulation == 'custom' else repr(str(modulation))}, '${waveform}')

documentation: |-
    A Space-Time Index Modulation scheme. Give this block an ID, and type that ID into the
    Scheme field of the other blocks.

    k of a frame's N slots carry a symbol, each from one antenna. The cyclic prefix covers a
    channel of L taps. With a number of antennas that is not a power of two, only the first 2, 4
    or 8 carry data.

    The OFDM waveform is there for comparison. It sends N subcarriers from one antenna, with the
    same prefix, bursts and codes.

    Custom points are 2^m complex numbers in label order, or the ID of a Constellation Object.

    The settings are fixed while the flowgraph runs.

file_format: 1
