/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "bindings.h"
#include "blocks/status_message.h"

namespace gr::stim::bindings
{

namespace
{

class array_transmitter : public guarded<stim_transmitter>
{
public:
    explicit array_transmitter(const packet_format &format)
        : guarded(make_handle(stim_transmitter_create, stim_transmitter_destroy, format.get())),
          d_format(format)
    {
    }

    py::tuple burst(const std::string &payload)
    {
        const auto n = static_cast<py::ssize_t>(d_format.burst_size(payload.size()).n_samples);
        array<gr_complex> samples(n);
        array<uint8_t> antennas(n);
        use([&, out = samples.mutable_data(), chosen = antennas.mutable_data()](auto *t) {
            check(stim_transmit(t, bytes_of(payload), payload.size(), out, chosen));
        });
        return py::make_tuple(samples, antennas);
    }

    array<gr_complex> streams(const std::string &payload)
    {
        const auto n = static_cast<py::ssize_t>(d_format.burst_size(payload.size()).n_samples);
        array<gr_complex> samples(shape{n, d_format.scheme().info().n_tx});
        use([&, out = samples.mutable_data()](auto *t) {
            check(stim_transmit_split(t, bytes_of(payload), payload.size(), out));
        });
        return samples;
    }

private:
    static const uint8_t *bytes_of(const std::string &text)
    {
        return reinterpret_cast<const uint8_t *>(text.data());
    }

    const packet_format d_format;
};

class array_receiver : public guarded<stim_receiver>
{
public:
    array_receiver(const packet_format &format, int n_rx, const std::string &method, double max_cfo)
        : guarded(make_handle(stim_receiver_create, stim_receiver_destroy, format.get(), n_rx,
                              method.c_str(), max_cfo)),
          d_csi_shape{format.scheme().info().n_taps, n_rx, format.scheme().info().n_tx},
          d_format(format)
    {
    }

    py::list push(const array<gr_complex> &samples)
    {
        const int n_rx = static_cast<int>(d_csi_shape[1]);
        const size_t n = count_items(samples, n_rx);
        std::vector<kept_packet> packets;
        use([&, in = samples.data()](stim_receiver *r) {
            for (size_t done = 0; done < n; pull_all(r, packets))
                done += stim_receiver_push(r, columns(in, n_rx, done).data(), n_rx, n - done);
        });
        return to_python(packets);
    }

    py::list flush()
    {
        std::vector<kept_packet> packets;
        use([&](stim_receiver *r) {
            stim_receiver_flush(r);
            pull_all(r, packets);
        });
        return to_python(packets);
    }

    pmt::pmt_t status()
    {
        return use([&](stim_receiver *r) {
            return status_message(*stim_receiver_report(r, 1), d_format.info());
        });
    }

private:
    struct kept_packet {
        stim_burst burst;
        std::string payload;
        std::vector<gr_complex> csi;
        bool crc_ok;
        uint64_t number;
        int passes;
    };

    void pull_all(stim_receiver *receiver, std::vector<kept_packet> &packets) const
    {
        const py::ssize_t size = d_csi_shape[0] * d_csi_shape[1] * d_csi_shape[2];
        while (const stim_packet *p = stim_receiver_pull(receiver))
            packets.push_back({*p->burst,
                               {reinterpret_cast<const char *>(p->payload), p->burst->length},
                               {p->burst->csi, p->burst->csi + size},
                               p->crc_ok,
                               p->number,
                               p->passes});
    }

    py::list to_python(const std::vector<kept_packet> &packets) const
    {
        py::list list;
        for (const kept_packet &p : packets)
            list.append(py::make_tuple(py::bytes(p.payload), p.burst.snr_db, p.burst.cfo,
                                       p.burst.offset, array<gr_complex>(d_csi_shape, p.csi.data()),
                                       p.crc_ok, p.number, p.passes));
        return list;
    }

    const shape d_csi_shape;
    const packet_format d_format;
};

} // namespace

py::dict counters_dict(const stim_counters &c)
{
    return py::dict("bursts"_a = c.bursts, "headers_failed"_a = c.headers_failed,
                    "other_format"_a = c.other_format, "crcs_failed"_a = c.crcs_failed,
                    "packets"_a = c.packets);
}

void bind_modem(py::module_ &module)
{
    py::class_<array_transmitter>(module, "transmitter")
        .def(py::init<const packet_format &>())
        .def("burst", &array_transmitter::burst)
        .def("streams", &array_transmitter::streams);
    py::class_<array_receiver>(module, "receiver")
        .def(py::init<const packet_format &, int, const std::string &, double>())
        .def("push", &array_receiver::push)
        .def("flush", &array_receiver::flush)
        .def("status", &array_receiver::status)
        .def("set_passes",
             [](array_receiver &self, int most) {
                 self.use([&](stim_receiver *r) { check(stim_receiver_set_passes(r, most)); });
             })
        .def("set_threads",
             [](array_receiver &self, int count) {
                 self.use([&](stim_receiver *r) { check(stim_receiver_set_threads(r, count)); });
             })
        .def("method", [](array_receiver &self) { return self.use(stim_receiver_method); })
        .def("counters",
             [](array_receiver &self) { return counters_dict(self.use(stim_receiver_counters)); });
}

} // namespace gr::stim::bindings
