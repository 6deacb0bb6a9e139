// The PIC, the converter and the FIFO wired together, with an oscilloscope on the outputs.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "chip.h"
#include "converter.h"
#include "fifo.h"

// What was seen while some samples passed. Times are in instruction cycles from data-ready.
struct Observation {
    std::vector<uint8_t> sent;
    std::vector<uint8_t> lines;  // in the middle of each sample: 1 click, 4 test current
    uint64_t longest_interrupt = 0;
    uint64_t latest_click_edge = 0;
};

class Board {
public:
    Chip chip;
    Converter converter;
    Fifo fifo;
    Pin external_click;
    unsigned period = 1024;  // cycles a sample; fewer shows how much the firmware has to spare
    bool host_stalled = false;

    explicit Board(const char *image)
        : chip(image), converter(chip), fifo(chip), external_click(chip.pin(12)),
          click_(chip.pin(4), false), probe_(chip.pin(11), false), test_current_(chip.pin(5)) {
        external_click.drive(false);
        sample_at_ = chip.cycle();
    }

    void run_sample(const Conversion &conversion, Observation &seen) {
        converter.convert(conversion);
        run_until(sample_at_ + period / 2, seen);
        seen.lines.push_back(click_.high() | test_current_.level() << 2);
        run_until(sample_at_ + period, seen);
        sample_at_ += period;
        if (!host_stalled) fifo.host_reads(seen.sent);
    }

private:
    static constexpr unsigned entry_cycles = 4;  // a real PIC's interrupt latency; gpsim has none
    static constexpr unsigned return_cycles = 2;  // after the probe falls

    void run_until(uint64_t end, Observation &seen) {
        while (chip.cycle() < end) {
            chip.step();
            converter.look(chip.cycle());
            fifo.look();
            uint64_t elapsed = chip.cycle() - sample_at_ + entry_cycles;
            if (click_.look() != WatchedPin::none)
                seen.latest_click_edge = std::max(seen.latest_click_edge, elapsed);
            if (probe_.look() == WatchedPin::fell)
                seen.longest_interrupt = std::max(seen.longest_interrupt, elapsed + return_cycles);
        }
    }

    WatchedPin click_, probe_;
    Pin test_current_;
    uint64_t sample_at_;
};
