// The FT245 at its pins. It counts each breach of its handshake.
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "chip.h"

class Fifo {
public:
    unsigned breaches = 0;
    unsigned capacity = 384;

    explicit Fifo(const Chip &chip)
        : read_(chip.pin(17), true), write_(chip.pin(18), false), has_room_(chip.pin(6)),
          has_byte_(chip.pin(7)) {
        for (unsigned bit = 0; bit < 8; ++bit) bus_.push_back(chip.pin(21 + bit));
        signal();
    }

    void host_writes(const std::vector<uint8_t> &bytes) {
        from_host_.insert(from_host_.end(), bytes.begin(), bytes.end());
        signal();
    }

    void host_reads(std::vector<uint8_t> &bytes) {
        bytes.insert(bytes.end(), to_host_.begin(), to_host_.end());
        to_host_.clear();
        signal();
    }

    void look() {
        if (write_.look() == WatchedPin::fell) take_byte();
        switch (read_.look()) {
        case WatchedPin::fell: offer_byte(); break;
        case WatchedPin::rose: withdraw_byte(); break;
        default: break;
        }
    }

private:
    void take_byte() {
        uint8_t byte = 0;
        for (unsigned bit = 0; bit < 8; ++bit) {
            byte |= bus_[bit].level() << bit;
            breaches += !bus_[bit].is_output();
        }
        if (to_host_.size() < capacity) to_host_.push_back(byte);
        else ++breaches;
        signal();
    }

    void offer_byte() {
        breaches += from_host_.empty();
        uint8_t byte = from_host_.empty() ? 0xFF : from_host_.front();
        for (unsigned bit = 0; bit < 8; ++bit) {
            breaches += bus_[bit].is_output();
            bus_[bit].drive(byte >> bit & 1);
        }
    }

    void withdraw_byte() {
        for (const Pin &pin : bus_) breaches += pin.is_output();
        if (!from_host_.empty()) from_host_.pop_front();
        signal();
    }

    void signal() {
        has_room_.drive(to_host_.size() >= capacity);
        has_byte_.drive(from_host_.empty());
    }

    WatchedPin read_, write_;
    Pin has_room_, has_byte_;
    std::vector<Pin> bus_;
    std::deque<uint8_t> from_host_, to_host_;
};
