id: stim_packet_rx
label: STIM Packet Receiver
category: '[STIM]/Packets'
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
-   id: method
    label: Method
    dtype: enum
    default: 'auto'
    options: ['auto', 'ml', 'ep', '3ssd', '2ssd', 'mmse']
    option_labels: [Auto, Exact ML, EP, 3SSD, 2SSD, MMSE]
-   id: max_cfo
    label: Max Carrier Offset
    dtype: real
    default: '0.05'
    hide: part
-   id: symbols
    label: Symbol Outputs
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: passes
    label: Max Passes
    dtype: raw
    default: None
    hide: part
-   id: stream
    label: Byte Stream Output
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

outputs:
-   domain: message
    id: out
    optional: true
-   domain: message
    id: damaged
    optional: true
-   domain: message
    id: status
    optional: true
# GRC numbers hidden ports too, so the first port carries the bytes when there are no symbols.
-   label: data
    domain: stream
    dtype: ${ 'complex' if symbols == 'True' else 'byte' }
    multiplicity: ${ fmt.scheme.n_tx if symbols == 'True' else 1 }
    hide: ${ symbols != 'True' and stream != 'True' }
-   label: bytes
    domain: stream
    dtype: byte
    hide: ${ symbols != 'True' or stream != 'True' }

asserts:
- ${ 'Type the ID of a STIM Packet Format block into Packet Format.' and hasattr(fmt, 'sps') }
- ${ 'Set Receive Antennas to between 1 and 16.' and 1 <= n_rx <= 16 }
- ${ 'Set Max Carrier Offset to between 0 and the larger of 0.25 and sps / 2 - 1.5.' and
    0 <= max_cfo <= max(0.25, fmt.sps / 2 - 1.5) }
- ${ 'Set Max Passes to None, or to between 1 and 32.' and (passes is None or 1 <= passes <= 32) }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.packet_rx(${fmt}, ${n_rx}, '${method}', ${max_cfo}, ${symbols}, ${passes}, ${stream})
    callbacks:
    - set_passes(${passes})

documentation: |-
    The whole receiver, for a USRP Source, a recording or STIM Simulated Air. It finds bursts,
    and follows their timing, carrier and channel. After an overflow it goes on with the next
    whole burst.

    Packets leave on the port out, or on damaged if their CRC fails. Their metadata has number, length,
    snr_db, cfo, offset, csi and passes, and rx_time if the source gave its time. Byte Stream
    Output also gives the bytes of the good packets as a stream, such as for a File Sink.

    Connect status to a STIM Link Monitor to see the levels, the constellation and the cause of
    any trouble.

    Max Carrier Offset is a fraction of the symbol rate. Symbol Outputs adds a stream of
    estimates for each transmit antenna, for displays.

    With a channel code, the receiver detects and decodes a packet in passes until its CRC holds.
    Max Passes limits them; None is the default limit.

    Max Passes can change while the flowgraph runs. The other settings are fixed.

file_format: 1
