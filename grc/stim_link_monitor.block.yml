id: stim_link_monitor
label: STIM Link Monitor
category: '[STIM]/Packets'
flags: [python, need_qt_gui]

parameters:
-   id: title
    label: Title
    dtype: string
    default: '""'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: status

templates:
    imports: from gnuradio import stim
    make: |-
        stim.link_monitor(${title})
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows whether a link works, and if not, why. Connect the status port of a STIM Packet
    Receiver. That one wire fits any scheme and any number of antennas.

    Under the diagnosis are each antenna's level and clipping, the spectrum, the packet counts,
    the detector's decisions, the constellation and the channel. A plot fades, and tells its age,
    when nothing new has come for 3 seconds.

    The settings are fixed while the flowgraph runs.

file_format: 1
