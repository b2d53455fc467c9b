id: stim_usrp_packet_sink
label: STIM USRP Packet Sink
category: '[STIM]/USRP'
flags: [python]

parameters:
-   id: fmt
    label: Packet Format
    dtype: raw
    default: stim.PacketFormat()
-   id: address
    label: Device Address
    dtype: string
    default: '"type=stim_virtual"'
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: '1e6'
-   id: freq
    label: Center Freq (Hz)
    dtype: raw
    default: '2.4e9'
-   id: gain
    label: Gain (dB)
    dtype: real
    default: '0'

inputs:
-   domain: message
    id: in

asserts:
- ${ 'Type the ID of a STIM Packet Format block into Packet Format.' and hasattr(fmt, 'sps') }
- ${ 'Set Sample Rate to more than 0.' and samp_rate > 0 }

templates:
    imports: from gnuradio import stim, uhd
    make: |-
        stim._grc.usrp_packet_sink(${fmt}, ${address}, ${samp_rate}, ${freq}, ${gain})
    callbacks:
    - set_center_freq(${freq})
    - set_gain(${gain})

documentation: |-
    Sends PDUs from a USRP, on one channel for each transmit antenna. It is a STIM USRP
    Transmitter and a USRP Sink in one block, so it fits any number of antennas with no rewiring.
    For an RF switch, or for the sink's other settings, use those two blocks instead.

    Center Freq can be uhd.tune_request(freq, offset), to keep the LO out of the band. On a
    cable, use at least 40 dB of attenuation, and start at a gain of 0. No real radio has run this
    block.

    Center Freq and Gain can change while the flowgraph runs. The other settings are fixed.

file_format: 1
