id: stim_packet_tx
label: STIM Packet Transmitter
category: '[STIM]/Packets'
flags: [python]

parameters:
-   id: fmt
    label: Packet Format
    dtype: raw
    default: stim.PacketFormat()
-   id: split
    label: Stream per Antenna
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: max_queue
    label: Max Queued PDUs
    dtype: int
    default: '16384'
    hide: part

inputs:
-   domain: message
    id: in

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ fmt.scheme.n_tx if split == 'True' else 1 }

asserts:
- ${ hasattr(fmt, 'sps') }
- ${ fmt.switchable or split == 'True' }
- ${ max_queue >= 1 }

templates:
    imports: from gnuradio import stim
    make: |-
        stim.packet_tx(${fmt}, ${split}, ${max_queue})

documentation: |-
    Turns PDUs of 1 to 4096 bytes into bursts for one RF chain, with antenna_switch and
    packet_len tags. A bad PDU, or one that finds the queue full, is dropped and logged.

    Stream per Antenna gives the signal after the switch instead. The root raised cosine pulse
    has only that form.

file_format: 1
