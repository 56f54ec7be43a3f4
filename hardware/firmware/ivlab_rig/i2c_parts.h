// INA219, ADS1115, MCP4725 and VEML7700. Each function returns false if its part does not answer.
#pragma once
#include <Wire.h>

#include "pins.h"

namespace i2c {

const uint8_t CONVERSION_MS = 9;
uint8_t dacAddress = 0;

void begin() {
  Wire.begin();
  Wire.setWireTimeout(25000, true);  // without it, a stuck bus would hang the sketch
}

bool answers(uint8_t address) {
  Wire.beginTransmission(address);
  return Wire.endTransmission() == 0;
}

uint8_t firstAnswering(uint8_t first, uint8_t last) {
  for (uint8_t address = first; address <= last; address++) {
    if (answers(address)) return address;
  }
  return 0;
}

// A loose pin that is pulled low and let go stays low. A powered breakout's resistor lifts it at once.
bool pulledUp(uint8_t pin) {
  digitalWrite(pin, LOW);
  pinMode(pin, OUTPUT);
  delayMicroseconds(10);
  pinMode(pin, INPUT);
  delayMicroseconds(20);
  return digitalRead(pin) == HIGH;
}

bool writeWord(uint8_t address, uint8_t reg, uint16_t value) {
  Wire.beginTransmission(address);
  Wire.write(reg);
  Wire.write(highByte(value));
  Wire.write(lowByte(value));
  return Wire.endTransmission() == 0;
}

bool readWord(uint8_t address, uint8_t reg, uint16_t &value) {
  Wire.beginTransmission(address);
  Wire.write(reg);
  // The VEML7700 needs a repeated start; the others accept one.
  if (Wire.endTransmission(false) != 0 || Wire.requestFrom(address, (uint8_t)2) != 2) return false;
  value = Wire.read() << 8;
  value |= Wire.read();
  return true;
}

// One triggered conversion: 32 V, +-320 mV, 8 samples each of shunt and bus. The whole configuration is
// written every time and the calibration register is not used, so a chip that resets loses nothing.
bool startIna219() { return writeWord(ADDRESS_INA219, 0, 0x3DDB); }

bool readIna219(bool &ready, int16_t &shunt, uint16_t &bus) {
  uint16_t raw;
  if (!readWord(ADDRESS_INA219, 2, bus) || !readWord(ADDRESS_INA219, 1, raw)) return false;
  ready = bus & 2;
  bus >>= 3;
  shunt = raw;
  return true;
}

// One conversion of A0 - A1 at 128 samples/s. `range` is the PGA code: 1 is +-4.096 V, and each step halves it.
bool startAds1115(uint8_t range) { return writeWord(ADDRESS_ADS1115, 1, 0x8183 | (uint16_t)range << 9); }

bool readAds1115(bool &ready, int16_t &count) {
  uint16_t config, raw;
  if (!readWord(ADDRESS_ADS1115, 1, config) || !readWord(ADDRESS_ADS1115, 0, raw)) return false;
  ready = config & 0x8000;
  count = raw;
  return true;
}

bool findDac() {
  dacAddress = firstAnswering(ADDRESS_MCP4725_FIRST, ADDRESS_MCP4725_LAST);
  return dacAddress != 0;
}

bool writeDac(uint16_t code) { return writeWord(dacAddress, 0x40, code << 4); }  // never its EEPROM

// Gain 1/8 and 25 ms, the only setting that reaches full sun. This part sends its low byte first.
bool startVeml7700() { return writeWord(ADDRESS_VEML7700, 0, __builtin_bswap16(0x1300)); }

bool readVeml7700(uint16_t &count) {
  if (!readWord(ADDRESS_VEML7700, 4, count)) return false;
  count = __builtin_bswap16(count);
  return true;
}

}  // namespace i2c
