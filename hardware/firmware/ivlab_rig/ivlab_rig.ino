// ivlab's rig for the Arduino Uno R3, Nano and Mega. It needs no library beyond the Arduino core (1.8.3 or newer).
// The board only switches and converts: units, calibration and sweeps are the host's work.
// Wiring and protocol: docs/arduino.md in ivlab. MIT licence.
#if ((defined(ARDUINO_AVR_UNO) || defined(ARDUINO_AVR_NANO)) && defined(__AVR_ATmega328P__)) || defined(ARDUINO_AVR_MEGA2560)
#include <avr/sleep.h>

#include "i2c_parts.h"
#include "link.h"
#include "outputs.h"
#else
// Other boards have other timers and pins, so the lamp, load or thermometer would fail without a sign.
#error "ivlab's sketch runs only on an Arduino Uno R3, a Nano with an ATmega328P or a Mega 2560. Choose one under Tools > Board."
#endif

const long PROTOCOL_VERSION = 1;
const uint8_t STEP_MS = 5;

uint16_t parts = 0;
link::Request request;
long values[4];
uint8_t valueCount;

// A handler returns OK, with its results in `values`, or an error.
const char OK[] = "OK", BAD_ARGUMENT[] = "ERR argument", ABSENT[] = "ERR absent", NO_ANSWER[] = "ERR i2c";

void report(long value) { values[valueCount++] = value; }

bool within(uint8_t index, long low, long high) {
  return index < request.count && request.arguments[index] >= low && request.arguments[index] <= high;
}

void pause(uint16_t milliseconds) {
  for (unsigned long start = millis(); millis() - start < milliseconds;) {
    outputs::supervise();
    sleep_mode();
  }
}

const char *safe() {
  outputs::makeSafe();
  outputs::trip = nullptr;
  return OK;
}

const char *hello() {
  safe();
  outputs::sensor = outputs::NO_SENSOR;
  ds18b20::latest = NO_READING;
  parts = 0;
  if (i2c::answers(ADDRESS_INA219)) parts |= INA219;
  if (i2c::answers(ADDRESS_ADS1115)) parts |= ADS1115;
  if (i2c::findDac()) parts |= DAC;
  if (i2c::startVeml7700()) parts |= VEML7700;
  if (thermistor::present()) parts |= THERMISTOR;
  if (ds18b20::start()) parts |= DS18B20;
  if (outputs::stagePresent(PIN_LOAD_ON)) parts |= LOAD;
  if (outputs::stagePresent(PIN_BIAS)) parts |= BIAS;
  if (outputs::stagePresent(PIN_LAMP)) parts |= LAMP;
  if (outputs::stagePresent(PIN_HEATER)) parts |= HEATER;
  if (outputs::stagePresent(PIN_STEP)) parts |= STEPPER;
  report(PROTOCOL_VERSION);
  report(parts);
  return OK;
}

const char *ping() { return OK; }

// GUARD <sensor> <limit>
const char *guard() {
  if (!within(0, outputs::BY_THERMISTOR, outputs::BY_DS18B20) || !within(1, 0, 32767)) return BAD_ARGUMENT;
  outputs::Sensor sensor = (outputs::Sensor)request.arguments[0];
  if (!(parts & (sensor == outputs::BY_THERMISTOR ? THERMISTOR : DS18B20))) return ABSENT;
  outputs::makeSafe();
  outputs::sensor = sensor;
  outputs::limit = min(request.arguments[1], outputs::CEILING[sensor]);
  report(outputs::limit);
  return OK;
}

// LOAD <0 off, 1 DAC, 2 PWM> <code> <bias>
const char *load() {
  if (!within(0, 0, 2) || !within(1, 0, outputs::FULL_SCALE) || !within(2, 0, 1)) return BAD_ARGUMENT;
  uint8_t output = request.arguments[0];
  bool bias = output && request.arguments[2];
  uint16_t needed = (output ? LOAD : 0) | (output == 1 ? DAC : 0) | (bias ? BIAS : 0);
  if ((parts & needed) != needed) return ABSENT;
  if (output == 1 && !i2c::writeDac(request.arguments[1])) return NO_ANSWER;
  if (output == 2) outputs::setLoadPwm(request.arguments[1]);
  outputs::switchLoad(output, bias);
  return OK;
}

bool convert(uint8_t range, int16_t &shunt, uint16_t &bus, int16_t &cell) {
  bool useAds = parts & ADS1115;
  if (!i2c::startIna219() || (useAds && !i2c::startAds1115(range))) return false;
  pause(i2c::CONVERSION_MS);
  for (uint8_t attempt = 0; attempt < 5; attempt++) {
    bool currentReady, voltageReady = true;
    if (!i2c::readIna219(currentReady, shunt, bus) || (useAds && !i2c::readAds1115(voltageReady, cell))) return false;
    if (currentReady && voltageReady) return true;
    pause(2);
  }
  return false;
}

