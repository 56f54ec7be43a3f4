// Where everything is wired, and the bit that reports each part to the host.
#pragma once
#include <Arduino.h>

const uint8_t PIN_DS18B20 = 2;
const uint8_t PIN_STEP = 3;
const uint8_t PIN_DIRECTION = 4;
const uint8_t PIN_STEPPER_OFF = 5;  // the driver's active-low ENABLE
const uint8_t PIN_HEATER = 6;
const uint8_t PIN_LOAD_ON = 7;
const uint8_t PIN_BIAS = 8;
const uint8_t PIN_LOAD_PWM = 9;  // OC1A: cannot be moved
const uint8_t PIN_LAMP = 10;     // OC1B: cannot be moved
const uint8_t PIN_THERMISTOR = A0;

const uint8_t ADDRESS_VEML7700 = 0x10;
const uint8_t ADDRESS_INA219 = 0x40;
const uint8_t ADDRESS_ADS1115 = 0x48;
const uint8_t ADDRESS_MCP4725_FIRST = 0x60;
const uint8_t ADDRESS_MCP4725_LAST = 0x67;

enum Part : uint16_t {
  INA219 = 1 << 0,
  ADS1115 = 1 << 1,
  DAC = 1 << 2,
  LOAD = 1 << 3,
  BIAS = 1 << 4,
  THERMISTOR = 1 << 5,
  DS18B20 = 1 << 6,
  VEML7700 = 1 << 7,
  LAMP = 1 << 8,
  HEATER = 1 << 9,
  STEPPER = 1 << 10,
};

const int16_t NO_READING = -32768;
