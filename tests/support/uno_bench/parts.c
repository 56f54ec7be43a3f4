/* The cell, the load circuit and the parts, modelled from their data sheets at the level of registers and pins. */
#include <avr_adc.h>
#include <avr_ioport.h>
#include <avr_twi.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bench.h"

enum { TCCR1A = 0x80, ICR1 = 0x86, OCR1A = 0x88, OCR1B = 0x8A };
enum { INPUT, DDR, PORT }; /* a port's three registers, in the order of their addresses */

/* The port and bit behind each wire, from the boards' schematics: D2 to D8, the two PWM pins, A0, SDA and SCL. */
static const char *const UNO[WIRES] = {"D2", "D3", "D4", "D5", "D6", "D7", "B0", "B1", "B2", "C0", "C4", "C5"};
static const char *const MEGA[WIRES] = {"E4", "E5", "G5", "E3", "H3", "H4", "H5", "B5", "B6", "F0", "D1", "D0"};
static const char *const *pins;
static const double SWITCH_OHM = 0.06, BIAS_OHM = 22, ROOM_C = 22, COOLING_S = 120;

struct bench bench;
int sweep_points;
static int dac_code = 2048; /* as it leaves the factory; a reset of the Uno does not change it */

static double clamp(double x, double low, double high) { return fmin(fmax(x, low), high); }
static double noise(void) { return (drand48() + drand48() + drand48() - 1.5) * 2; }
static avr_cycle_count_t after_us(double us) { return avr->cycle + (avr_cycle_count_t)(16 * us); }

static int port_of(enum wire wire) { return pins[wire][0] == 'H' ? 0x100 : 0x20 + 3 * (pins[wire][0] - 'A'); }
static int bit_of(enum wire wire) { return pins[wire][1] - '0'; }
static int is_set(enum wire wire, int reg) { return avr->data[port_of(wire) + reg] >> bit_of(wire) & 1; }
int pin_high(enum wire wire) { return is_set(wire, DDR) && is_set(wire, PORT); }

static double pwm(enum wire wire, int connected_bit, int compare) {
  if (!is_set(wire, DDR)) return 0;
  if (!(avr->data[TCCR1A] >> connected_bit & 1)) return pin_high(wire);
  return (1.0 + avr->data[compare] + 256 * avr->data[compare + 1]) / (1 + avr->data[ICR1] + 256 * avr->data[ICR1 + 1]);
}

double lamp_duty(void) { return bench.lamp ? pwm(LAMP, 5, OCR1B) : 0; }

static double suns(void) { return bench.daylight + 1.2 * pow(lamp_duty(), 1.6); }

/* The current that the circuit takes from the cell at a terminal voltage, given the cell's own current. */
static double drawn(double volts, double amperes) {
  double node = volts - amperes * bench.shunt_ohm, total = node / bench.resistor_ohm;
  if (bench.bias && pin_high(BIAS)) total -= (5 - node) / BIAS_OHM;
  if (node < -0.3) total += (node + 0.3) / SWITCH_OHM; /* the Schottky diode */
  if (bench.load && pin_high(LOAD_ON)) {
    double command = bench.dac ? dac_code / 4096.0 : pwm(LOAD_PWM, 7, OCR1A);
    double wanted = bench.current_sink_a ? command * bench.current_sink_a : 1e4 * (volts - command * bench.span_v);
    total += clamp(wanted, 0, fmax(node, 0) / SWITCH_OHM);
  }
  return total;
}

static void solve(double *volts, double *amperes) {
  double low = -5, high = 60 * bench.nNsVth, light = bench.photocurrent * suns() * cos(bench.steps * M_PI / 1600);
  for (int i = 0; i < 50; i++) {
    double junction = (low + high) / 2;
    double own = light - bench.saturation_current * expm1(junction / bench.nNsVth) - junction / bench.resistance_shunt;
    *volts = bench.polarity * (junction - own * bench.resistance_series);
    *amperes = bench.polarity * own;
    if (bench.polarity * (*amperes - drawn(*volts, *amperes)) > 0) low = junction;
    else high = junction;
  }
}

/* I2C. A result appears only once its conversion time has passed. */
struct converter {
  uint16_t config, result[2], pending[2];
  avr_cycle_count_t ready_at;
};
static struct converter ina, ads;
static uint16_t veml_config = 1;
static uint8_t selected, written[3], written_count, read_count, pointer[128];

static int fitted(int address) {
  if (bench.sda_loose || bench.scl_loose || bench.vcc_loose || bench.i2c_swapped) return 0;
  return (address == 0x40 + bench.ina219_jumpers && bench.ina219) || (address == 0x48 && bench.ads1115) ||
         (address == 0x62 && bench.dac) || (address == 0x10 && bench.veml7700);
}

static int finished(struct converter *part) {
  if (avr->cycle < part->ready_at) return 0;
  memcpy(part->result, part->pending, sizeof part->result);
  return 1;
}

