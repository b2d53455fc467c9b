/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libFuzzer's harness for the burst receiver, its header and its decoder; docs/architecture.md
 * says how to run it. Random samples would never pass the search, so the input picks a format, and
 * then spoils a true burst. */
#include "link.h"

#include <cstring>

namespace
{

class dice
{
public:
    dice(const uint8_t *data, size_t size) : d_data(data), d_end(data + size) {}

    bool empty() const { return d_data == d_end; }
    uint8_t byte() { return empty() ? 0 : *d_data++; }
    size_t below(size_t limit)
    {
        return (static_cast<size_t>(byte()) * 256 + byte()) * limit >> 16;
    }

    template <typename T>
    T among(std::initializer_list<T> choices)
    {
        return choices.begin()[byte() % choices.size()];
    }

private:
    const uint8_t *d_data, *d_end;
};

void spoil(test::samples &x, dice &roll)
{
    const size_t first = roll.below(x.size()),
                 count = roll.below(std::min<size_t>(x.size() - first, 4000));
    const auto begin = x.begin() + static_cast<long>(first), end = begin + static_cast<long>(count);
    const float gain = roll.among({0.0F, -1.0F, 1e-20F, 0.1F, 10.0F, 1e14F, 1e38F, NAN, INFINITY});
    const test::samples piece(begin, end);
    switch (roll.byte() % 8) {
    case 0:
        std::for_each(begin, end, [=](stim_complex &v) { v *= gain; });
        break;
    case 1:
        std::for_each(begin, x.end(), [=](stim_complex &v) { v *= gain; });
        break;
    case 2:
        std::for_each(begin, end, [=](stim_complex &v) { v += gain; });
        break;
    case 3:
        x.erase(begin, end);
        break;
    case 4:
        x.insert(x.begin() + static_cast<long>(roll.below(x.size())), piece.begin(), piece.end());
        break;
    case 5: { /* a tone, from here on */
        const float step = 0.01F * static_cast<float>(roll.byte());
        for (size_t i = first; i < x.size(); i++)
            x[i] += gain * std::polar(1.0F, step * static_cast<float>(i));
        break;
    }
    case 6: { /* a carrier that swings */
        const float step = 1e-5F * static_cast<float>(roll.byte());
        for (size_t i = 0; i < x.size(); i++)
            x[i] *= std::polar(1.0F, 2 * std::sin(step * static_cast<float>(i)));
        break;
    }
    default:
        for (auto *raw = reinterpret_cast<uint8_t *>(&*begin),
                  *stop = raw + std::min<size_t>(8 * count, 16);
             raw < stop; raw++)
            *raw = roll.byte();
    }
}

void require(bool condition)
{
    if (!condition)
        std::abort();
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    using namespace test;
    dice roll(data, size);
    const int n_slots = roll.among({8, 4, 13}), n_rx = roll.among({2, 1});
    const scheme s(n_rx, n_slots, n_slots - roll.byte() % 3, roll.among({2, 1, 3}),
                   roll.among({"qam4", "bpsk"}));
    const char *pulse = roll.among({"hann", "rect", "rrc"}),
               *fec = roll.among({"none", "conv", "ra", "ldpc"});
    const int sps = std::max(roll.among({4, 2, 1, 11}), pulse[1] == 'r' ? 2 : 1);
    const auto format =
        make_handle(stim_format_create, stim_format_destroy, s.get(), sps, pulse, fec);
    const auto transmitter =
        make_handle(stim_transmitter_create, stim_transmitter_destroy, format.get());
    const auto receiver = make_handle(stim_receiver_create, stim_receiver_destroy, format.get(),
                                      n_rx, roll.among({"ep", "mmse", "3ssd", "auto"}),
                                      roll.among({0.05, std::max(0.25, sps / 2.0 - 1.5)}));
    const bits payload(1 + roll.byte(), 0xA5);
    stim_burst_size burst{};
    check(stim_format_burst_size(format.get(), payload.size(), &burst));
    samples x(2 * burst.n_samples * n_rx);
    for (const size_t start : {size_t(0), x.size() / 2})
        check(stim_transmit_split(transmitter.get(), payload.data(), payload.size(), &x[start]));
    const size_t chunk = 1 + roll.below(5000);
    for (int i = 0; i < 12 && !roll.empty() && x.size() > 1; i++)
        spoil(x, roll);

    const auto pull_all = [&] {
        while (const stim_packet *packet = stim_receiver_pull(receiver.get())) {
            const stim_burst &b = *packet->burst;
            require(b.length >= 1 && b.length <= STIM_MAX_PAYLOAD);
            require(std::isfinite(b.snr_db) && std::isfinite(b.cfo) && std::isfinite(b.offset));
            require(!packet->crc_ok ||
                    bits(packet->payload, packet->payload + b.length) == payload);
        }
    };
    for (size_t done = 0, n = x.size() / n_rx; done < n; pull_all()) {
        const stim_complex *const streams[] = {&x[done * n_rx], &x[done * n_rx] + n_rx - 1};
        const size_t taken =
            stim_receiver_push(receiver.get(), streams, n_rx, std::min(chunk, n - done));
        require(taken > 0);
        done += taken;
    }
    stim_receiver_flush(receiver.get());
    pull_all();
    require(stim_receiver_report(receiver.get(), 1) != nullptr);
    const stim_counters c = stim_receiver_counters(receiver.get());
    require(c.bursts == c.headers_failed + c.crcs_failed + c.packets);
    return 0;
}
