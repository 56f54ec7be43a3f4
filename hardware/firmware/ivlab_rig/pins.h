// Where everything is wired, and the bit that reports each part to the host.
#pragma once
#include <Arduino.h>

// The load and lamp need timer 1's two outputs, and the DS18B20 on D2 is reached through its port's registers.
#ifdef ARDUINO_AVR_MEGA2560
const uint8_t PIN_LOAD_PWM = 11, PIN_LAMP = 12, DS18B20_BIT = _BV(PE4);
#define DS18B20_DIRECTION DDRE
#define DS18B20_INPUT PINE
#else
const uint8_t PIN_LOAD_PWM = 9, PIN_LAMP = 10, DS18B20_BIT = _BV(PD2);
#define DS18B20_DIRECTION DDRD
#define DS18B20_INPUT PIND
#endif

const uint8_t PIN_STEP = 3;
const uint8_t PIN_DIRECTION = 4;
const uint8_t PIN_STEPPER_OFF = 5;  // the driver's active-low ENABLE
const uint8_t PIN_HEATER = 6;
const uint8_t PIN_LOAD_ON = 7;
const uint8_t PIN_BIAS = 8;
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