static double ina_conversion_us(int setting) { return setting & 8 ? 532 << (setting & 7) : 532; }

static void write_register(int address, int reg, uint16_t value) {
  double volts, amperes;
  solve(&volts, &amperes);
  if (address == 0x40 && reg == 0) {
    double limit = 4000 << (value >> 11 & 3), shunt = (amperes + bench.current_offset_a) * bench.shunt_ohm;
    double bus = bench.ground_loose ? 0 : volts - (bench.shunt_swapped ? 0 : amperes * bench.shunt_ohm);
    if (bench.shunt_swapped) shunt = -shunt;
    ina.pending[0] = (int16_t)clamp(round(shunt / 10e-6 + 0.7 * noise()), -limit, limit);
    ina.pending[1] = (int)clamp(round(bus / 4e-3 + 0.3 * noise()), 0, 8000) << 3;
    ina.ready_at = after_us(ina_conversion_us(value >> 3) + ina_conversion_us(value >> 7));
  } else if (address == 0x48 && reg == 1 && value >> 12 == 8) { /* start, A0 against A1 */
    static const double ranges[] = {6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256};
    static const double rates[] = {8, 16, 32, 64, 128, 250, 475, 860};
    double input = fmax(volts * bench.voltage_gain, -0.5); /* its protection diodes */
    ads.config = value & 0x7FFF;
    ads.pending[0] = (int16_t)clamp(round(input / ranges[value >> 9 & 7] * 32768 + noise()), -32768, 32767);
    ads.ready_at = after_us(1.1e6 / rates[value >> 5 & 7]);
  } else if (address == 0x62 && reg == 0x40) {
    dac_code = value >> 4;
    sweep_points++;
  } else if (address == 0x10 && reg == 0) {
    veml_config = __builtin_bswap16(value);
  }
}

static uint16_t read_register(int address, int reg) {
  if (address == 0x40) {
    int ready = finished(&ina);
    return reg == 1 ? ina.result[0] : reg == 2 ? ina.result[1] | ready << 1 : 0;
  }
  if (address == 0x48) {
    int ready = finished(&ads);
    return reg == 0 ? ads.result[0] : ads.config | ready << 15;
  }
  static const double gains[] = {1, 2, 0.125, 0.25}, times[16] = {100, 200, 400, 800, [8] = 50, [12] = 25};
  double lux_per_count = 0.0042 * (800 / times[veml_config >> 6 & 15]) * (2 / gains[veml_config >> 11 & 3]);
  if (reg != 4 || veml_config & 1) return 0;
  return __builtin_bswap16((uint16_t)clamp(round(suns() * 20000 / lux_per_count), 0, 65535));
}

static void on_i2c(avr_irq_t *irq, uint32_t value, void *answer) {
  avr_twi_msg_irq_t message = {.u.v = value};
  int kind = message.u.twi.msg;
  if (kind & TWI_COND_STOP) selected = 0;
  if (kind & TWI_COND_START) {
    selected = fitted(message.u.twi.addr >> 1) ? message.u.twi.addr : 0;
    written_count = read_count = 0;
    if (selected) avr_raise_irq(answer, avr_twi_irq_msg(TWI_COND_ACK, selected, 1));
  }
  if (!selected) return;
  int address = selected >> 1;
  if (kind & TWI_COND_WRITE) {
    avr_raise_irq(answer, avr_twi_irq_msg(TWI_COND_ACK, selected, 1));
    if (written_count < 3) written[written_count++] = message.u.twi.data;
    pointer[address] = written[0];
    if (written_count == 3) write_register(address, written[0], written[1] << 8 | written[2]);
  }
  if (kind & TWI_COND_READ) {
    static uint16_t word;
    if (!read_count) word = read_register(address, pointer[address]);
    avr_raise_irq(answer, avr_twi_irq_msg(TWI_COND_READ, selected, read_count++ ? word & 0xFF : word >> 8));
  }
}

/* The DS18B20 on D2, told apart by the length of each low pulse. */
static struct {
  int pulled, bit, command, sending;
  int16_t value, converting;
  uint8_t pad[9];
  avr_cycle_count_t fell_at, low_from, low_until, converted_at;
} wire = {.value = 85 * 16};

static void fill_scratchpad(void) {
  if (wire.converted_at && avr->cycle >= wire.converted_at) wire.value = wire.converting;
  int16_t value = bench.ds18b20_fault == DS18B20_POWER_ON ? 85 * 16 : wire.value;
  uint8_t pad[9] = {value & 0xFF, value >> 8, 0x4B, 0x46, 0x7F, 0xFF, 0x0C, 0x10, 0};
  for (int bit = 0; bit < 64; bit++) pad[8] = pad[8] >> 1 ^ ((pad[8] ^ pad[bit / 8] >> bit % 8) & 1 ? 0x8C : 0);
  if (bench.ds18b20_fault == DS18B20_BAD_CRC) pad[0] ^= 1;
  if (bench.ds18b20_fault == DS18B20_ZEROS) memset(pad, 0, 9);
  memcpy(wire.pad, pad, 9);
}

