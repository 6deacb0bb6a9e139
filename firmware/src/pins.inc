; What is wired where. A name that ends in _N is active low.

#define CONVERTER_SELECT_N  LATA, 0
#define CONVERTER_RESET_N   LATA, 1
#define CLICK_LINE          LATA, 2
#define TEST_LINE           LATA, 3     ; switches the impedance test current on
#define FIFO_HAS_ROOM_N     PORTA, 4    ; TXE#
#define FIFO_HAS_BYTE_N     PORTA, 5    ; RXF#

#define FIFO_DATA_IN        PORTB
#define FIFO_DATA_OUT       LATB
#define FIFO_DATA_DIRECTION TRISB

#define PROBE               LATC, 0     ; high during the interrupt, for an oscilloscope
#define EXTERNAL_CLICK      PORTC, 1
#define EXTERNAL_CLICK_EDGE PIR2, CCP2IF
#define DATA_READY_EDGE     PIR1, CCP1IF ; RC2
#define DATA_READY_ENABLE   PIE1, CCP1IE
; RC3, RC4 and RC5 are the SPI clock, data in and data out.
#define FIFO_READ_N         LATC, 6
#define FIFO_WRITE          LATC, 7

; Levels first, so that no pin glitches as it becomes an output.
set_up_pins macro
        store   ADCON1, 0x0F            ; no analogue inputs
        store   LATA, b'00000011'
        store   LATC, b'01000000'
        store   TRISA, b'11110000'
        store   TRISC, b'00010110'
        clrf    FIFO_DATA_DIRECTION
        endm
