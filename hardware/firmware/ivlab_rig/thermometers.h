// The thermistor and the DS18B20. Both readings rise with temperature, and are NO_READING when implausible.
#pragma once
#include <util/atomic.h>
#include <util/crc16.h>

#include "pins.h"

namespace thermistor {

// The sum of 16 conversions. An open thermistor reads near 0 and a shorted one near 16 * 1023.
int16_t read() {
  int16_t sum = 0;
  for (uint8_t i = 0; i < 16; i++) sum += analogRead(PIN_THERMISTOR);
  return sum < 16 * 40 || sum > 16 * 1000 ? NO_READING : sum;
}

// A floating pin can read anything, but it follows the weak internal pull-up, and a divider does not.
bool present() {
  pinMode(PIN_THERMISTOR, INPUT_PULLUP);
  bool held = analogRead(PIN_THERMISTOR) < 1000;
  pinMode(PIN_THERMISTOR, INPUT);
  return held && read() != NO_READING;
}

}  // namespace thermistor

namespace ds18b20 {

const uint16_t CONVERSION_MS = 800;
const int16_t POWER_ON_VALUE = 85 * 16;
const uint8_t SKIP_ROM = 0xCC, CONVERT = 0x44, READ_SCRATCHPAD = 0xBE;

int16_t latest = NO_READING;  // in 1/16 degree Celsius
uint8_t failures = 0;
unsigned long startedAt = 0;

// pinMode and digitalRead are too slow for a 15 us slot.
inline void pullLow() { DS18B20_DIRECTION |= DS18B20_BIT; }
inline void release() { DS18B20_DIRECTION &= ~DS18B20_BIT; }
inline bool level() { return DS18B20_INPUT & DS18B20_BIT; }

bool reset() {
  if (!level()) return false;
  bool answered;
  pullLow();
  delayMicroseconds(500);
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    release();
    delayMicroseconds(70);
    answered = !level();
  }
  delayMicroseconds(430);
  return answered && level();
}

// Reading is writing ones and seeing which of them the sensor pulls down.
uint8_t exchange(uint8_t out) {
  uint8_t in = 0;
  for (uint8_t mask = 1; mask; mask <<= 1) {
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
      pullLow();
      delayMicroseconds(3);
      if (out & mask) release();
      delayMicroseconds(9);
      if (level()) in |= mask;
      delayMicroseconds(52);
      release();
    }
    delayMicroseconds(5);
  }
  return in;
}

bool command(uint8_t code) {
  if (!reset()) return false;
  exchange(SKIP_ROM);
  exchange(code);
  return true;
}

bool start() {
  startedAt = millis();
  return command(CONVERT);
}

int16_t fetch() {
  if (!command(READ_SCRATCHPAD)) return NO_READING;
  uint8_t pad[9], crc = 0;
  for (uint8_t &value : pad) crc = _crc_ibutton_update(crc, value = exchange(0xFF));
  int16_t value = pad[1] << 8 | pad[0];
  // All zeros, from a shorted line, would pass the CRC; the configuration byte has five fixed ones.
  bool sound = crc == 0 && (pad[4] & 0x1F) == 0x1F && value != POWER_ON_VALUE;
  return sound ? value : NO_READING;
}

void poll() {
  if (millis() - startedAt < CONVERSION_MS) return;
  int16_t value = fetch();
  // A single damaged reading is ridden out; two in a row are a fault.
  if (value != NO_READING) failures = 0;
  else if (failures < 2) failures++;
  if (failures != 1) latest = value;
  start();
}

}  // namespace ds18b20