static void on_direction(avr_irq_t *irq, uint32_t direction, void *unused) {
  int pulled = direction >> bit_of(ONE_WIRE) & 1;
  if (pulled == wire.pulled) return;
  wire.pulled = pulled;
  if (pulled) {
    wire.fell_at = wire.low_from = avr->cycle;
    int zero = wire.sending && wire.bit < 72 && !(wire.pad[wire.bit / 8] >> wire.bit % 8 & 1);
    wire.low_until = zero ? after_us(15) : 0; /* the shortest that the data sheet promises */
    return;
  }
  double low_us = (avr->cycle - wire.fell_at) / 16.0;
  if (low_us >= 480) {
    wire.bit = wire.command = wire.sending = 0;
    wire.low_from = after_us(60);
    wire.low_until = after_us(120);
  } else if (wire.sending || wire.bit >= 16) {
    wire.bit++;
  } else {
    wire.command |= (low_us < 60) << wire.bit++;
    if (wire.bit == 16 && wire.command == 0x44CC) {
      wire.converting = lround(bench.temperature * 16);
      wire.converted_at = after_us(750e3);
    } else if (wire.bit == 16 && wire.command == 0xBECC) {
      fill_scratchpad();
      wire.sending = 1;
      wire.bit = 0;
    }
  }
}

static int level(enum wire which) {
  if (is_set(which, DDR)) return is_set(which, PORT);
  int held = (which == STEP && bench.stepper) || (which == HEATER && bench.heater) || (which == LOAD_ON && bench.load) ||
             (which == BIAS && bench.bias) || (which == LAMP && bench.lamp);
  int pulled_up = bench.ina219 && !bench.vcc_loose && ((which == SDA && !bench.sda_loose) || (which == SCL && !bench.scl_loose));
  int released = which == ONE_WIRE && bench.ds18b20 && !(avr->cycle >= wire.low_from && avr->cycle < wire.low_until);
  return (is_set(which, PORT) && !held) || pulled_up || released;
}

static uint8_t read_pins(avr_t *core, avr_io_addr_t address, void *unused) {
  uint8_t value = core->data[address + PORT];
  for (enum wire which = 0; which < WIRES; which++) {
    if (port_of(which) == address) value = (value & ~(1 << bit_of(which))) | level(which) << bit_of(which);
  }
  return value;
}

static void on_step(avr_irq_t *irq, uint32_t level, void *unused) {
  int enabled = is_set(STEPPER_OFF, DDR) && !is_set(STEPPER_OFF, PORT);
  if (level && !irq->value && enabled && bench.stepper) bench.steps += pin_high(DIRECTION) ? 1 : -1;
}

/* A 10 k NTC, from its beta equation, between 5 V and A0, over 10 k to ground. */
static void on_conversion(avr_irq_t *irq, uint32_t value, void *input) {
  double ntc = bench.thermistor_short ? 1e-3 : 1e4 * exp(3950 * (1 / (bench.temperature + 273.15) - 1 / 298.15));
  int pulled_up = is_set(THERMISTOR, PORT);
  double upper = 1 / ntc + (pulled_up ? 1 / 35e3 : 0);
  double share = bench.thermistor ? upper / (upper + 1e-4) : pulled_up ? 1 : 0.3;
  if (bench.thermistor < 0) share = 0; /* the thermistor's lead has broken */
  avr_raise_irq(input, clamp(5000 * share + 2.5 * noise(), 0, 5000));
}

static avr_irq_t *port_irqs(enum wire which) { return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(pins[which][0]), 0); }

void attach_parts(int is_mega) {
  pins = is_mega ? MEGA : UNO;
  avr_irq_t *twi = avr_io_getirq(avr, AVR_IOCTL_TWI_GETIRQ(0), 0), *adc = avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, 0);
  avr_irq_register_notify(twi + TWI_IRQ_OUTPUT, on_i2c, twi + TWI_IRQ_INPUT);
  avr_irq_register_notify(adc + ADC_IRQ_OUT_TRIGGER, on_conversion, adc + ADC_IRQ_ADC0);
  avr_irq_register_notify(port_irqs(ONE_WIRE) + IOPORT_IRQ_DIRECTION_ALL, on_direction, NULL);
  avr_irq_register_notify(port_irqs(STEP) + bit_of(STEP), on_step, NULL);
  for (enum wire which = 0; which < WIRES; which++) avr->io[AVR_DATA_TO_IO(port_of(which))].r.c = read_pins;
}

/* The plate has a temperature; the cell keeps its parameters, so that the truth stays known. */
void advance_parts(double seconds) {
  if (bench.heating_rate == 0) return;
  double heating = bench.heater && pin_high(HEATER) ? bench.heating_rate : 0;
  bench.temperature += seconds * (heating - (bench.temperature - ROOM_C) / COOLING_S);
}
