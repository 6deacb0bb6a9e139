// The simulated PIC, seen from outside its package.
#pragma once

#include <gpsim/breakpoints.h>
#include <gpsim/gpsim_time.h>
#include <gpsim/interface.h>
#include <gpsim/pic-processor.h>
#include <gpsim/sim_context.h>
#include <gpsim/stimuli.h>

#include <fstream>
#include <stdexcept>
#include <string>

class Pin {
public:
    explicit Pin(IOPIN *pin) : pin_(pin) {}

    bool is_output() const { return pin_->get_direction() == IOPIN::DIR_OUTPUT; }

    // `pulled` is the level that the board's resistor gives while the PIC lets go.
    bool level(bool pulled = false) const { return is_output() ? pin_->getDrivingState() : pulled; }

    // The second call is for a pin that has been an output since it was last driven.
    void drive(bool high) {
        pin_->forceDrivenState(high ? '1' : '0');
        pin_->setDrivenState(high);
    }

private:
    IOPIN *pin_;
};

// An output of the PIC, looked at once a cycle.
class WatchedPin {
public:
    enum Change { none, rose, fell };

    WatchedPin(Pin pin, bool pulled) : pin_(pin), pulled_(pulled), high_(pulled) {}

    bool high() const { return high_; }

    Change look() {
        if (pin_.level(pulled_) == high_) return none;
        high_ = !high_;
        return high_ ? rose : fell;
    }

private:
    Pin pin_;
    bool pulled_, high_;
};

// The byte at 0x300000 + offset in an Intel HEX file.
inline unsigned configuration_byte(const char *image, unsigned offset) {
    std::ifstream file(image);
    unsigned page = 0;
    for (std::string record; file >> record;) {
        auto byte = [&](unsigned at) { return std::stoul(record.substr(1 + 2 * at, 2), 0, 16); };
        unsigned length = byte(0), address = byte(1) << 8 | byte(2), type = byte(3);
        if (type == 4) page = byte(5);
        if (type == 0 && page == 0x30 && offset - address < length)
            return byte(4 + offset - address);
    }
    throw std::runtime_error("the image has no configuration bits");
}

class Chip {
public:
    explicit Chip(const char *image) {
        initialize_gpsim_core();
        initialization_is_complete();
        if (!CSimulationContext::GetContext()->LoadProgram(image, "p18f2520", &cpu_))
            throw std::runtime_error("cannot load the firmware image");
        cpu_->set_frequency(20.48e6);
        set_up_watchdog(configuration_byte(image, 3));
        cpu_->reset(POR_RESET);
    }

    Pin pin(unsigned number) const { return Pin(cpu_->get_pin(number)); }
    uint64_t cycle() const { return get_cycles().get(); }

    // After any reset gpsim thinks itself halted, and would run most instructions in no time.
    void step() {
        get_bp().clear_global();
        cpu_->step_cycle();
    }

    // Overwrites a register, as a glitch might.
    void upset(unsigned address, unsigned value) { cpu_->registers[address]->put(value); }

private:
    // For this chip gpsim misreads the configuration bits, and uses an older family's 18 ms.
    void set_up_watchdog(unsigned config2h) {
        auto *pic = static_cast<pic_processor *>(cpu_);
        pic->wdt.set_timeout(0.004 * (1 << (config2h >> 1 & 15)));
        pic->wdt.set_postscale(0);
        pic->wdt.initialize(config2h & 1, false);
    }

    Processor *cpu_ = nullptr;
};
