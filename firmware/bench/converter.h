// The ADS131M02 at its pins: SPI mode 1, its registers, and its queue of two samples.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <deque>

#include "chip.h"

using Conversion = std::array<uint8_t, 6>;  // both channels, high byte first

class Converter {
public:
    bool powered = true;
    unsigned frames_to_garble = 0;
    unsigned id = 0x2200;

    explicit Converter(const Chip &chip)
        : select_(chip.pin(2), true), reset_(chip.pin(3), true), clock_(chip.pin(14), false),
          ready_(chip.pin(13)), data_out_(chip.pin(15)), data_in_(chip.pin(16)) {
        reset();
    }

    void reset() {
        registers_ = {0, 0, 0x0510, 0x030E, 0};
        reply_ = 0xFF22;
        queue_.clear();
        ready_.drive(true);
    }

    // Called 5000 times a second, which is its rate only once it has been set up for that.
    void convert(const Conversion &conversion) {
        if (!powered || !reset_.high()) return reset();
        unsigned oversampling = 128u << (registers_[clock_register] >> 2 & 7);
        if (++ticks_ % std::max(oversampling / 512, 1u)) return;
        if (queue_.size() == 2) queue_.pop_front();
        queue_.push_back(conversion);
        ready_.drive(true);
        ready_.drive(false);
    }

    void look(uint64_t cycle) {
        switch (reset_.look()) {
        case WatchedPin::fell: reset_fell_at_ = cycle; break;
        case WatchedPin::rose: if (cycle - reset_fell_at_ >= 2048) reset(); break;
        default: break;
        }
        switch (select_.look()) {
        case WatchedPin::fell: begin_frame(); break;
        case WatchedPin::rose: end_frame(); break;
        default: break;
        }
        if (!select_.high()) shift();
    }

private:
    static constexpr unsigned mode_register = 2, clock_register = 3, frame_bits = 96;
    static constexpr int status_reply = -1;

    void begin_frame() {
        unsigned status = (registers_[mode_register] & 0x0F00) | (queue_.empty() ? 0 : 3);
        unsigned first = reply_ == status_reply ? status : reply_;
        if (!queue_.empty()) {
            latest_ = queue_.front();
            queue_.pop_front();
        }
        out_ = {uint8_t(first >> 8), uint8_t(first)};
        std::copy(latest_.begin(), latest_.end(), out_.begin() + 3);
        uint16_t check = crc(9);
        out_[9] = check >> 8;
        out_[10] = check;
        if (frames_to_garble) out_[3 + --frames_to_garble % 6] ^= 0x10;
        if (!powered) out_ = {};
        in_ = {};
        bits_ = 0;
    }

    void shift() {
        auto change = clock_.look();
        if (change == WatchedPin::none || bits_ >= frame_bits) return;
        unsigned byte = bits_ / 8, bit = 7 - bits_ % 8;
        if (change == WatchedPin::rose) return data_out_.drive(out_[byte] >> bit & 1);
        in_[byte] |= data_in_.level() << bit;
        if (++bits_ == 72) ready_.drive(true);  // both channels have been read
    }

    void end_frame() {
        reply_ = status_reply;
        if (bits_ < frame_bits) return;
        unsigned command = in_[0] << 8 | in_[1], address = command >> 7 & 0x3F;
        if (address >= registers_.size()) return;
        if ((command & 0xE07F) == 0xA000) reply_ = address == 0 ? id : registers_[address];
        if ((command & 0xE07F) == 0x6000) {
            registers_[address] = in_[3] << 8 | in_[4];
            reply_ = 0x4000 | address << 7;
        }
    }

    // Bit by bit, so that it shares no trick with the firmware's.
    uint16_t crc(unsigned bytes) const {
        uint16_t value = 0xFFFF;
        for (unsigned i = 0; i < 8 * bytes; ++i) {
            bool feedback = (value >> 15) ^ (out_[i / 8] >> (7 - i % 8) & 1);
            value = value << 1 ^ (feedback ? 0x1021 : 0);
        }
        return value;
    }

    WatchedPin select_, reset_, clock_;
    Pin ready_, data_out_, data_in_;
    std::array<unsigned, 5> registers_;
    std::deque<Conversion> queue_;
    Conversion latest_{};
    std::array<uint8_t, 12> out_{}, in_{};
    unsigned bits_ = 0, ticks_ = 0;
    int reply_;
    uint64_t reset_fell_at_ = 0;
};
