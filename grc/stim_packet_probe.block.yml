id: stim_packet_probe
label: STIM Packet Probe
category: '[STIM]/Packets'
flags: [python]

inputs:
-   domain: message
    id: in
-   domain: message
    id: damaged
    optional: true

outputs:
-   domain: message
    id: channel
    optional: true
-   domain: message
    id: summary
    optional: true

templates:
    imports: from gnuradio import stim
    make: |-
        stim.packet_probe()

documentation: |-
    Watches a receiver's PDUs, for displays. For each packet, the port summary gives a dict with
    the keys packets, crcs_failed, snr_db and cfo, for a Message Pair to Var block.

    The port channel gives the magnitudes of the taps, [tap][rx][tx], for a QT GUI Time Sink of type
    Float Message. For a ready-made display, use STIM Link Monitor.

file_format: 1