// MEAS <ADS1115 range> <samples> <milliseconds to settle>: the sums of shunt, bus and cell, and what clipped.
const char *measure() {
  if (!within(0, 1, 5) || !within(1, 1, 32) || !within(2, 0, 500)) return BAD_ARGUMENT;
  if (!(parts & INA219)) return ABSENT;
  pause(request.arguments[2]);
  long shuntSum = 0, busSum = 0, cellSum = 0;
  uint8_t clipped = 0;
  for (uint8_t i = 0; i < request.arguments[1]; i++) {
    int16_t shunt, cell = 0;
    uint16_t bus;
    if (!convert(request.arguments[0], shunt, bus, cell)) return NO_ANSWER;
    shuntSum += shunt;
    busSum += bus;
    cellSum += cell;
    if (shunt >= 32000 || shunt <= -32000) clipped |= 1;
    if (cell == 32767 || cell == -32768) clipped |= 2;
  }
  report(shuntSum);
  report(busSum);
  report(cellSum);
  report(clipped);
  return OK;
}

const char *sense() {
  uint16_t light;
  report(parts & THERMISTOR ? thermistor::read() : NO_READING);
  report(ds18b20::latest);
  report(parts & VEML7700 && i2c::readVeml7700(light) ? (long)light : NO_READING);
  return OK;
}

// WIRES: whether SDA and SCL lead to a powered part, and the first address of an INA219's 16 that answers, or 0.
const char *wires() {
  Wire.end();
  report(i2c::pulledUp(SDA));
  report(i2c::pulledUp(SCL));
  i2c::begin();
  report(values[0] && values[1] ? i2c::firstAnswering(ADDRESS_INA219, ADDRESS_INA219 + 15) : 0);
  return OK;
}

// LAMP <duty>
const char *lamp() {
  if (!within(0, 0, outputs::FULL_SCALE)) return BAD_ARGUMENT;
  if (!(parts & LAMP)) return ABSENT;
  outputs::setLamp(request.arguments[0]);
  return OK;
}

// HEAT <target>, in the guarding sensor's units. Without a target, the heater goes off.
const char *heat() {
  if (request.count == 0) {
    outputs::stopHeating();
    return OK;
  }
  if (!(parts & HEATER)) return ABSENT;
  if (outputs::sensor == outputs::NO_SENSOR) return "ERR unguarded";
  if (!within(0, -32767, outputs::limit - 1)) return BAD_ARGUMENT;
  outputs::target = request.arguments[0];
  return OK;
}

// STEP <steps>, signed.
const char *step() {
  if (!within(0, -100, 100)) return BAD_ARGUMENT;
  if (!(parts & STEPPER)) return ABSENT;
  digitalWrite(PIN_DIRECTION, request.arguments[0] > 0);
  outputs::holdStepper(true);
  for (uint8_t left = labs(request.arguments[0]); left; left--) {
    pause(STEP_MS);
    if (outputs::trip) break;
    digitalWrite(PIN_STEP, HIGH);
    delayMicroseconds(5);
    digitalWrite(PIN_STEP, LOW);
  }
  return OK;
}

const struct {
  const char *word;
  const char *(*handle)();
} COMMANDS[] = {{"HELLO", hello},  {"SAFE", safe},   {"PING", ping}, {"GUARD", guard}, {"LOAD", load},
                {"MEAS", measure}, {"SENSE", sense}, {"LAMP", lamp}, {"HEAT", heat},   {"STEP", step},
                {"WIRES", wires}};

const char *dispatch() {
  for (const auto &command : COMMANDS) {
    if (strcmp(command.word, request.word) != 0) continue;
    if (outputs::trip && command.handle != hello && command.handle != safe) return outputs::trip;
    const char *result = command.handle();
    if (result == NO_ANSWER) outputs::stop(NO_ANSWER);
    return outputs::trip ? outputs::trip : result;
  }
  return "ERR command";
}

void setup() {
  MCUSR = 0;
  wdt_enable(WDTO_2S);
  outputs::begin();
  set_sleep_mode(SLEEP_MODE_IDLE);
  i2c::begin();
  Serial.begin(115200);
  link::send(0, "BOOT", &PROTOCOL_VERSION, 1);
}

void loop() {
  if (parts & DS18B20) ds18b20::poll();
  outputs::supervise();
  switch (link::receive(request)) {
    case link::COMPLETE: {
      outputs::heardAt = millis();  // only a sound line counts as a sign of life
      valueCount = 0;
      const char *result = dispatch();
      link::send(request.sequence, result, values, result == OK ? valueCount : 0);
      break;
    }
    case link::DAMAGED:
      link::send(0, "ERR damaged");
      break;
    case link::NOTHING:
      sleep_mode();  // until the next byte, or the next millisecond
  }
}
