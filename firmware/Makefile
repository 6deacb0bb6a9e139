# Builds the firmware image, and the bench that runs it. Debian's packages:
# gputils for the image; gpsim gpsim-dev libglib2.0-dev g++ pkg-config for the bench.

CXXFLAGS = -std=c++17 -O2 -Wall -Wextra
GLIB_HEADERS = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags glib-2.0))

.PHONY: all image clean
.DELETE_ON_ERROR:

all: image build/bench
image: build/cortexd.hex

build/cortexd.hex: $(wildcard src/*) | build
	gpasm --processor p18f2520 --include src --output $@ src/main.asm

build/bench: $(wildcard bench/*) | build
	$(CXX) $(CXXFLAGS) $(GLIB_HEADERS) -o $@ bench/main.cpp -lgpsim

build:
	mkdir -p $@

clean:
	rm -rf build
