/* A bench around an emulated Uno, Nano or Mega. For tests only: it links simavr, which is under the GPL. */
#pragma once
#include <sim_avr.h>

/* Every field is a double, so that the tests can set and read each by its name. */
#define BENCH_FIELDS(X)                                                                                        \
  X(ina219) X(ads1115) X(dac) X(load) X(bias) X(thermistor) X(ds18b20) X(veml7700) X(lamp) X(heater) X(stepper) \
  X(photocurrent) X(saturation_current) X(nNsVth) X(resistance_series) X(resistance_shunt)                     \
  X(daylight) X(polarity) X(shunt_ohm) X(span_v) X(current_sink_a) X(resistor_ohm) X(voltage_gain)             \
  X(current_offset_a) X(temperature) X(heating_rate) X(thermistor_short) X(ds18b20_fault) X(steps)       \
  X(sda_loose) X(scl_loose) X(vcc_loose) X(i2c_swapped) X(ina219_jumpers) X(shunt_swapped) X(ground_loose)

#define DECLARE(name) double name;
struct bench {
  BENCH_FIELDS(DECLARE)
};

enum { DS18B20_SOUND, DS18B20_BAD_CRC, DS18B20_POWER_ON, DS18B20_ZEROS };

extern struct bench bench;
extern avr_t *avr;
extern int sweep_points; /* how often the DAC has been set */

enum wire { ONE_WIRE, STEP, DIRECTION, STEPPER_OFF, HEATER, LOAD_ON, BIAS, LOAD_PWM, LAMP, THERMISTOR, SDA, SCL, WIRES };

void attach_parts(int is_mega);
void advance_parts(double seconds);
double lamp_duty(void);
int pin_high(enum wire wire);
