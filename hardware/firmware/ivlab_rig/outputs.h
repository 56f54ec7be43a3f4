// The load, lamp, heater and stepper pins, and the fail-safes that switch them off.
#pragma once
#include <avr/wdt.h>

#include "pins.h"
#include "thermometers.h"

namespace outputs {

const uint16_t FULL_SCALE = 4095;
const uint16_t SILENCE_MS = 5000;
const uint8_t THERMOSTAT_MS = 100;
const unsigned long NO_RISE_MS = 120000;
const float BAND_K = 4, INTEGRAL_S = 40;

enum Sensor : uint8_t { NO_SENSOR, BY_THERMISTOR, BY_DS18B20 };
// By sensor: the highest limit that a host may set (80 C; for the thermistor, with a 10 k NTC and a 10 k
// resistor), and the counts in about one kelvin.
const int16_t CEILING[] = {0, 14540, 80 * 16};
const uint8_t PER_KELVIN[] = {0, 120, 16};

Sensor sensor = NO_SENSOR;
int16_t limit = 0;
int16_t target = NO_READING;
bool lampOn = false, loadOn = false, holding = false;
const char *trip = nullptr;  // the answer to every request until SAFE or HELLO
unsigned long heardAt = 0, checkedAt = 0, roseAt = 0;
int16_t roseTo = 0;
float integral = 0, owed = 0;

void setLamp(uint16_t duty) {
  lampOn = duty > 0;
  OCR1B = duty;
  // Even a duty of zero would leave a one-cycle pulse, so the pin is taken from the timer.
  if (lampOn) TCCR1A |= _BV(COM1B1);
  else digitalWrite(PIN_LAMP, LOW);
}

void setLoadPwm(uint16_t duty) {
  OCR1A = duty;
  TCCR1A |= _BV(COM1A1);
}

void switchLoad(bool on, bool bias) {
  loadOn = on;
  if (!bias) digitalWrite(PIN_BIAS, LOW);
  digitalWrite(PIN_LOAD_ON, on);
  if (bias) digitalWrite(PIN_BIAS, HIGH);
}

void stopHeating() {
  target = roseTo = NO_READING;
  integral = owed = 0;
  digitalWrite(PIN_HEATER, LOW);
}

void holdStepper(bool on) {
  holding = on;
  digitalWrite(PIN_STEPPER_OFF, !on);
}

void makeSafe() {
  stopHeating();
  setLamp(0);
  switchLoad(false, false);
  holdStepper(false);
}

void begin() {
  makeSafe();
  const uint8_t pins[] = {PIN_STEP,    PIN_DIRECTION, PIN_STEPPER_OFF, PIN_HEATER,
                          PIN_LOAD_ON, PIN_BIAS,      PIN_LOAD_PWM,    PIN_LAMP};
  for (uint8_t pin : pins) pinMode(pin, OUTPUT);
  // 12-bit fast PWM at 3.9 kHz, for the load and the lamp.
  TCCR1B = 0;
  TCCR1A = _BV(WGM11);
  ICR1 = FULL_SCALE;
  TCCR1B = _BV(WGM13) | _BV(WGM12) | _BV(CS10);
}

// An output stage shows itself by the 4.7 k resistor that holds its pin low while the board resets.
// Against the internal pull-up the pin stays under 1 V, for some microseconds.
bool stagePresent(uint8_t pin) {
  pinMode(pin, INPUT_PULLUP);
  delayMicroseconds(50);
  bool held = digitalRead(pin) == LOW;
  digitalWrite(pin, LOW);
  pinMode(pin, OUTPUT);
  return held;
}

void stop(const char *reason) {
  makeSafe();
  trip = reason;
}

// Proportional and integral: simply switching at the target would make a plate swing by degrees.
void runThermostat(unsigned long now) {
  int16_t reading = sensor == BY_THERMISTOR ? thermistor::read() : ds18b20::latest;
  if (reading == NO_READING) return stop("ERR sensor");
  if (reading >= limit) return stop("ERR hot");
  if (target == NO_READING) return;
  float error = ((float)target - reading) / PER_KELVIN[sensor] / BAND_K, power = error + integral;
  if (power > 0 && power < 1) integral += error * THERMOSTAT_MS / 1000 / INTEGRAL_S;
  if (power < 0.9 || reading >= roseTo + PER_KELVIN[sensor] / 2) {
    roseTo = reading;
    roseAt = now;
  }
  // A sensor that has come off the plate reads well, and would keep the heater on for ever.
  if (now - roseAt > NO_RISE_MS) return stop("ERR norise");
  owed += constrain(power, 0, 1);
  digitalWrite(PIN_HEATER, owed >= 1);
  if (owed >= 1) owed -= 1;
}

// Called wherever the sketch waits. Only this feeds the watchdog, so a hang ends in a reset with all pins released.
void supervise() {
  wdt_reset();
  unsigned long now = millis();
  bool warming = lampOn || target != NO_READING;
  if ((warming || loadOn || holding) && now - heardAt > SILENCE_MS) return stop("ERR silence");
  if (warming && sensor != NO_SENSOR && now - checkedAt >= THERMOSTAT_MS) {
    checkedAt = now;
    runThermostat(now);
  }
}

}  // namespace outputs
